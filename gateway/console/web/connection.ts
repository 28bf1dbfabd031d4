/** The web console's one WebSocket to the gateway. It reconnects automatically and restarts its watches. */
import { useEffect, useState } from "preact/hooks";
import type { Results } from "../commands.js";

export type ConnectionState = "signed out" | "refused" | "connecting" | "connected" | "reconnecting";
type Arguments = Readonly<Record<string, unknown>>;

export interface Reply<Result> {
  readonly result?: Result;
  readonly error?: string;
}

interface PendingRequest {
  readonly message: object;
  readonly watch: boolean;
  onReply(reply: Reply<never>): void;
}

const TOKEN_KEY = "crossoffice-token";
const MAX_RETRY_DELAY = 5000;
/** The connection is probed this often. Otherwise one that died silently would leave stale figures on screen. */
const PROBE_INTERVAL = 5000;

const base64url = (text: string): string =>
  btoa(String.fromCharCode(...new TextEncoder().encode(text)))
    .replace(/\+/g, "-")
    .replace(/\//g, "_")
    .replace(/=/g, "");

class Connection {
  state: ConnectionState = "signed out";
  onChange: (state: ConnectionState) => void = () => undefined;
  private socket: WebSocket | undefined;
  private readonly requests = new Map<number, PendingRequest>();
  private lastId = 0;
  private failures = 0;
  private repliedSinceProbe = true;

  constructor() {
    setInterval(() => this.probe(), PROBE_INTERVAL);
    this.open();
  }

  signIn(token: string): void {
    sessionStorage.setItem(TOKEN_KEY, token);
    this.open();
  }

  signOut(state: ConnectionState = "signed out"): void {
    sessionStorage.removeItem(TOKEN_KEY);
    this.disconnect();
    this.setState(state);
  }

  /** Sends a command or starts a watch. Returns a function that cancels it. */
  start(command: string, args: Arguments, watch: boolean, onReply: PendingRequest["onReply"]): () => void {
    const id = ++this.lastId;
    const message = { id, command, arguments: args, watch };
    // While disconnected, a command fails at once. If it were queued, it might run minutes later.
    if (!watch && this.state !== "connected") onReply({ error: "the gateway is not connected" });
    else this.requests.set(id, { message, watch, onReply });
    this.send(message);
    return () => {
      if (this.requests.delete(id) && watch) this.send({ id, command: "unwatch" });
    };
  }

  private open(): void {
    const token = sessionStorage.getItem(TOKEN_KEY);
    if (token === null || this.socket) return;
    if (this.state !== "reconnecting") this.setState("connecting");
    const socket = new WebSocket(new URL("ws", location.href).href.replace(/^http/, "ws"), [
      "crossoffice",
      `bearer64.${base64url(token)}`,
    ]);
    this.socket = socket;
    socket.onopen = (): void => {
      this.failures = 0;
      this.repliedSinceProbe = true;
      this.setState("connected");
      for (const { message } of this.requests.values()) this.send(message);
    };
    socket.onmessage = ({ data }): void => {
      const reply = JSON.parse(data);
      const request = this.requests.get(reply.id);
      this.repliedSinceProbe = true;
      if (!request?.watch) this.requests.delete(reply.id);
      request?.onReply(reply);
    };
    socket.onclose = (): void => void this.onLost();
  }

  /** Handles a lost connection. A browser does not say why a WebSocket failed, so a REST request checks the token. */
  private async onLost(): Promise<void> {
    this.disconnect();
    if (this.state === "connected") this.setState("reconnecting");
    const headers = { authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)?.replace(/[^!-~]/g, "?")}` };
    const response = await fetch("api/status", { headers, signal: AbortSignal.timeout(MAX_RETRY_DELAY) }).catch(
      () => undefined,
    );
    if (response?.status === 401) this.signOut("refused");
    else {
      this.setState("reconnecting");
      setTimeout(() => this.open(), Math.min(250 * 2 ** this.failures++, MAX_RETRY_DELAY));
    }
  }

  private probe(): void {
    if (this.state !== "connected") return;
    if (!this.repliedSinceProbe) void this.onLost();
    this.repliedSinceProbe = false;
    // No watch has the id 0, so this request does nothing but draw a reply.
    this.send({ id: 0, command: "unwatch" });
  }

  private disconnect(): void {
    if (this.socket) this.socket.onclose = null;
    this.socket?.close();
    this.socket = undefined;
    for (const [id, { watch, onReply }] of this.requests) {
      if (!watch && this.requests.delete(id)) onReply({ error: "the connection was lost before the answer came" });
    }
  }

  private send(message: object): void {
    if (this.state === "connected") this.socket?.send(JSON.stringify(message));
  }

  private setState(state: ConnectionState): void {
    this.state = state;
    this.onChange(state);
  }
}

export const connection = new Connection();

const withoutBlanks = (args: Arguments): Arguments =>
  Object.fromEntries(Object.entries(args).filter(([, value]) => value !== ""));

export function runCommand<Name extends keyof Results>(
  command: Name,
  args: Arguments = {},
): Promise<Reply<Results[Name]>> {
  return new Promise((resolve) => connection.start(command, withoutBlanks(args), false, resolve));
}

/** Returns a command's latest reply, and renders the component again whenever the reply changes. */
export function useWatch<Name extends keyof Results>(command: Name, args: Arguments = {}): Reply<Results[Name]> {
  const [reply, setReply] = useState<Reply<Results[Name]>>({});
  useEffect(() => connection.start(command, withoutBlanks(args), true, setReply), [command, JSON.stringify(args)]);
  return reply;
}
