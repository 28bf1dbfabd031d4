/** One connection to an M3UA peer: its framing, errors and heartbeat, and the ASP at either end of it. */

import { attempt, DecodeError } from "../../common/codec/octets.js";
import { Machine } from "../../common/fsm/machine.js";
import { formatEndpoint } from "../../common/settings/values.js";
import type { Ends, LinkFault } from "../../contracts/link-observer.js";
import type { Instant, LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Connection, Receiver } from "../../contracts/transport.js";
import type { Transfer } from "../mtp/router.js";
import type { ApplicationServer } from "./application-server.js";
import { type AssociationInputs, type AssociationState, associationStates } from "./association-states.js";
import {
  decodeDataFast,
  decodeM3ua,
  ErrorCode,
  encodeData,
  encodeM3ua,
  HEADER_OCTETS,
  lengthOfData,
  type M3uaError,
  type M3uaMessage,
  type M3uaParameter,
  type M3uaType,
  putData,
  Tag,
  transferOf,
  words,
  wordsOf,
} from "./codec.js";
import { errorName } from "./errors.js";
import { Framer } from "./framer.js";
import type { M3uaLink } from "./link.js";
import { LocalAsp } from "./local-asp.js";
import { RemoteAsp } from "./remote-asp.js";
import { activatesItself } from "./settings.js";

/** The traffic of one routing context on one association. */
export interface Flow {
  readonly association: Association;
  readonly context: number | undefined;
  /** The server that sends in this flow. In double exchange, a flow that only brings traffic in has none. */
  readonly server: ApplicationServer | undefined;
  /** The network appearance and routing context, encoded as they stand at the start of each DATA message. */
  readonly scope: Buffer | undefined;
}

/** How much of an offending message an ERR quotes (RFC 4666 §3.8.1). */
const DIAGNOSTIC_OCTETS = 40;
/** How many of its routing contexts an ERR quotes. */
const QUOTED_CONTEXTS = 16;

export class Association extends Machine<AssociationState, AssociationInputs, "beat"> implements Receiver {
  /** An ASP has only the first, an SGP only the second, and an IPSP in double exchange both. */
  readonly localAsp: LocalAsp | undefined;
  readonly remoteAsp: RemoteAsp | undefined;
  /** The flows in which the peer may send DATA. */
  inbound: readonly Flow[] = [];
  readonly ends: Ends;
  /** When it connected, or last began or ceased to carry traffic. */
  since: Instant;
  /** The link has stopped or restarted, and the association is about to close. */
  abandoned = false;
  private unansweredBeats = 0;
  /** The message in hand, for an ERR to quote. */
  private inHand: Buffer | undefined;
  private readonly framer = new Framer();

  constructor(
    readonly link: M3uaLink,
    private readonly connection: Connection,
  ) {
    super(link.runtime, associationStates, "connected");
    const { settings } = link;
    const local = connection.local ?? link.listening[0] ?? settings.sctp.bind?.[0];
    this.ends = { ...connection.peer, transport: settings.transport, local };
    this.since = link.runtime.clock.now();
    this.localAsp = activatesItself(settings) ? new LocalAsp(this) : undefined;
    this.remoteAsp = !this.localAsp || settings.peerRoutingContext ? new RemoteAsp(this) : undefined;
  }

  get aspUp(): boolean {
    return this.remoteAsp?.state === "up" || this.localAsp?.state === "up" || this.inbound.length > 0;
  }

  get refused(): boolean {
    return this.remoteAsp?.refusal !== undefined || (this.localAsp?.refused ?? false);
  }

  get downCause(): string | undefined {
    return this.localAsp?.downCause ?? this.remoteAsp?.downCause;
  }

  describe(): LogFields {
    return { link: this.link.name, peer: formatEndpoint(this.connection.peer) };
  }

