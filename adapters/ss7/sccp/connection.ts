/** One SCCP connection of protocol class 2 (Q.714 §3). Its behaviour is the table in connection-states.ts. */
import { Machine } from "../../common/fsm/machine.js";
import { type Destination, ServiceIndicator } from "../../contracts/mtp.js";
import type { LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import { addressByPointCode, type SccpAddress } from "./address.js";
import { type ConnectionMessage, encodeConnectionMessage, ReleaseCause } from "./connection-codec.js";
import { type ConnectionInputs, type ConnectionState, sccpConnectionStates } from "./connection-states.js";
import type { ConnectionTimer, ConnectionTimers } from "./connection-timers.js";

/** Q.713 §4.7: the most user data in one DT1. */
const MAX_SEGMENT = 255;
/** The longest message that is put together from segments. BSSAP's longest has 258 octets. */
const MAX_REASSEMBLED = 4096;

/** Why a connection has ended, if its user did not end it. */
export type Disconnection = "released" | "refused" | "unanswered" | "inactive" | "error";

/** A connection's user. It is called from within the connection's transitions, so it must post what it does in reply. */
export interface ConnectionListener {
  readonly timers: ConnectionTimers;
  /** N-DATA, and the user data of a message that opens or ends the connection. */
  received(data: Buffer): void;
  /** N-DISCONNECT. */
  disconnected(why: Disconnection): void;
  /** Sees each message, for a trace. */
  traced(sent: boolean, bytes: Buffer): void;
}

export class SccpConnection extends Machine<ConnectionState, ConnectionInputs, ConnectionTimer> {
  /** Set before the first input. */
  listener!: ConnectionListener;
  remoteReference: number | undefined;
  releaseCause: number = ReleaseCause.endUser;
  /** The user data that waits for the peer's confirmation. */
  readonly waiting: Buffer[] = [];
  private segments: Buffer | undefined;
  /** The user has ended the connection, or has been told of its end. */
  private detached = false;

  constructor(
    runtime: Runtime,
    readonly peer: Destination,
    private readonly subsystem: number,
    readonly localReference: number,
    private readonly onClosed: (connection: SccpConnection) => void,
  ) {
    super(runtime, sccpConnectionStates, "idle");
  }

  get addresses(): { readonly called: SccpAddress; readonly calling: SccpAddress } {
    const { peer, subsystem } = this;
    return { called: addressByPointCode(peer.remote, subsystem), calling: addressByPointCode(peer.local, subsystem) };
  }

  describe(): LogFields {
    return { pointCode: this.peer.remote, reference: this.localReference, state: this.state };
  }

  /** N-DATA request. */
  send(data: Buffer): void {
    if (!this.detached) this.handle("data", data);
  }

  /** Sends an inactivity test now. A peer that has lost the connection answers with an error, which ends it. */
  test(): void {
    if (!this.detached) this.handle("test", undefined);
  }

  /** N-DISCONNECT request. The listener gets no more data, and is not told of the end. */
  release(): void {
    if (this.detached) return;
    this.detached = true;
    this.handle("disconnect", undefined);
  }

  /** Ends the connection without a message, when the peer is known to have lost it. */
  abandon(): void {
    this.detached = true;
    if (this.state !== "closed") this.handle("abandon", undefined);
  }

  transmit(message: ConnectionMessage): void {
    const { peer, localReference: sourceReference, remoteReference: destinationReference = 0 } = this;
    const bytes = encodeConnectionMessage({ sourceReference, destinationReference, ...message }, peer.pointCodeBits);
    this.listener.traced(true, bytes);
    // One link selection for the whole connection keeps its messages in order.
    peer.send(ServiceIndicator.sccp, sourceReference & 0x0f, bytes);
  }

  /** §3.5.3: a long message goes in segments, of which all but the last have the "more data" bit. */
  transmitData(data: Buffer): void {
    for (let at = 0; at < data.length; at += MAX_SEGMENT)
      this.transmit({ type: "DT1", more: at + MAX_SEGMENT < data.length, data: data.subarray(at, at + MAX_SEGMENT) });
  }

  /** Delivers a message once its last segment has come. Returns false if it is too long. */
  reassemble({ data = Buffer.alloc(0), more }: ConnectionMessage): boolean {
    const whole = this.segments ? Buffer.concat([this.segments, data]) : data;
    const fits = whole.length <= MAX_REASSEMBLED;
    this.segments = more && fits ? Buffer.from(whole) : undefined;
    if (!fits) this.runtime.monitor.dropped("sccp", "too-long", this);
    else if (!more) this.deliver(whole);
    return fits;
  }

  deliver(data: Buffer | undefined): void {
    if (data?.length && !this.detached) this.listener.received(data);
  }

  disconnected(why: Disconnection, lastData?: Buffer): void {
    if (this.detached) return;
    this.deliver(lastData);
    this.detached = true;
    this.listener.disconnected(why);
  }

  protected duration(timer: ConnectionTimer): Milliseconds {
    return this.listener.timers[timer];
  }

  protected unexpected(input: keyof ConnectionInputs | ConnectionTimer): undefined {
    this.runtime.monitor.unexpected("sccp", input, this);
  }

  protected override entered(): void {
    if (this.state === "closed") this.onClosed(this);
  }

  protected recover(): ConnectionState {
    this.disconnected("error");
    if (this.remoteReference !== undefined) this.transmit({ type: "RLSD", cause: ReleaseCause.sccpFailure });
    return "closed";
  }

  protected override recoveryFailed(): void {
    this.onClosed(this);
  }
}
