/** One connection to an M3UA peer: its framing, errors and heartbeat. Its states are in asp-states.ts. */

import { attempt, DecodeError } from "../../common/codec/octets.js";
import { Machine } from "../../common/fsm/machine.js";
import { minutes } from "../../common/settings/timers.js";
import { formatEndpoint } from "../../common/settings/values.js";
import type { LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Connection, Receiver } from "../../contracts/transport.js";
import type { Transfer } from "../mtp/router.js";
import { type AspInputs, type AspState, type AspTimer, aspStates } from "./asp-states.js";
import {
  decodeDataFast,
  decodeM3ua,
  ErrorCode,
  encodeData,
  encodeM3ua,
  HEADER_OCTETS,
  type M3uaError,
  type M3uaMessage,
  type M3uaParameter,
  type M3uaType,
  messageCodes,
  Tag,
  words,
  wordsOf,
} from "./codec.js";
import { downCauseIn } from "./down-cause.js";
import { Framer } from "./framer.js";
import type { M3uaSettings } from "./settings.js";

/** The link, which is one application server, as its associations see it. */
export interface ApplicationServer {
  readonly name: string;
  readonly settings: M3uaSettings;
  /** Whether our end is the one that sends ASP Up and ASP Active. */
  readonly actsAsAsp: boolean;
  readonly up: boolean;
  readonly messages: { received: number; sent: number };
  data(message: Transfer): void;
  networkManagement(association: Association, message: M3uaMessage): void;
  stateChanged(association: Association): void;
  congested(): void;
}

const ASP_UP_TIMEOUT = minutes(5);
/** How much of an offending message an ERR quotes (RFC 4666 §3.8.1). */
const DIAGNOSTIC_OCTETS = 40;

export class Association extends Machine<AspState, AspInputs, AspTimer> implements Receiver {
  readonly settings: M3uaSettings;
  /** The peer is active in override mode, so it displaces any other active ASP. */
  overrides = false;
  /** The error code with which ASP Up or ASP Active was refused in the present state. */
  refusal: number | undefined;
  private refusalState: AspState = "connected";
  private closeReason: string | undefined;
  private routingContext: number | undefined;
  /** `scope()` encoded, as it stands at the start of each DATA message. */
  private dataScope: Buffer | undefined;
  private unansweredBeats = 0;
  private readonly framer = new Framer();

  constructor(
    runtime: Runtime,
    readonly server: ApplicationServer,
    private readonly connection: Connection,
  ) {
    super(runtime, aspStates, "connected");
    this.settings = server.settings;
    this.useRoutingContext(this.settings.routingContext);
  }

  get active(): boolean {
    return this.state === "active" || this.state === "peerActive";
  }

  get downCause(): string | undefined {
    return this.closeReason ? `the connection ended: ${this.closeReason}` : downCauseIn(this.state, this.refusal);
  }

  describe(): LogFields {
    return { link: this.server.name, peer: formatEndpoint(this.connection.peer), state: this.state };
  }

  received(chunk: Buffer): void {
    const { executor } = this.runtime;
    this.unansweredBeats = 0;
    const deliver = (bytes: Buffer, start: number, end: number): void =>
      executor.run(() => this.receiveMessage(bytes, start, end));
    const error = this.connection.streams ? deliver(chunk, 0, chunk.length) : this.framer.scan(chunk, deliver);
    if (!error) return;
    executor.run(() => this.rejectMalformed(error, undefined));
    this.post("close", "the stream lost its framing");
  }

  closed(reason: string): void {
    this.post("close", reason);
  }

  congested(): void {
    this.runtime.executor.run(() => this.server.congested());
  }

  pathChanged(path: string, up: boolean): void {
    this.runtime.monitor.log(up ? "info" : "warn", up ? "path up" : "path down", this, { path });
  }

  /** RFC 4666 §1.4.7: one SLS keeps to one stream, and stream 0 is for management. */
  transfer(message: Transfer): void {
    const dataStreams = (this.connection.streams ?? 1) - 1;
    this.write(encodeData(message, this.dataScope), dataStreams > 0 ? 1 + (message.sls % dataStreams) : 0);
  }

  send(type: M3uaType, parameters: readonly M3uaParameter[] = []): void {
    this.write(encodeM3ua(type, parameters));
  }

  /** The network appearance and routing context, which go in DATA and network management messages. */
  scope(): M3uaParameter[] {
    return [
      ...words(Tag.networkAppearance, this.settings.networkAppearance),
      ...words(Tag.routingContext, this.routingContext),
    ];
  }