  received(chunk: Buffer): void {
    const { deliver } = this;
    this.unansweredBeats = 0;
    const error = this.connection.streams ? deliver(chunk, 0, chunk.length) : this.framer.scan(chunk, deliver);
    if (!error) return;
    this.link.observer?.passed(false, this.ends, chunk);
    this.runtime.executor.run(() => this.reject(error));
    this.post("close", "the stream lost its framing");
  }

  closed(reason: string): void {
    this.post("close", reason);
  }

  congested(): void {
    this.runtime.executor.run(() => this.link.congested());
  }

  pathChanged(path: string, up: boolean): void {
    this.runtime.monitor.log(up ? "info" : "warn", up ? "path up" : "path down", this, { path });
  }

  flowIn(context: number | undefined, server: ApplicationServer | undefined): Flow {
    const parameters = this.scope([context]);
    const scope = parameters.length > 0 ? encodeM3ua("DATA", parameters).subarray(HEADER_OCTETS) : undefined;
    return { association: this, context, server, scope };
  }

  reviewFlows(): void {
    const carried = this.inbound.length > 0;
    this.inbound =
      this.localAsp?.activations.filter(({ state }) => state === "active").map(({ flow }) => flow) ??
      this.link.distribution.servers.flatMap(({ flows }) => flows.filter(({ association }) => association === this));
    if (carried !== this.inbound.length > 0) this.since = this.runtime.clock.now();
  }

  failed(error: string, expected?: LinkFault["expected"], received?: LinkFault["received"]): void {
    this.link.observer?.failed({ error, peer: this.connection.peer, expected, received });
  }

  /** The network appearance and routing contexts, which go in DATA and network management messages. */
  scope(contexts: readonly (number | undefined)[]): M3uaParameter[] {
    return [
      ...words(Tag.networkAppearance, this.link.settings.networkAppearance),
      ...words(Tag.routingContext, ...contexts),
    ];
  }

  /** Whether the peer may name this routing context. */
  knows(context: number): boolean {
    const { routingContext, peerRoutingContext } = this.link.settings;
    return !routingContext || routingContext.includes(context) || (peerRoutingContext?.includes(context) ?? false);
  }

  /** RFC 4666 §1.4.7: one SLS keeps to one stream, and stream 0 is for management. */
  transfer(message: Transfer, scope: Buffer | undefined): void {
    const { output, streams = 1 } = this.connection;
    if (!output) {
      this.write(encodeData(message, scope), streams > 1 ? 1 + (message.sls % (streams - 1)) : 0);
      return;
    }
    const length = lengthOfData(message, scope);
    const start = output.reserve(length);
    putData(output.bytes, start, message, scope);
    this.sent(output.bytes, start, start + length);
  }

  send(type: M3uaType, parameters: readonly M3uaParameter[] = []): void {
    this.write(encodeM3ua(type, parameters));
  }

  acknowledge(type: M3uaType, request: M3uaMessage, contexts: readonly number[]): void {
    const mode = type === "ASPAC_ACK" ? wordsOf(request, Tag.trafficMode)[0] : undefined;
    this.send(type, [...words(Tag.trafficMode, mode), ...words(Tag.routingContext, ...contexts)]);
  }

  notify(status: number, context: number | undefined, aspIdentifier: number | undefined): void {
    this.send("NTFY", [
      ...words(Tag.status, status),
      ...words(Tag.aspIdentifier, aspIdentifier),
      ...words(Tag.routingContext, context),
    ]);
  }

  sendError(code: number, details: readonly M3uaParameter[] = []): void {
    this.send("ERR", [...words(Tag.errorCode, code), ...details]);
  }

  /** The start of the message in hand, as an ERR's diagnostic information. */
  quotation(): M3uaParameter[] {
    return this.inHand ? [{ tag: Tag.diagnostic, value: this.inHand.subarray(0, DIAGNOSTIC_OCTETS) }] : [];
  }

