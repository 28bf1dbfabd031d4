/** Console commands. Each is declared once, for the REST API, the WebSocket, OpenAPI, `ctl` and the manual. */
import type { z } from "zod";
import { section } from "../../adapters/common/settings/values.js";
import { type AuditEntry, StoreError } from "../../adapters/contracts/store.js";
import type { StoreThread } from "../../adapters/store/thread.js";
import { suggest } from "../../mappings/problems.js";
import type { Configuration } from "../config/configuration.js";
import { readSection } from "../config/read-section.js";
import { hideKeys } from "../mobile/subscription.js";
import type { ServiceCounters } from "../monitoring/metrics.js";
import type { Gateway } from "../node/gateway.js";
import type { RouteChanges } from "../node/route-changes.js";
import type { StandingOrders } from "../node/standing-orders.js";
import type { Spool } from "../records/spool.js";
import type { Rehearsing } from "./commands/rehearsal.js";

export type Role = "operator" | "reader";

/** The parts of the running service that commands use. */
export interface ConsoleContext extends ServiceCounters {
  readonly gateway: Gateway;
  readonly spool: Spool;
  readonly orders: StandingOrders;
  /** The store thread for searches, which is separate from the one that writes records. */
  readonly reader: StoreThread;
  readonly started: number;
  /** Only in `lab --config`. */
  readonly rehearsal?: Rehearsing | undefined;
  /** Runs a command that changes something. The lab delays it until the current scenario's call has ended. */
  inTurn<Result>(work: () => Promise<Result>, command: string): Promise<Result>;
  reload(): Promise<{ readonly warnings: Configuration["warnings"]; readonly routes: RouteChanges }>;
  audit(entry: Omit<AuditEntry, "time">): void;
}

export interface Client {
  readonly role: Role;
  readonly address: string;
}

/** A command's failure, with the HTTP status to reply with. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Command<Shape extends z.ZodRawShape = z.ZodRawShape, Result = unknown> {
  /** A GET command changes nothing. Any other needs the operator's token, and is written to the audit log. */
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  /** The REST path under /api, with its arguments in braces. */
  readonly path: string;
  /** A phrase for the list of commands. */
  readonly summary: string;
  /** Further sentences for the command's own help and for the manual. */
  readonly details?: string | undefined;
  readonly input: Shape;
  /** Optional arguments that `ctl` takes by position, after the required ones. */
  readonly positional?: readonly string[];
  /** Arguments that no log may show. */
  readonly secret?: readonly string[];
  run(input: z.output<z.ZodObject<Shape>>, context: ConsoleContext, client: Client): Result | Promise<Result>;
  /** The word for the audit log, if a reply does not always mean that the command is done. */
  outcomeOf?(result: Result): string;
}

export const command = <Shape extends z.ZodRawShape, Result>(
  described: Command<Shape, Result>,
): Command<Shape, Result> => described;

/** Looks up a trunk, link or other named thing, and refuses with 404 if there is none. */
export function named<Value>(what: string, name: string, candidates: ReadonlyMap<string, Value>): Value {
  const value = candidates.get(name);
  if (value === undefined)
    throw new Refusal(404, `there is no ${what} "${name}"; ${suggest(name, [...candidates.keys()])}`);
  return value;
}

const MAX_AUDITED_CHARACTERS = 1000;
const schemas = new WeakMap<Command, z.ZodType<Record<string, unknown>>>();

function parseArguments(definition: Command, given: unknown): Record<string, unknown> {
  const schema = schemas.get(definition) ?? section(definition.input);
  schemas.set(definition, schema);
  const faults: string[] = [];
  const error = (path: readonly PropertyKey[], cause: string): void => {
    const hidden = definition.secret?.includes(String(path[0]));
    faults.push([...path.map(String), hidden ? cause.replace(/, not ".*/s, "") : cause].join(": "));
  };
  const input = readSection(schema, given, { error, warn: error });
  if (!input) throw new Refusal(400, hideKeys(faults.join("; ")));
  return input;
}

export function asRefusal(error: unknown, { gateway }: ConsoleContext): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof StoreError) return new Refusal(503, error.message);
  gateway.monitor.fault(error, { describe: () => ({}) });
  return new Refusal(500, "a fault in the gateway; its log says more");
}

/** Checks the client's role and the arguments, runs the command, and audits it. Every error is thrown as a Refusal. */
export async function perform(
  name: string,
  definition: Command,
  given: unknown,
  context: ConsoleContext,
  client: Client,
): Promise<unknown> {
  const changes = definition.method !== "GET";
  const audit = (outcome: string): void => {
    // An argument that the command does not know may be a secret under a wrong name.
    const shown = (key: string): boolean => Object.hasOwn(definition.input, key) && !definition.secret?.includes(key);
    const entries = Object.entries(given ?? {}).map(([key, value]) => [key, shown(key) ? value : "(hidden)"]);
    const written = hideKeys(JSON.stringify(Object.fromEntries(entries))).slice(0, MAX_AUDITED_CHARACTERS);
    if (changes) context.audit({ client: client.address, command: name, arguments: written, outcome });
  };
  try {
    if (changes && client.role !== "operator") throw new Refusal(403, "the read-only token cannot change anything");
    const input = parseArguments(definition, given);
    const run = async (): Promise<unknown> => definition.run(input, context, client);
    const result = await (changes ? context.inTurn(run, name) : run());
    audit(definition.outcomeOf?.(result) ?? "done");
    return result;
  } catch (error) {
    const refusal = asRefusal(error, context);
    audit(`refused with ${refusal.status}`);
    throw refusal;
  }
}

/** Starts a signalling procedure and waits for its result. A gateway that stops meanwhile would never give one. */
export function awaitSignalling<Result>(
  gateway: Gateway,
  start: (done: (result: Result) => void) => void,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const stopped = (): void => reject(new Refusal(503, "the gateway has stopped or stepped down"));
    gateway.onStop.add(stopped);
    gateway.runtime.executor.run(() =>
      start((result) => {
        gateway.onStop.delete(stopped);
        resolve(result);
      }),
    );
  });
}
