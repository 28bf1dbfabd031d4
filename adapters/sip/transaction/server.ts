/** Server transactions (RFC 3261 §17.2, RFC 6026 §7.1). */
import type { StateTable } from "../../common/fsm/machine.js";
import type { SipRequest } from "../message/message.js";
import { own } from "../message/text.js";
import { type Content, echo, join, type Lines, NO_LINES, writeResponse } from "../message/writer.js";
import type { Flow, MessageTracer } from "../transport/flow.js";
import { responseFlow, responseHead } from "../transport/responses.js";
import { Transaction, type TransactionOwner, type TransactionTimer, terminate } from "./transaction.js";

/** The user of an INVITE's transaction. */
export interface ServerUser {
  /** The CANCEL has had its 200. */
  cancelled(cancel: SipRequest): void;
  /** The failure response has been acknowledged, or never will be. */
  settled(): void;
}

export interface ServerOwner extends TransactionOwner {
  removeServer(transaction: ServerTransaction): void;
}

interface Inputs {
  repeated: undefined;
  ACK: undefined;
  provisional: Buffer;
  success: Buffer;
  failure: Buffer;
}

export type ServerState = "trying" | "proceeding" | "completed" | "confirmed" | "accepted" | "terminated";
type Table = StateTable<ServerTransaction, ServerState, Inputs, TransactionTimer>;

export class ServerTransaction extends Transaction<ServerState, Inputs> {
  readonly branch: string;
  user: ServerUser | undefined;
  /** The response to repeat, as text, since a small buffer would keep its whole pool for as long as timer J runs. */
  last: string | undefined;
  /** The headers that each response echoes, until the final one has gone. */
  private head: Lines;
  private to: string;

  /** `tag` is for the To of a request that has none. */
  constructor(
    override readonly owner: ServerOwner,
    key: string,
    request: SipRequest,
    source: Flow,
    readonly tag: string | undefined,
    tracer: MessageTracer | undefined,
  ) {
    const { method, headers, via } = request;
    const invite = method === "INVITE";
    super(
      owner,
      (invite ? inviteServer : nonInviteServer) as Table,
      invite ? "proceeding" : "trying",
      key,
      responseFlow(via, source),
      tracer,
    );
    this.branch = own(via.branch ?? "");
    const head = responseHead(headers, via, source);
    const to = headers.get("to") as string;
    // An INVITE has several responses, which copy a whole string faster than its pieces; and it may ring for long.
    this.head = invite ? (own(head) as Lines) : head;
    this.to = invite ? own(to) : to;
  }

  get answered(): boolean {
    return this.state !== "proceeding" && this.state !== "trying";
  }

  /** Returns the response, for a user that must repeat it. */
  respond(status: number, extra: Lines = NO_LINES, content?: Content): Buffer {
    const to = echo("To", this.tag && status > 100 ? `${this.to};tag=${this.tag}` : this.to);
    const bytes = writeResponse(status, join(this.head, to, extra), content);
    if (status >= 200) this.head = this.to = NO_LINES;
    this.handle(status < 200 ? "provisional" : status < 300 ? "success" : "failure", bytes);
    return bytes;
  }

  /** Forgets the user. */
  release(): ServerUser | undefined {
    const { user } = this;
    this.user = this.tracer = undefined;
    return user;
  }

  protected remove(): void {
    this.owner.removeServer(this);
    this.release()?.settled();
  }
}

function send(self: ServerTransaction, response: Buffer): void {
  self.last = response.toString("latin1");
  self.transmit(response);
}

function repeat(self: ServerTransaction): void {
  if (self.last) self.transmit(Buffer.from(self.last, "latin1"));
}

export const inviteServer: StateTable<ServerTransaction, Exclude<ServerState, "trying">, Inputs, TransactionTimer> = {
  proceeding: {
    initial: true,
    supervisedBy: "the call's timers",
    to: ["accepted", "completed"],
    on: {
      repeated: repeat,
      provisional: send,
      success: (self, response) => {
        self.transmit(response);
        self.last = undefined;
        self.release();
        return "accepted";
      },
      failure: (self, response) => {
        send(self, response);
        return "completed";
      },
    },
  },
  // The session repeats the 2xx, and takes its ACK.
  accepted: { timers: ["L"], to: ["terminated"], on: { L: terminate } },
  completed: {
    timers: ["G", "H"],
    to: ["confirmed", "terminated"],
    on: {
      repeated: repeat,
      G: (self) => {
        repeat(self);
        self.backOff("G", self.owner.timers.T2);
      },
      H: (self) => {
        self.runtime.monitor.log("warn", "no ACK came for a refusal", self);
        return "terminated";
      },
      ACK: (self) => {
        self.last = undefined;
        self.release()?.settled();
        return self.reliable ? "terminated" : "confirmed";
      },
    },
  },
  confirmed: { timers: ["I"], to: ["terminated"], on: { I: terminate } },
  terminated: { to: [], on: {} },
};

function complete(self: ServerTransaction, response: Buffer): "completed" | "terminated" {
  send(self, response);
  self.release();
  return self.reliable ? "terminated" : "completed";
}

/** We send no provisional response to a request other than INVITE, so the state "proceeding" is never entered. */
export const nonInviteServer: StateTable<
  ServerTransaction,
  "trying" | "completed" | "terminated",
  Inputs,
  TransactionTimer
> = {
  trying: {
    initial: true,
    supervisedBy: "the session, which answers at once or by a timer",
    to: ["completed", "terminated"],
    on: { success: complete, failure: complete },
  },
  completed: { timers: ["J"], to: ["terminated"], on: { repeated: repeat, J: terminate } },
  terminated: { to: [], on: {} },
};
