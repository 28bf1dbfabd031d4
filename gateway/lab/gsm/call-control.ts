/** The one call of a simulated handset: the mobile station's side of TS 24.008 §5, without its timers. */
import type { Fields, Signal } from "../peer.js";
import { type CcName, writeCc } from "./layer3.js";

/** §10.5.4.6. */
const State = {
  null: 0,
  initiated: 1,
  proceeding: 3,
  delivered: 4,
  present: 6,
  received: 7,
  connectRequest: 8,
  confirmed: 9,
  active: 10,
  disconnectRequest: 11,
  disconnectIndication: 12,
  releaseRequest: 19,
} as const;

const stateAfterSending: Readonly<Partial<Record<CcName, number>>> = {
  setup: State.initiated,
  "emergency-setup": State.initiated,
  "call-confirmed": State.confirmed,
  alerting: State.received,
  connect: State.connectRequest,
  "connect-acknowledge": State.active,
  disconnect: State.disconnectRequest,
  release: State.releaseRequest,
  "release-complete": State.null,
};

/** The states in which the network may send each message of call establishment (§5.2), and the state that follows. */
const establishment: Readonly<Record<string, readonly [from: readonly number[], to: number]>> = {
  "call-proceeding": [[State.initiated], State.proceeding],
  alerting: [[State.initiated, State.proceeding], State.delivered],
  connect: [[State.initiated, State.proceeding, State.delivered], State.active],
  "connect-acknowledge": [[State.connectRequest], State.active],
};

const Cause = { busy: 17, statusEnquiry: 30, invalidTransaction: 81, wrongState: 98 } as const;
/** §10.5.4.21: in-band information is now available. */
const IN_BAND = 8;
/** TS 24.007 §11.2.3.1.3: set in a message to the side that chose the transaction identifier. */
const FLAG = 8;

export interface CallUser {
  send(message: Buffer): void;
  hasSpeech(): boolean;
  /** Tells the user of the handset. */
  notice(signal: Signal): void;
}

export class CallControl {
  state: number = State.null;
  /** The identifier and flag that the handset sends. */
  transaction = 0;

  constructor(private readonly user: CallUser) {}

  get isUp(): boolean {
    return this.state !== State.null;
  }

  get isClearing(): boolean {
    return this.state >= State.disconnectRequest;
  }

  send(type: CcName, fields: Fields = {}): void {
    if (type === "setup" || type === "emergency-setup") this.transaction = 0;
    this.state = stateAfterSending[type] ?? this.state;
    this.user.send(writeCc(type, this.transaction, fields));
  }

  /** Does whatever ends the call in its present state. */
  hangUp(cause = 16): void {
    if (this.state === State.disconnectIndication) this.send("release");
    else if (this.isUp && !this.isClearing) this.send("disconnect", { cause });
  }

  abandon(): void {
    this.state = State.null;
  }

  receive(signal: Signal): void {
    const transaction = Number(signal.transaction) ^ FLAG;
    if (this.isUp && transaction === this.transaction) this.receiveInCall(signal);
    else if (signal.type === "setup" && !this.isUp && transaction & FLAG) {
      this.transaction = transaction;
      this.send("call-confirmed");
      this.user.notice(signal);
    } else {
      // §8.3.1.
      const cause = signal.type === "setup" ? Cause.busy : Cause.invalidTransaction;
      if (signal.type !== "release-complete") this.user.send(writeCc("release-complete", transaction, { cause }));
      this.user.notice(signal);
    }
  }

  private receiveInCall(signal: Signal): void {
    const { type } = signal;
    const { state, isClearing } = this;
    const [from, to] = establishment[type] ?? [];
    if (from && to) {
      // A message that crosses our DISCONNECT is no fault of the network's.
      if (isClearing) return;
      if (!from.includes(state)) {
        this.send("status", { cause: Cause.wrongState, state });
        this.user.notice({ type: "out-of-order", message: type, state });
        return;
      }
      this.state = to;
      if (type === "connect") this.send("connect-acknowledge");
      if (type === "alerting" || type === "connect") this.user.notice(signal);
    } else if (type === "status-enquiry") this.send("status", { cause: Cause.statusEnquiry, state });
    else if (["disconnect", "release", "release-complete"].includes(type)) {
      this.clear(signal);
      if (!isClearing) this.user.notice(signal);
    } else this.user.notice(signal);
  }

  /** §5.4.4 and §5.4.5. With a tone to listen to, the handset waits for its user to hang up. */
  private clear({ type, progress }: Signal): void {
    if (type === "disconnect" && this.state === State.releaseRequest) return;
    if (type === "disconnect" && progress === IN_BAND && this.user.hasSpeech() && !this.isClearing)
      this.state = State.disconnectIndication;
    else if (type === "disconnect") this.send("release");
    else if (type === "release" && this.state !== State.releaseRequest) this.send("release-complete");
    else this.abandon();
  }
}
