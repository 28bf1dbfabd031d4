/** What a connection can be joined to: a leg that negotiates its media, another endpoint, or our own RTP. */
import { ALL_KEYS, type Content, usualTypes } from "../../common/codec/rtp-formats.js";
import type { BearerCommand } from "../../contracts/bearer.js";
import type { CallBearer, Encoding, SendingFormat, SpeechSettings, StreamTerms } from "../../contracts/call-bearer.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type { GatewayStream, StreamReport } from "../../contracts/media-gateway.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { Connection } from "./connection.js";
import { openTarget, type Target, targetAt, USUAL_PACKET_TIME } from "./descriptor.js";

export interface FarEnd {
  /** Undefined while the connection is to wait before it is made. */
  target(): Target | undefined;
  /** The gateway has what `target` asks for. */
  settled(): void;
  /** The gateway has refused the target. Unless the far end then asks for another, the connection fails. */
  refused?(codec: boolean): void;
  /** Refusals have left the two ends no codec in common. */
  readonly incompatible?: boolean;
  /** Only a far end that can pass keys on has it. */
  readonly keyHeard?: ((code: number) => void) | undefined;
}

/** How to send to a connection. Undefined if its gateway has not offered the codec. */
function formatTowards(connection: Connection, encoding: Encoding): SendingFormat | undefined {
  const typeOf = (content: Content): number | undefined => {
    const type = connection.payloadTypeOf(content);
    return type === "any" ? usualTypes[content] : type;
  };
  const [payloadType, eventType] = [typeOf(encoding), typeOf("events")];
  const events = eventType === undefined ? undefined : { payloadType: eventType, keys: ALL_KEYS };
  return payloadType === undefined ? undefined : { encoding, payloadType, packetTime: USUAL_PACKET_TIME, events };
}

/** The connection as a SIP leg's bearer. Each set of terms becomes the gateway's RemoteConnectionDescriptor and mode. */
export class LentStream implements GatewayStream, FarEnd {
  readonly keyHeard: FarEnd["keyHeard"];
  private terms: StreamTerms | undefined;
  private wanted: Target | undefined;
  /** The leg waits to hear that its terms have been carried out. */
  private unsettled = true;

  constructor(
    readonly connection: Connection,
    private readonly settings: SpeechSettings,
    private readonly report: (report: StreamReport) => void,
  ) {
    if (settings.dtmf === "events") this.keyHeard = this.passKey;
  }

  get trunk(): CallBearer["trunk"] {
    return { name: this.connection.endpoint.trunk };
  }

  get circuit(): number {
    return this.connection.endpoint.circuit;
  }

  get ready(): boolean {
    return this.connection.descriptor !== undefined;
  }

  /** Until it is `ready`, the gateway's own address shows which addresses it can reach. */
  get local(): Endpoint {
    return this.connection.descriptor ?? this.connection.gateway.settings.connect;
  }

  get advertised(): string {
    return this.local.host;
  }

  get encodings(): readonly Encoding[] {
    return this.connection.encodings;
  }

  get native(): Encoding | undefined {
    return this.connection.gateway.profile.native;
  }

  get playsKeys(): boolean {
    const { profile, lacks } = this.connection.gateway;
    return profile.packages !== undefined && !lacks.keys;
  }

  payloadTypeOf(content: Content): number | "any" | undefined {
    return this.connection.payloadTypeOf(content);
  }

  agree(terms: StreamTerms): void {
    const { connection, terms: last } = this;
    const { remote, format, sends, receives } = terms;
    const same =
      remote === last?.remote && format === last?.format && sends === last.sends && receives === last.receives;
    if (same || connection.far !== this) return;
    this.terms = terms;
    this.wanted = remote && targetAt(connection.gateway.profile, remote, format, sends, receives);
    this.unsettled = true;
    connection.endpoint.review();
  }

  command(command: BearerCommand): void {
    const { connection } = this;
    if (connection.far !== this) return;
    if (command.kind === "key") connection.endpoint.command(command);
    else if (command.kind === "tone" && command.tone === "ringing") connection.ringFarEnd();
  }

  close(): void {
    if (this.connection.far === this) this.connection.far = undefined;
  }