  useRoutingContext(context: number | undefined): void {
    this.routingContext = context;
    const scope = this.scope();
    this.dataScope = scope.length > 0 ? encodeM3ua("DATA", scope).subarray(HEADER_OCTETS) : undefined;
  }

  acknowledge(type: M3uaType, request: M3uaMessage): void {
    this.send(
      type,
      request.parameters.filter(({ tag }) => tag === Tag.trafficMode || tag === Tag.routingContext),
    );
  }

  notify(status: number): void {
    this.send("NTFY", [...words(Tag.status, status), ...words(Tag.routingContext, this.routingContext)]);
  }

  sendError(code: number, details: readonly M3uaParameter[] = []): void {
    this.send("ERR", [...words(Tag.errorCode, code), ...details]);
  }

  errorReceived(error: M3uaMessage): void {
    const [code] = wordsOf(error, Tag.errorCode);
    if (this.server.actsAsAsp) this.refusal = code;
    const meaning = Object.entries(ErrorCode).find(([, known]) => known === code)?.[0];
    this.runtime.monitor.log("warn", "the peer reports an M3UA error", this, { code, meaning });
  }

  /** RFC 4666 §4.3.4.6: a peer that is silent for twice T(beat) is gone. */
  sendHeartbeat(): AspState | undefined {
    if (this.unansweredBeats++ === 2) return this.disconnect("the peer stopped answering heartbeats");
    this.send("BEAT", words(Tag.heartbeatData, this.server.messages.sent >>> 0));
    this.start("beat");
    return undefined;
  }

  disconnect(reason: string): AspState {
    this.runtime.monitor.log("info", "connection closed", this, { reason });
    this.closeReason = reason;
    this.connection.close();
    return "closed";
  }

  protected duration(timer: AspTimer): Milliseconds | undefined {
    if (timer === "beat") return this.settings.heartbeat || undefined;
    return timer === "ack" ? this.settings.timers.ack : ASP_UP_TIMEOUT;
  }

  unexpected(input: string): undefined {
    if (this.state === "closed" || !(input in messageCodes)) return undefined;
    this.runtime.monitor.unexpected("m3ua", input, this);
    this.sendError(ErrorCode.unexpectedMessage);
    return undefined;
  }

  /** A fault in a user part must not cost the other calls their link. */
  protected recover(): undefined {
    return undefined;
  }

  protected override entered(): void {
    // A request that is repeated enters its state again, and its refusal still stands.
    if (this.state !== this.refusalState) this.refusal = undefined;
    this.refusalState = this.state;
    this.server.stateChanged(this);
  }

  private receiveMessage(bytes: Buffer, start: number, end: number): void {
    if (this.state === "closed") return;
    this.server.messages.received++;
    const transfer = this.active && decodeDataFast(bytes, start, end, this.dataScope);
    if (transfer) this.server.data(transfer);
    else this.decode(bytes.subarray(start, end));
  }

  private decode(bytes: Buffer): void {
    const message = attempt(() => decodeM3ua(bytes));
    if (message instanceof DecodeError) this.rejectMalformed(message as M3uaError, bytes);
    else if (this.acceptsRoutingContext(message)) this.handle(message.type, message);
  }

  /** A message without a routing context can only be for the one server that the link has (RFC 4666 §3.3.1). */
  private acceptsRoutingContext(message: M3uaMessage): boolean {
    const ours = this.settings.routingContext;
    if (ours === undefined || message.type === "ERR") return true;
    const contexts = wordsOf(message, Tag.routingContext);
    if (contexts.length === 0 || contexts.includes(ours)) return true;
    this.runtime.monitor.dropped("m3ua", "other-routing-context", this, { routingContext: contexts[0] });
    if (message.type === "ASPAC") this.refusal = ErrorCode.invalidRoutingContext;
    this.sendError(ErrorCode.invalidRoutingContext, words(Tag.routingContext, ...contexts.slice(0, 16)));
    return false;
  }

  private rejectMalformed(error: M3uaError, bytes: Buffer | undefined): void {
    this.runtime.monitor.malformed("m3ua", error, bytes, this);
    // RFC 4666 §3.8.1: an error is never answered with an error.
    const isErr = bytes?.[2] === 0 && bytes[3] === 0;
    if (isErr) return;
    this.sendError(error.code, bytes ? [{ tag: Tag.diagnostic, value: bytes.subarray(0, DIAGNOSTIC_OCTETS) }] : []);
  }

  private write(bytes: Buffer, stream = 0): void {
    this.server.messages.sent++;
    this.connection.send(bytes, stream);
  }
}
