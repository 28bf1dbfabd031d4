/** Client transactions (RFC 3261 §17.1, RFC 6026 §7.2). */
import type { StateTable } from "../../common/fsm/machine.js";
import type { SipResponse } from "../message/message.js";
import { type Content, echo, join, type Lines, line, writeRequest } from "../message/writer.js";
import type { Flow, MessageTracer, Sender } from "../transport/flow.js";
import { Transaction, type TransactionOwner, type TransactionTimer, terminate } from "./transaction.js";

export interface OutgoingRequest {
  readonly method: string;
  readonly uri: string;
  readonly flow: Flow;
  /** Our host and port, for Via. */
  readonly sentBy: string;
  /** Route, From and Call-ID, which a CANCEL and the ACK of a failure repeat. */
  readonly path: Lines;
  readonly to: Lines;
  readonly cseq: number;
  /** Max-Forwards and the rest. */
  readonly extra: Lines;
  readonly content: Content | undefined;
  /** It goes by UDP whatever its size. */
  readonly largeByUdp: boolean;
}

/** A request has had no final response: its timer has expired, or it could not be sent. */
export interface NoResponse {
  readonly kind: "timeout" | "transport";
  readonly detail: string;
}

export interface ClientUser {
  /** Each provisional response, and the final one; after an INVITE, each 2xx. */
  responded(response: SipResponse, flow: Flow): void;
  failed(failure: NoResponse): void;
}

export interface ClientOwner extends TransactionOwner {
  removeClient(key: string): void;
  /** A large request could not go by TCP. */
  tcpFailed(flow: Flow): void;
}

export const USUAL_HOPS = line("Max-Forwards", 70);
const PROTOCOLS = { udp: "UDP", tcp: "TCP", tls: "TLS" } as const;

export function writeOutgoing(request: OutgoingRequest, flow: Flow, branch: string): Buffer {
  const { method, uri, sentBy, path, to, cseq, extra, content } = request;
  const via = echo("Via", `SIP/2.0/${PROTOCOLS[flow.transport]} ${sentBy};branch=${branch};rport`);
  return writeRequest(method, uri, join(via, path, to, echo("CSeq", `${cseq} ${method}`), extra), content);
}

interface Inputs {
  provisional: SipResponse;
  success: SipResponse;
  failure: SipResponse;
  unsent: string;
  cancelled: undefined;
}

export type ClientState = "calling" | "trying" | "proceeding" | "completed" | "accepted" | "terminated";
type Table<State extends ClientState> = StateTable<ClientTransaction, State, Inputs, TransactionTimer>;

export class ClientTransaction extends Transaction<ClientState, Inputs> implements Sender {
  /** The ACK of a failure, as text, since a small buffer would keep its whole pool for as long as timer D runs. */
  ack: string | undefined;
  private resent = false;

  constructor(
    override readonly owner: ClientOwner,
    key: string,
    readonly branch: string,
    public request: OutgoingRequest | undefined,
    public bytes: Buffer | undefined,
    flow: Flow,
    public user: ClientUser | undefined,
    tracer: MessageTracer | undefined,
    readonly method: string,
  ) {
    const invite = method === "INVITE";
    super(
      owner,
      (invite ? inviteClient : nonInviteClient) as Table<ClientState>,
      invite ? "calling" : "trying",
      key,
      flow,
      tracer,
    );
  }

  open(): void {
    this.begin(this.state);
    this.send();
  }

  send(): void {
    this.transmit(this.bytes as Buffer, this);
  }

  get unanswered(): boolean {
    return this.state === "calling" || this.state === "trying";
  }

  /** A peer may close an idle connection just as we write to it, so the request gets one more, on a new one. */
  interrupted(reason: string): void {
    if (this.resent) this.unsent(reason);
    else this.send();
    this.resent = true;
  }

  unsent(reason: string): void {
    this.post("unsent", reason);
  }

  receive(response: SipResponse, source: Flow): void {
    const { status } = response;
    this.tracer?.traced(response.bytes, false, source);
    this.handle(status < 200 ? "provisional" : status < 300 ? "success" : "failure", response);
  }

  /** Ends it without a word to its user. */
  discard(): void {
    this.release();
    this.begin("terminated");
  }

  /** Forgets the user and the request. */
  release(): ClientUser | undefined {
    const { user } = this;
    this.user = this.tracer = this.request = this.bytes = undefined;
    return user;
  }