  target(): Target {
    const { gateway, encodings, clear } = this.connection;
    const { codecs, dtmf } = this.settings;
    this.wanted ??= openTarget(
      gateway.profile,
      codecs.filter((codec) => encodings.includes(codec)),
      dtmf === "events" && !clear,
    );
    return this.wanted;
  }

  settled(): void {
    if (!this.unsettled) return;
    this.unsettled = false;
    this.report({ kind: "settled" });
  }

  refused(codec: boolean): void {
    this.report({ kind: "refused", codec });
  }

  /** A gateway that has RTP events either sends the key as one, or leaves it in the audio for a peer without them. */
  private passKey(code: number): void {
    if (this.payloadTypeOf("events") === undefined) this.report({ kind: "key", code });
  }
}

/**
 * Another endpoint. The two swap their descriptors (RFC 3435 §2.6), which every gateway supports, even between its own
 * endpoints. The one that `leads` is made first.
 */
export class OtherEndpoint implements FarEnd {
  private seen: Connection["descriptor"];
  private seenEncoding: Encoding | undefined;

  constructor(
    private readonly own: Connection,
    readonly other: Connection,
    private readonly leads: boolean,
  ) {}

  /** The called side's connection fails for it, so that the call can try another circuit and the next trunk. */
  get incompatible(): boolean {
    return !this.leads && !this.other.over && this.common.length === 0;
  }

  target(): Target | undefined {
    const { own, other, leads, common } = this;
    const { profile } = own.gateway;
    // The port of a connection that has gone may soon be another call's.
    if (other.over || common.length === 0) return openTarget(profile, own.encodings, !own.clear);
    if (!other.descriptor) return leads ? openTarget(profile, common, !own.clear) : undefined;
    const offered = common.find((encoding) => formatTowards(other, encoding));
    const format = offered && formatTowards(other, offered);
    // Without one, this end describes itself with the common codecs, and the other is then asked for one of them.
    return format ? targetAt(profile, other.descriptor, format) : openTarget(profile, common, !own.clear);
  }

  /** §2.3.6: a gateway may take another codec without describing itself again. */
  settled(): void {
    const { descriptor, applied } = this.own;
    if (this.seen === descriptor && this.seenEncoding === applied?.target.encoding) return;
    this.seen = descriptor;
    this.seenEncoding = applied?.target.encoding;
    this.other.endpoint.review();
  }

  refused(): void {
    if (this.common.length === 0) this.other.endpoint.review();
  }

  private get common(): Encoding[] {
    const [first, second] = this.leads ? [this.own, this.other] : [this.other, this.own];
    return first.encodings.filter((encoding) => second.encodings.includes(encoding));
  }
}

/** A bearer of our own RTP, through which the endpoint reaches any other leg, and hears our tones and announcements. */
export class Relay implements FarEnd {
  readonly path: SpeechPath;
  private seen: Connection["descriptor"];
  private encoding: Encoding = "pcma";

  constructor(
    private readonly connection: Connection,
    readonly bearer: CallBearer,
  ) {
    this.path = { trunk: bearer.trunk, circuit: bearer.circuit, bearer };
  }

  target(): Target {
    const { connection, bearer } = this;
    const encoding = connection.encodings[0] ?? this.encoding;
    if (encoding !== this.encoding) this.seen = undefined;
    this.encoding = encoding;
    const events = connection.clear ? undefined : { payloadType: usualTypes.events, keys: ALL_KEYS };
    const format = { encoding, payloadType: usualTypes[encoding], packetTime: USUAL_PACKET_TIME, events };
    return targetAt(connection.gateway.profile, { host: bearer.advertised, port: bearer.local.port }, format);
  }

  settled(): void {
    const { connection, encoding } = this;
    const { descriptor } = connection;
    const format = formatTowards(connection, encoding);
    if (!descriptor || !format || descriptor === this.seen) return;
    this.seen = descriptor;
    const accepts: Record<number, Content> = { [format.payloadType]: encoding, [usualTypes[encoding]]: encoding };
    if (format.events) accepts[format.events.payloadType] = accepts[usualTypes.events] = "events";
    const remote = { host: descriptor.host, port: descriptor.port };
    this.bearer.agree({ remote, source: "any-port", format, accepts, sends: true, receives: true, timeout: 0 });
  }
}
