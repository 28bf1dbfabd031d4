/** The web console's one WebSocket to the gateway. It reconnects automatically and restarts its watches. */
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Results } from "../commands.js";

export type ConnectionState = "signed out" | "refused" | "connecting" | "unreachable" | "connected" | "reconnecting";
type Arguments = Readonly<Record<string, unknown>>;

export interface Reply<Result> {
  readonly result?: Result;
  readonly error?: string;
  /** The gateway has been working on the next result for some seconds, so this one may be old. */
  readonly late?: boolean;
}

/** A reply that is a list, of which more rows can be asked for. */
export interface ListReply<Row> extends Reply<readonly Row[]> {
  /** Present if the gateway has further rows. */
  readonly more?: { readonly show?: () => void };
}

interface PendingRequest {
  readonly message: object;
  readonly watch: boolean;
  onReply(reply: Reply<never>): void;
}

const TOKEN_KEY = "crossoffice-token";
const MAX_ROWS = 5000;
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
    const message = { id, command, arguments: args, watch, notices: watch };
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
    if (this.state === "signed out" || this.state === "refused") this.setState("connecting");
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
    if (this.state === "signed out") return;
    if (response?.status === 401) this.signOut("refused");
    else {
      if (this.state === "connecting") this.setState("unreachable");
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

/**
 * Returns a command's latest reply, and renders the component again whenever the reply changes. A reply to other
 * arguments is never returned, except that a list stays while its `limit` changes. A new `revision` asks again at once.
 */
export function useWatch<Name extends keyof Results>(
  command: Name,
  args: Arguments = {},
  revision = 0,
): Reply<Results[Name]> {
  const question = JSON.stringify([command, { ...args, limit: undefined }]);
  const [last, setLast] = useState<{ question: string; reply: Reply<Results[Name]> }>();
  useEffect(
    () =>
      connection.start(command, withoutBlanks(args), true, (reply) =>
        setLast((before) => ({
          question,
          reply: reply.late && before?.question === question ? { ...before.reply, late: true } : reply,
        })),
      ),
    [question, args.limit, revision],
  );
  return last?.question === question ? last.reply : {};
}

type ListCommand = { [Name in keyof Results]: Results[Name] extends readonly unknown[] ? Name : never }[keyof Results];

/** Watches the first rows of a list. It asks for one row more than it shows, and so knows whether the list is whole. */
export function useList<Name extends ListCommand>(
  command: Name,
  args: Arguments,
  first: number,
): ListReply<Results[Name][number]> {
  const [rows, setRows] = useState(first);
  useEffect(() => setRows(first), [JSON.stringify(args)]);
  const reply: Reply<readonly Results[Name][number][]> = useWatch(command, { ...args, limit: rows + 1 });
  // Until the longer list has come, the shorter one is shown as it was.
  return useMemo(() => {
    if (!reply.result || reply.result.length <= rows) return reply;
    const show = rows < MAX_ROWS ? () => setRows(Math.min(MAX_ROWS, rows * 10)) : undefined;
    return { ...reply, result: reply.result.slice(0, rows), more: { show } };
  }, [reply]);
}
