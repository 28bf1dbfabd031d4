/** A command, described once for the REST API, the WebSocket, the OpenAPI description and `ctl`. */
import type { z } from "zod";
import { section } from "../../adapters/common/settings/values.js";
import { type AuditEntry, StoreError } from "../../adapters/contracts/store.js";
import type { StoreThread } from "../../adapters/store/thread.js";
import { suggest } from "../../mappings/problems.js";
import type { Configuration } from "../config/configuration.js";
import { readSection } from "../config/read-section.js";
import { hideKeys } from "../mobile/subscription.js";
import type { OperationCounts } from "../monitoring/metrics.js";
import type { Gateway } from "../node/gateway.js";
import type { Spool } from "../records/spool.js";

export type Role = "operator" | "reader";

/** What commands work on. */
export interface ConsoleContext extends OperationCounts {
  readonly gateway: Gateway;
  readonly spool: Spool;
  readonly reader: StoreThread;
  readonly started: number;
  /** Runs a command that changes something. The lab makes it wait for the call in hand. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result>;
  reload(): Promise<Configuration["warnings"]>;
  audit(entry: Omit<AuditEntry, "time">): void;
}

export interface Client {
  readonly role: Role;
  readonly address: string;
}

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Command<Shape extends z.ZodRawShape = z.ZodRawShape, Result = unknown> {
  /** GET only looks. Any other changes something, needs the operator's token, and is audited. */
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  /** Below /api, with arguments in braces. */
  readonly path: string;
  readonly summary: string;
  readonly input: Shape;
  /** Arguments that no log may show. */
  readonly secret?: readonly string[];
  run(input: z.output<z.ZodObject<Shape>>, context: ConsoleContext, client: Client): Result | Promise<Result>;
}

export const command = <Shape extends z.ZodRawShape, Result>(
  described: Command<Shape, Result>,
): Command<Shape, Result> => described;

export function named<Value>(what: string, name: string, among: ReadonlyMap<string, Value>): Value {
  const value = among.get(name);
  if (value === undefined) throw new Refusal(404, `there is no ${what} "${name}"; ${suggest(name, [...among.keys()])}`);
  return value;
}

const LONGEST_AUDITED = 1000;
const schemas = new WeakMap<Command, z.ZodType<Record<string, unknown>>>();

function inputOf(chosen: Command, given: unknown): Record<string, unknown> {
  const schema = schemas.get(chosen) ?? section(chosen.input);
  schemas.set(chosen, schema);
  const faults: string[] = [];
  const error = (path: readonly PropertyKey[], cause: string): void => {
    const hidden = chosen.secret?.includes(String(path[0]));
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

/** Throws only a Refusal. */
export async function perform(
  name: string,
  chosen: Command,
  given: unknown,
  context: ConsoleContext,
  client: Client,
): Promise<unknown> {
  const changes = chosen.method !== "GET";
  const audit = (outcome: string): void => {
    // An argument that the command does not know may be a secret under a wrong name.
    const shown = (key: string): boolean => Object.hasOwn(chosen.input, key) && !chosen.secret?.includes(key);
    const entries = Object.entries(given ?? {}).map(([key, value]) => [key, shown(key) ? value : "(hidden)"]);
    const written = hideKeys(JSON.stringify(Object.fromEntries(entries))).slice(0, LONGEST_AUDITED);
    if (changes) context.audit({ client: client.address, command: name, arguments: written, outcome });
  };
  try {
    if (changes && client.role !== "operator") throw new Refusal(403, "the read-only token cannot change anything");
    const input = inputOf(chosen, given);
    const run = async (): Promise<unknown> => chosen.run(input, context, client);
    const result = await (changes ? context.inTurn(run) : run());
    audit("done");
    return result;
  } catch (error) {
    const refusal = asRefusal(error, context);
    audit(`refused with ${refusal.status}`);
    throw refusal;
  }
}
