/**
 * The Unix socket of `run --control`, over which `crossoffice reload` asks for a reload and learns its outcome. The socket's
 * owner needs no token, so a service manager can use it whatever the `http` section says.
 */
import { once } from "node:events";
import { chmodSync, lstatSync, unlinkSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import { connect } from "node:net";
import { resolve } from "node:path";
import { json } from "node:stream/consumers";
import type { Logger } from "winston";
import { describeProblem } from "../../mappings/problems.js";
import type { RouteChanges } from "../node/route-changes.js";
import type { Service } from "../node/service.js";

/** The reply to a GET. */
export interface ControlGreeting {
  readonly config: string;
}

/** The body of a POST: each variable that the file uses, with its value in the sender's environment. */
export type ReloadRequest = readonly (readonly [name: string, value: string | null])[];

export type ReloadReply =
  { readonly routes?: RouteChanges; readonly warnings: readonly string[] } | { readonly error: string };

type Reload = (variables: ReloadRequest) => Promise<ReloadReply>;

export class ControlSocket {
  private started: (reload: Reload) => void = () => undefined;
  /** A request that comes during the start waits for this. */
  private readonly reload = new Promise<Reload>((resolve) => {
    this.started = resolve;
  });
  private readonly server = createServer((request, response) => {
    this.replyTo(request).then(
      (reply) => response.end(JSON.stringify(reply)),
      () => response.writeHead(400).end(),
    );
  });

  private constructor(private readonly config: string) {}

  static async open(path: string, config: string): Promise<ControlSocket> {
    const control = new ControlSocket(resolve(config));
    try {
      if (await isAbandoned(path)) unlinkSync(path);
      await once(control.server.listen({ path }), "listening");
      chmodSync(path, 0o600);
    } catch (error) {
      control.close();
      throw new Error(`--control cannot be used: ${(error as Error).message}`);
    }
    return control;
  }

  serve(service: Service, logger: Logger): void {
    this.started(async (variables) => {
      const reply = await reloadWith(variables, service, logger);
      const outcome = "error" in reply ? "refused" : "done";
      service.audit({ client: "control socket", command: "reload", arguments: "{}", outcome });
      return reply;
    });
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private async replyTo(request: IncomingMessage): Promise<ControlGreeting | ReloadReply> {
    if (request.method !== "POST") return { config: this.config };
    const variables = (await json(request)) as ReloadRequest;
    return (await this.reload)(variables);
  }
}

/** A process keeps the environment that it started with, so a reload would go on using a variable's old value. */
async function reloadWith(variables: ReloadRequest, service: Service, logger: Logger): Promise<ReloadReply> {
  const cause = variables
    .filter(([name, value]) => (process.env[name] ?? null) !== value)
    .map(([name]) => `the environment variable ${name} has changed, and the gateway sees that only after a restart`)
    .join("\n");
  if (cause) {
    service.reloads.refused++;
    logger.error("reload refused, so nothing has changed", { cause });
    return { error: cause };
  }
  return service.reload().then(
    ({ warnings, routes }) => ({
      routes,
      warnings: warnings.map((one) => describeProblem({ ...one, cause: `warning: ${one.cause}` })),
    }),
    ({ message }: Error) => ({ error: message }),
  );
}

/** Whether `path` is a socket that a killed process has left behind. */
async function isAbandoned(path: string): Promise<boolean> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return false;
  const probe = connect({ path });
  return once(probe, "connect")
    .then(
      () => false,
      ({ code }: NodeJS.ErrnoException) => code === "ECONNREFUSED",
    )
    .finally(() => probe.destroy());
}
