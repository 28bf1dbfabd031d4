/** BSSMAP on one SCCP connection. A mobile has one such connection, and two during a handover between BSCs. */
import { Machine } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import { Subsystem } from "../../ss7/sccp/address.js";
import type { ConnectionListener, Disconnection, SccpConnection } from "../../ss7/sccp/connection.js";
import type { ConnectionTimers } from "../../ss7/sccp/connection-timers.js";
import type { Bsc } from "./bsc.js";
import {
  bssmapConnectionStates,
  type ConnectionInputs,
  type ConnectionState,
  type ConnectionTimer,
  type Loss,
  type MobileMessage,
} from "./connection-states.js";
import type { ServedMobile } from "./mobile.js";
import { onConnection, screen } from "./screening.js";
import { MobileTrace } from "./tracing.js";

/** In a trace, a connection's number stands in the place of a circuit's. */
const TRACE_NUMBERS = 0x8000;

export class BssmapConnection
  extends Machine<ConnectionState, ConnectionInputs, ConnectionTimer>
  implements ConnectionListener
{
  sccp: SccpConnection | undefined;
  mobile: ServedMobile | undefined;
  private readonly number: number;

  private constructor(
    readonly bsc: Bsc,
    state: ConnectionState,
    readonly trace: MobileTrace,
  ) {
    super(bsc.runtime, bssmapConnectionStates, state);
    this.number = ++bsc.aInterface.connectionsMade % TRACE_NUMBERS;
    bsc.connections.add(this);
    this.begin(state);
  }

  /** Takes a connection that the BSC has asked for. */
  static accept(bsc: Bsc, sccp: SccpConnection): BssmapConnection {
    const connection = new BssmapConnection(bsc, "opening", new MobileTrace());
    connection.sccp = sccp;
    return connection;
  }

  /** Opens a connection to the target of a handover. If that fails, the mobile is told in a later event. */
  static open(bsc: Bsc, mobile: ServedMobile, request: Buffer): BssmapConnection {
    const connection = new BssmapConnection(bsc, "open", mobile.messages);
    connection.mobile = mobile;
    connection.sccp = bsc.aInterface.sccp.connections.connect(bsc.destination, Subsystem.bssap, request, connection);
    if (!connection.sccp) connection.disconnected("refused");
    return connection;
  }

  get timers(): ConnectionTimers {
    return this.bsc.settings.timers;
  }

  describe(): LogFields {
    return { bsc: this.bsc.name, reference: this.sccp?.localReference, state: this.state };
  }

  send(message: Buffer): void {
    this.sccp?.send(message);
  }

  test(): void {
    this.sccp?.test();
  }

  /** Clears the connection. Its mobile hears no more from it. */
  clear(cause: number): void {
    this.mobile = undefined;
    this.post("unwanted", cause);
  }

  leaveMobile(loss: Loss): void {
    const { mobile } = this;
    this.mobile = undefined;
    mobile?.handle("lost", { connection: this, ...loss });
  }

  received(data: Buffer): void {
    this.runtime.executor.run(() => {
      const message = this.state === "closed" ? undefined : screen(data, onConnection, this);
      if (!message) return;
      const { type } = message;
      if (type === "complete-layer-3" || type === "clear-request" || type === "clear-complete")
        this.handle(type, message);
      else this.handle("message", message as MobileMessage);
    });
  }

  /** A BSC that answers with an error, or is silent for `Tiar`, has lost the connection. */
  disconnected(why: Disconnection): void {
    this.post("lost", { why: why === "error" || why === "inactive" ? "bsc-lost" : "radio-lost" });
  }

  traced(sent: boolean, bytes: Buffer): void {
    this.trace.add(this.bsc.wire, this.number, sent, bytes);
  }

  protected duration(timer: ConnectionTimer): Milliseconds {
    return this.bsc.settings.timers[timer];
  }

  protected unexpected(input: keyof ConnectionInputs | ConnectionTimer, payload: unknown): undefined {
    this.runtime.monitor.unexpected("bssap", input === "message" ? (payload as MobileMessage).type : input, this);
  }

  protected override entered(): void {
    if (this.state === "closed") this.bsc.connectionEnded(this);
  }

  protected recover(): ConnectionState {
    this.leaveMobile({ why: "radio-lost" });
    this.sccp?.release();
    return "closed";
  }
}