  refuseContexts(contexts: readonly number[]): void {
    this.runtime.monitor.dropped("m3ua", "other-routing-context", this, { routingContext: contexts[0] });
    const { routingContext = [], peerRoutingContext = [] } = this.link.settings;
    const quoted = contexts.slice(0, QUOTED_CONTEXTS);
    this.failed(
      "the peer used a routing context that the link lacks",
      [...routingContext, ...peerRoutingContext],
      quoted,
    );
    this.sendError(ErrorCode.invalidRoutingContext, words(Tag.routingContext, ...quoted));
  }

  /** Answers a message that the state of the ASP does not allow. */
  outOfPlace(message: M3uaMessage | undefined): undefined {
    if (!message) return;
    const contexts = wordsOf(message, Tag.routingContext).slice(0, QUOTED_CONTEXTS);
    this.runtime.monitor.unexpected("m3ua", message.type, this);
    this.failed(
      "the peer sent a message that the ASP's state does not allow; check both ends' roles",
      [],
      [message.type],
    );
    this.sendError(ErrorCode.unexpectedMessage, words(Tag.routingContext, ...contexts));
  }

  reject(error: M3uaError): void {
    const bytes = this.inHand;
    this.runtime.monitor.malformed("m3ua", error, bytes, this);
    this.failed(`a message cannot be decoded: ${error.message}`);
    // RFC 4666 §3.8.1: an error is never answered with an error.
    if (!(bytes?.[2] === 0 && bytes[3] === 0)) this.sendError(error.code, this.quotation());
  }

  errorReceived(error: M3uaMessage): void {
    const [code] = wordsOf(error, Tag.errorCode);
    const [routingContext] = wordsOf(error, Tag.routingContext);
    this.localAsp?.errorReceived(error, code);
    this.failed(`the peer sent the error "${errorName(code ?? 0)}"${this.settingBlamedBy(code, routingContext)}`);
    const meaning = Object.entries(ErrorCode).find(([, known]) => known === code)?.[0];
    this.runtime.monitor.log("warn", "the peer reports an M3UA error", this, { code, meaning, routingContext });
  }

  /** DATA that the fast decoder passed over. */
  dataReceived(data: M3uaMessage): void {
    const flow = this.flowOf(data);
    if (flow) this.link.data(transferOf(data), flow);
    else if (!this.localAsp) this.outOfPlace(data);
    // §3.8.1: an inactive ASP discards DATA without an ERR.
    else if (!this.localAsp.concerned(data)[0]?.keepEarly(transferOf(data)))
      this.runtime.monitor.dropped("m3ua", "asp-inactive", this);
  }

  /** RFC 4666 §4.3.4.6: a peer that is silent for twice T(beat) is gone. */
  sendHeartbeat(): AssociationState | undefined {
    if (!this.aspUp) return undefined;
    if (this.unansweredBeats++ === 2) return this.disconnect("the peer stopped answering heartbeats");
    this.send("BEAT", words(Tag.heartbeatData, this.link.messages.sent >>> 0));
    this.start("beat");
    return undefined;
  }

  abandon(reason: string): void {
    this.abandoned = true;
    this.inbound = [];
    if (this.localAsp) this.send("ASPDN");
    this.post("close", reason);
  }

  disconnect(reason: string): AssociationState {
    this.runtime.monitor.log("info", "connection closed", this, { reason });
    this.connection.close();
    this.inbound = [];
    this.link.closed(this, reason);
    this.remoteAsp?.handle("close", undefined);
    this.localAsp?.handle("close", undefined);
    if (!this.abandoned) this.link.changed(this);
    return "closed";
  }

  protected duration(): Milliseconds | undefined {
    return this.link.settings.heartbeat || undefined;
  }

  protected unexpected(_: unknown, message: unknown): undefined {
    return this.state === "open" ? this.outOfPlace(message as M3uaMessage | undefined) : undefined;
  }

  /** A fault in a user part must not cost the other calls their link. */
  protected recover(): undefined {
    return undefined;
  }

