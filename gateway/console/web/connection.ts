/** The page's one WebSocket. It reconnects by itself, and takes its watches up again. */
import { useEffect, useState } from "preact/hooks";
import type { Results } from "../commands.js";

export type State = "signed out" | "refused" | "connecting" | "connected" | "reconnecting";
type Given = Readonly<Record<string, unknown>>;

export interface Reply<Result> {
  readonly result?: Result;
  readonly error?: string;
}

interface Request {
  readonly message: object;
  readonly watch: boolean;
  settle(reply: Reply<never>): void;
}

const TOKEN_KEY = "crossoffice-token";
const LONGEST_DELAY = 5000;
/** A link that has died silently would leave old figures on the wall. */
const PROBE_INTERVAL = 5000;

const base64url = (text: string): string =>
  btoa(String.fromCharCode(...new TextEncoder().encode(text)))
    .replace(/\+/g, "-")
    .replace(/\//g, "_")
    .replace(/=/g, "");

class Connection {
  state: State = "signed out";
  onChange: (state: State) => void = () => undefined;
  private socket: WebSocket | undefined;
  private readonly requests = new Map<number, Request>();
  private lastId = 0;
  private failures = 0;
  private heard = true;

  constructor() {
    setInterval(() => this.probe(), PROBE_INTERVAL);
    this.open();
  }

  signIn(token: string): void {
    sessionStorage.setItem(TOKEN_KEY, token);
    this.open();
  }

  signOut(state: State = "signed out"): void {
    sessionStorage.removeItem(TOKEN_KEY);
    this.drop();
    this.enter(state);
  }

  /** Gives the function that ends it. */
  start(command: string, given: Given, watch: boolean, settle: Request["settle"]): () => void {
    const id = ++this.lastId;
    const message = { id, command, arguments: given, watch };
    // A command must not wait, to be carried out minutes later.
    if (!watch && this.state !== "connected") settle({ error: "the gateway is not connected" });
    else this.requests.set(id, { message, watch, settle });
    this.send(message);
    return () => {
      if (this.requests.delete(id) && watch) this.send({ id, command: "unwatch" });
    };
  }

  private open(): void {
    const token = sessionStorage.getItem(TOKEN_KEY);
    if (token === null || this.socket) return;
    if (this.state !== "reconnecting") this.enter("connecting");
    const socket = new WebSocket(new URL("ws", location.href).href.replace(/^http/, "ws"), [
      "crossoffice",
      `bearer64.${base64url(token)}`,
    ]);
    this.socket = socket;
    socket.onopen = (): void => {
      this.failures = 0;
      this.heard = true;
      this.enter("connected");
      for (const { message } of this.requests.values()) this.send(message);
    };
    socket.onmessage = ({ data }): void => {
      const reply = JSON.parse(data);
      const request = this.requests.get(reply.id);
      this.heard = true;
      if (!request?.watch) this.requests.delete(reply.id);
      request?.settle(reply);
    };
    socket.onclose = (): void => void this.lost();
  }

  /** A browser is not told why an upgrade failed, so the API is asked whether the token is the cause. */
  private async lost(): Promise<void> {
    this.drop();
    if (this.state === "connected") this.enter("reconnecting");
    const headers = { authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)?.replace(/[^!-~]/g, "?")}` };
    const response = await fetch("api/status", { headers, signal: AbortSignal.timeout(LONGEST_DELAY) }).catch(
      () => undefined,
    );
    if (response?.status === 401) this.signOut("refused");
    else {
      this.enter("reconnecting");
      setTimeout(() => this.open(), Math.min(250 * 2 ** this.failures++, LONGEST_DELAY));
    }
  }

  private probe(): void {
    if (this.state !== "connected") return;
    if (!this.heard) void this.lost();
    this.heard = false;
    this.send({ id: 0, command: "unwatch" });
  }

  private drop(): void {
    if (this.socket) this.socket.onclose = null;
    this.socket?.close();
    this.socket = undefined;
    for (const [id, { watch, settle }] of this.requests) {
      if (!watch && this.requests.delete(id)) settle({ error: "the connection was lost before the answer came" });
    }
  }

  private send(message: object): void {
    if (this.state === "connected") this.socket?.send(JSON.stringify(message));
  }

  private enter(state: State): void {
    this.state = state;
    this.onChange(state);
  }
}

export const connection = new Connection();

const withoutBlanks = (given: Given): Given =>
  Object.fromEntries(Object.entries(given).filter(([, value]) => value !== ""));

export function ask<Name extends keyof Results>(command: Name, given: Given = {}): Promise<Reply<Results[Name]>> {
  return new Promise((resolve) => connection.start(command, withoutBlanks(given), false, resolve));
}

export function useWatch<Name extends keyof Results>(command: Name, given: Given = {}): Reply<Results[Name]> {
  const [reply, setReply] = useState<Reply<Results[Name]>>({});
  useEffect(() => connection.start(command, withoutBlanks(given), true, setReply), [command, JSON.stringify(given)]);
  return reply;
}
