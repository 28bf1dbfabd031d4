/**
 * The WebSocket protocol of docs/reference/websocket.md. A client runs commands, or watches one: the server then repeats the command
 * each second and sends the result whenever it changes.
 */
import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import { isRecord } from "../../mappings/yaml-file.js";
import { type Access, PROTOCOL } from "./access.js";
import { asRefusal, type Command, type ConsoleContext, named, perform, Refusal } from "./command.js";
import { commands } from "./commands.js";
import { MAX_REQUEST_OCTETS } from "./rest.js";

const Limit = { clients: 64, watches: 8, unreadOctets: 4 << 20, refusalsInARow: 100 } as const;
const WATCH_INTERVAL = 1000;
const MAX_WATCH_INTERVAL = 15_000;
const LATE_AFTER = 3000;
const PING_INTERVAL = 20_000;
const CLOSE_TOKEN_WITHDRAWN = 4401;

type RequestId = string | number | null;

/** One client's WebSocket connection, with its watches. */
class Session {
  private readonly watches = new Map<RequestId, NodeJS.Timeout | undefined>();
  private pongReceived = true;
  private rateRefusals = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly tokens: readonly string[],
    private readonly address: string,
    private readonly context: ConsoleContext,
    private readonly access: Access,
  ) {
    const pingTimer = setInterval(() => this.ping(), PING_INTERVAL);
    socket.on("message", (data) => void this.onMessage(String(data)));
    socket.on("pong", () => {
      this.pongReceived = true;
    });
    // ws closes the connection itself after a frame that is too large or malformed.
    socket.on("error", () => undefined);
    socket.on("close", () => {
      clearInterval(pingTimer);
      for (const id of this.watches.keys()) this.unwatch(id);
    });
  }

  private async onMessage(text: string): Promise<void> {
    const request = parseRequest(text);
    const id = typeof request?.id === "string" || typeof request?.id === "number" ? request.id : null;
    try {
      this.limitRate();
      if (typeof request?.command !== "string") throw new Refusal(400, 'expected a JSON object with a "command"');
      const { command: name, arguments: args = {}, watch, notices } = request;
      if (name === "unwatch") this.send(JSON.stringify({ id, result: this.unwatch(id) }));
      else if (watch === true) await this.watch(id, name, named("command", name, commands), args, notices === true);
      else this.send(await this.reply(id, name, named("command", name, commands), args));
      this.context.requests.add(200);
    } catch (error) {
      this.context.requests.add(this.sendError(id, error));
    }
  }

  /** Applies the rate limit, and disconnects a client that keeps sending while it is being refused. */
  private limitRate(): void {
    if (this.rateRefusals++ === Limit.refusalsInARow) this.socket.terminate();
    this.access.limitRate(`socket ${this.address}`);
    this.rateRefusals = 0;
  }

  /** Runs a command and returns its reply. The token is checked each time, since a reload may have withdrawn it. */
  private async reply(id: RequestId, name: string, command: Command, args: unknown): Promise<string> {
    const role = this.access.roleOf(this.tokens);
    if (!role) {
      this.socket.close(CLOSE_TOKEN_WITHDRAWN, "the token is no longer valid");
      throw new Refusal(401, "the token is no longer valid");
    }
    const result = await perform(name, command, args, this.context, { role, address: this.address });
    return JSON.stringify({ id, result: Buffer.isBuffer(result) ? result.toString("base64") : result });
  }

  private async watch(id: RequestId, name: string, command: Command, args: unknown, notices: boolean): Promise<void> {
    if (command.method !== "GET") throw new Refusal(400, "a command that changes something cannot be watched");
    if (this.watches.has(id)) throw new Refusal(409, "this id is already a watch's");
    if (this.watches.size === Limit.watches)
      throw new Refusal(429, `a connection has at most ${Limit.watches} watches`);
    let lastReply = "";
    let lastDuration = 0;
    const sayLate = (): void => {
      lastReply = "";
      if (this.watches.has(id)) this.send(JSON.stringify({ id, late: true }));
    };
    const poll = async (): Promise<void> => {
      const start = performance.now();
      const lateTimer = notices ? setTimeout(sayLate, LATE_AFTER).unref() : undefined;
      const reply = await this.reply(id, name, command, args).catch((error) => this.errorReply(id, error).text);
      clearTimeout(lateTimer);
      if (!this.watches.has(id)) return;
      if (reply !== lastReply) this.send(reply);
      lastReply = reply;
      const duration = performance.now() - start;
      clearTimeout(this.watches.get(id));
      this.watches.set(id, setTimeout(poll, pauseAfter(duration, lastDuration)));
      lastDuration = duration;
    };
    this.watches.set(id, undefined);
    await poll();
  }

  private unwatch(id: RequestId): boolean {
    clearTimeout(this.watches.get(id));
    return this.watches.delete(id);
  }

  private errorReply(id: RequestId, error: unknown): { status: number; text: string } {
    const { status, message } = asRefusal(error, this.context);
    return { status, text: JSON.stringify({ id, error: message, status }) };
  }

  private sendError(id: RequestId, error: unknown): number {
    const { status, text } = this.errorReply(id, error);
    this.send(text);
    return status;
  }

  private send(text: string): void {
    if (this.socket.readyState !== this.socket.OPEN) return;
    if (this.socket.bufferedAmount <= Limit.unreadOctets) this.socket.send(text);
    else this.drop("slow-client");
  }

  private ping(): void {
    if (!this.pongReceived) this.drop("silent-client");
    this.pongReceived = false;
    this.socket.ping();
  }

  private drop(reason: string): void {
    this.context.gateway.monitor.dropped("console", reason, { describe: () => ({ peer: this.address }) });
    this.socket.terminate();
  }
}

/** A slow command is polled less often. One slow reply alone may be a stall of the store, and does not count. */
export function pauseAfter(duration: number, durationBefore: number): number {
  return Math.min(MAX_WATCH_INTERVAL, Math.max(WATCH_INTERVAL, 20 * Math.min(duration, durationBefore)));
}

function parseRequest(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export class ConsoleSockets {
  private readonly server = new WebSocketServer({
    noServer: true,
    maxPayload: MAX_REQUEST_OCTETS,
    handleProtocols: (offered) => (offered.has(PROTOCOL) ? PROTOCOL : ([...offered][0] ?? false)),
  });

  constructor(
    private readonly context: ConsoleContext,
    private readonly access: Access,
  ) {}

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer, onOpen: () => void): void {
    const { context, access, server } = this;
    socket.on("error", () => undefined);
    try {
      if (request.url?.split("?")[0] !== "/ws") throw new Refusal(404, "the WebSocket is at /ws");
      access.admit(request);
      if (server.clients.size >= Limit.clients) throw new Refusal(503, `there are already ${Limit.clients} clients`);
      const address = request.socket.remoteAddress ?? "";
      server.handleUpgrade(request, socket, head, (opened) => {
        onOpen();
        new Session(opened, access.tokensOf(request), address, context, access);
      });
    } catch (error) {
      const { status, message } = asRefusal(error, context);
      const body = JSON.stringify({ error: message });
      const headers = ["Connection: close", "Content-Type: application/json", `Content-Length: ${body.length}`];
      context.requests.add(status);
      socket.end([`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, ...headers, "", body].join("\r\n"), () =>
        socket.destroy(),
      );
    }
  }

  close(): void {
    for (const client of this.server.clients) client.terminate();
  }
}