  /** The value of ours that an error is about. The peer does not say which value it wants. */
  private settingBlamedBy(code: number | undefined, context: number | undefined): string {
    const { routingContext, networkAppearance, trafficMode } = this.link.settings;
    const blamed: Readonly<Record<number, readonly [string, unknown]>> = {
      [ErrorCode.invalidRoutingContext]: ["routingContext", context ?? routingContext],
      [ErrorCode.noConfiguredAs]: ["routingContext", routingContext],
      [ErrorCode.invalidNetworkAppearance]: ["networkAppearance", networkAppearance],
      [ErrorCode.unsupportedTrafficMode]: ["trafficMode", trafficMode],
    };
    const [key, value] = blamed[code ?? 0] ?? [];
    if (!key) return "";
    return value === undefined ? `; the link has no ${key}` : ` for our ${key} ${value}`;
  }

  /** Without a routing context, DATA belongs to the first that is active. A link that lists none takes a new one so too. */
  private flowOf(data: M3uaMessage): Flow | undefined {
    const [context] = wordsOf(data, Tag.routingContext);
    const { settings, distribution } = this.link;
    if (context === undefined || (!settings.routingContext && (this.localAsp || !distribution.find(context))))
      return this.inbound[0];
    return this.inbound.find((flow) => (flow.context ?? flow.server?.context) === context);
  }

  private readonly deliver = (bytes: Buffer, start: number, end: number): void =>
    this.runtime.executor.run(this.receiveMessage, bytes, start, end);

  private readonly receiveMessage = (bytes: Buffer, start: number, end: number): void => {
    if (this.state === "closed" || this.abandoned) return;
    this.link.messages.received++;
    this.link.observer?.passed(false, this.ends, bytes, start, end);
    for (const flow of this.inbound) {
      const transfer = decodeDataFast(bytes, start, end, flow.scope);
      if (!transfer) continue;
      this.link.data(transfer, flow);
      return;
    }
    this.inHand = bytes.subarray(start, end);
    this.decode(this.inHand);
    this.inHand = undefined;
  };

  private decode(bytes: Buffer): void {
    const message = attempt(() => decodeM3ua(bytes));
    if (message instanceof DecodeError) this.reject(message as M3uaError);
    else if (message.type === "ERR" || (this.acceptsAppearance(message) && this.acceptsContexts(message)))
      this.handle(message.type, message);
  }

  /** A message without a network appearance is for the one network that the link has. */
  private acceptsAppearance(message: M3uaMessage): boolean {
    const ours = this.link.settings.networkAppearance;
    const [networkAppearance = ours] = wordsOf(message, Tag.networkAppearance);
    if (ours === undefined || networkAppearance === ours) return true;
    this.runtime.monitor.dropped("m3ua", "other-network-appearance", this, { networkAppearance });
    this.failed("the peer used another network appearance", [ours], [networkAppearance as number]);
    this.sendError(ErrorCode.invalidNetworkAppearance, words(Tag.networkAppearance, networkAppearance));
    return false;
  }

  /** Refuses the contexts that the link lacks. The message still holds for any others that it names. */
  private acceptsContexts(message: M3uaMessage): boolean {
    // The peer's ASP gets its acknowledgement and its errors together.
    if (this.remoteAsp && (message.type === "ASPAC" || message.type === "ASPIA")) return true;
    const named = wordsOf(message, Tag.routingContext);
    const unknown = named.filter((context) => !this.knows(context));
    if (unknown.length > 0) this.refuseContexts(unknown);
    return unknown.length === 0 || unknown.length < named.length;
  }

  private write(bytes: Buffer, stream = 0): void {
    this.sent(bytes, 0, bytes.length);
    this.connection.send(bytes, stream);
  }

  private sent(bytes: Buffer, start: number, end: number): void {
    this.link.messages.sent++;
    this.link.observer?.passed(true, this.ends, bytes, start, end);
  }
}