  /** A user that waits for the outcome must hear of one. */
  protected override recover(): "terminated" {
    this.release()?.failed({ kind: "transport", detail: "an internal fault" });
    return "terminated";
  }

  protected remove(): void {
    this.release();
    this.owner.removeClient(this.key);
  }
}

function timeOut(self: ClientTransaction): "terminated" {
  self.release()?.failed({ kind: "timeout", detail: "no final response came" });
  return "terminated";
}

/** A request that went by TCP only for its size goes by UDP after all (§18.1.1). */
function fallBackOrFail(self: ClientTransaction, detail: string): "terminated" | undefined {
  const { request } = self;
  if (!request || request.flow === self.flow) {
    self.release()?.failed({ kind: "transport", detail });
    return "terminated";
  }
  self.owner.tcpFailed(self.flow);
  self.flow = request.flow;
  self.bytes = writeOutgoing(request, self.flow, self.branch);
  self.send();
  self.start(self.method === "INVITE" ? "A" : "E");
  return undefined;
}

const passUp = (self: ClientTransaction, response: SipResponse): void => self.user?.responded(response, self.flow);

function proceed(self: ClientTransaction, response: SipResponse): "proceeding" {
  passUp(self, response);
  return "proceeding";
}

function accept(self: ClientTransaction, response: SipResponse): "accepted" {
  passUp(self, response);
  self.tracer = self.request = self.bytes = undefined;
  return "accepted";
}

function complete(self: ClientTransaction, response: SipResponse): "completed" | "terminated" {
  self.release()?.responded(response, self.flow);
  return self.reliable ? "terminated" : "completed";
}

/** §17.1.1.3. */
function acknowledge(self: ClientTransaction, response: SipResponse): "completed" | "terminated" {
  const to = echo("To", response.headers.get("to") as string);
  const ack = { ...(self.request as OutgoingRequest), method: "ACK", to, extra: USUAL_HOPS, content: undefined };
  const bytes = writeOutgoing(ack, self.flow, self.branch);
  self.ack = bytes.toString("latin1");
  self.transmit(bytes);
  return complete(self, response);
}

export const inviteClient: StateTable<ClientTransaction, Exclude<ClientState, "trying">, Inputs, TransactionTimer> = {
  calling: {
    initial: true,
    timers: ["A", "B"],
    to: ["proceeding", "accepted", "completed", "terminated"],
    on: {
      A: (self) => {
        self.send();
        self.backOff("A");
      },
      B: timeOut,
      unsent: fallBackOrFail,
      provisional: proceed,
      success: accept,
      failure: acknowledge,
    },
  },
  proceeding: {
    supervisedBy: "the call's timers, which cancel the INVITE",
    to: ["accepted", "completed", "terminated"],
    on: {
      provisional: passUp,
      success: accept,
      failure: acknowledge,
      // §9.1: after a CANCEL, the final response is awaited for 64 T1.
      cancelled: (self) => self.start("B"),
      B: timeOut,
    },
  },
  accepted: { timers: ["M"], to: ["terminated"], on: { success: passUp, M: terminate } },
  completed: {
    timers: ["D"],
    to: ["terminated"],
    on: { failure: (self) => self.transmit(Buffer.from(self.ack as string, "latin1")), D: terminate },
  },
  terminated: { to: [], on: {} },
};

function repeat(self: ClientTransaction): void {
  self.send();
  self.backOff("E", self.owner.timers.T2);
}

const awaitingFinal = {
  E: repeat,
  F: timeOut,
  cancelled: terminate,
  unsent: fallBackOrFail,
  success: complete,
  failure: complete,
};

export const nonInviteClient: StateTable<
  ClientTransaction,
  Exclude<ClientState, "calling" | "accepted">,
  Inputs,
  TransactionTimer
> = {
  trying: {
    initial: true,
    timers: ["E", "F"],
    to: ["proceeding", "completed", "terminated"],
    on: {
      ...awaitingFinal,
      provisional: (self, response) => {
        self.interval = self.owner.timers.T2;
        return proceed(self, response);
      },
    },
  },
  proceeding: {
    keeps: ["E", "F"],
    supervisedBy: "timer F",
    to: ["completed", "terminated"],
    on: { ...awaitingFinal, provisional: passUp },
  },
  completed: { timers: ["K"], to: ["terminated"], on: { K: terminate } },
  terminated: { to: [], on: {} },
};
