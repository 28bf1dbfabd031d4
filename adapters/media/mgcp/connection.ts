/** One call's connection on an endpoint: what the call wants of it, and what the gateway is known to have. */
import type { Failure } from "../../../mappings/events.js";
import { type Content, usualTypes } from "../../common/codec/rtp-formats.js";
import type { BearerCommand } from "../../contracts/bearer.js";
import type { CallBearer, CallBearerReport, Encoding, SpeechSettings } from "../../contracts/call-bearer.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type {
  ConnectionTraffic,
  ConnectionUser,
  GatewayConnection,
  GatewayStream,
  MediaCounts,
  StreamReport,
} from "../../contracts/media-gateway.js";
import type { Cancellable, Instant } from "../../contracts/runtime.js";
import type { SavedLeg } from "../../contracts/store.js";
import { type Descriptor, openTarget, type Target } from "./descriptor.js";
import type { MgcpEndpoint } from "./endpoint.js";
import { type FarEnd, LentStream, OtherEndpoint, Relay } from "./far-ends.js";
import type { MediaGateway } from "./gateway.js";
import type { Mode } from "./profiles.js";
import { SAVED_VERSION, type SavedConnection } from "./saved.js";

/** All that a CRCX or an MDCX says of a connection. It is plain data, for a checkpoint. */
export interface Terms {
  readonly target: Target;
  readonly mode: Mode;
  readonly echoControl: boolean;
}

/** Whether the speech flows in the same way under both. */
export const samePath = (a: Terms, b: Terms | undefined): boolean =>
  a.mode === b?.mode && a.target.remote === b.target.remote && a.target.options === b.target.options;

export class Connection implements GatewayConnection {
  readonly gateway: MediaGateway;
  readonly clear: boolean;
  echoControl: boolean;
  /** The gateway's name for the connection, while it has it. */
  id: string | undefined;
  descriptor: Descriptor | undefined;
  /** The terms that the gateway last accepted, and those that it has just refused. */
  applied: Terms | undefined;
  refusedTerms: Terms | undefined;
  /** The gateway may not have `applied`, so it is sent again. */
  doubtful = false;
  /** The next audit is to find out whether the gateway still has the connection. */
  toConfirm = false;
  /** The gateway has ignored AUCX, so other connections on the endpoint are deleted only after this one. */
  toleratesStrays = false;
  /** The gateway has refused a command for the signals or events in it, so these now go in RQNT. */
  plain = false;
  /** The endpoint has been audited for this connection's sake. */
  audited = false;
  encodings: readonly Encoding[];
  far: FarEnd | undefined;
  /** When the call asked for the connection. */
  opened: Instant | undefined;
  /** The call has let go of the connection, or has been told that it has failed. */
  over = false;
  counts: MediaCounts | undefined;
  /** The version of our last RemoteConnectionDescriptor. */
  version = 0;
  private ownRtp: Relay | undefined;
  /** `ownRtp` stands in for the far end, while it plays a tone or an announcement. */
  private playing = false;
  private announced = false;
  private deadline: Cancellable | undefined;
  private deleted: (() => void) | undefined;

  constructor(
    readonly endpoint: MgcpEndpoint,
    readonly user: ConnectionUser,
    readonly callId: string,
    { clear, echoControl }: ConnectionTraffic,
  ) {
    this.gateway = endpoint.gateway;
    this.clear = clear;
    this.echoControl = echoControl && !clear;
    this.encodings = clear ? this.gateway.clearCodecs : this.gateway.speechCodecs;
  }

  get cancelsEcho(): boolean {
    return this.echoControl && this.gateway.profile.cancelsEcho;
  }

  dropEchoControl(): void {
    if (!this.echoControl) return;
    this.echoControl = false;
    this.endpoint.review();
  }

  open(): void {
    this.opened ??= this.gateway.runtime.executor.eventTime();
    this.endpoint.review();
  }

  lend(settings: SpeechSettings, report: (report: StreamReport) => void): GatewayStream {
    const stream = new LentStream(this, settings, report);
    this.joinTo(stream);
    return stream;
  }

  join(other: GatewayConnection): void {
    const peer = other as Connection;
    const joined = peer === this || (this.far instanceof OtherEndpoint && this.far.other === peer);
    this.joinTo(joined ? this.far : new OtherEndpoint(this, peer, true));
    if (peer !== this) peer.joinTo(joined ? peer.far : new OtherEndpoint(peer, this, false));
  }

  relay(): SpeechPath | undefined {
    const relay = this.openOwnRtp();
    if (!relay && this.endpoint.media.advertised) this.fail("no-media-port");
    this.joinTo(relay);
    return relay?.path;
  }

  /** Has our own RTP play a tone or an announcement to the circuit. Returns false if there is no port for it. */
  play(command: BearerCommand): boolean {
    const relay = this.openOwnRtp();
    if (!relay) return false;
    relay.bearer.command(command);
    this.playing = true;
    this.open();
    return true;
  }

  /** RFC 3660 §2.1: ringing tone can also be played on a connection, towards the packet network. */
  ringFarEnd(): void {
    const tone = this.gateway.profile.packages?.tones.ringing;
    if (!tone || !this.id || !this.applied?.target.remote) return;
    this.endpoint.signals.tone = `${tone}@${this.id}`;
    this.endpoint.review();
  }

  payloadTypeOf(content: Content): number | "any" | undefined {
    const { descriptor, applied } = this;
    if (content === "events" && this.clear) return undefined;
    if (!descriptor || !this.gateway.profile.negotiatesCodecs) return "any";
    // §2.3.6: a gateway need not describe itself again when it has accepted another codec.
    return descriptor.types[content] ?? (content === applied?.target.encoding ? usualTypes[content] : undefined);
  }

  /** Undefined while nothing is to be asked of the gateway. */
  wanted(): Terms | undefined {
    if (this.over || this.opened === undefined) return undefined;
    const { profile } = this.gateway;
    const far = this.playing ? this.ownRtp : this.far;
    const target = far ? far.target() : openTarget(profile, this.encodings, !this.clear);
    if (!target) return undefined;
    // The check tone comes back on the circuit, and is not for the other party to hear.
    const { checking } = this.endpoint.signals;
    const { sends, receives } = target;
    const mode =
      checking || !(sends || receives) ? profile.idleMode : !sends ? "recvonly" : receives ? "sendrecv" : "sendonly";
    return { target, mode, echoControl: this.echoControl };
  }

  /** The gateway has all that is wanted. */
  settled(): void {
    this.stopWaiting();
    this.ownRtp?.settled();
    this.far?.settled();
    if (this.announced) return;
    this.announced = true;
    this.user.connected();
  }

  /** The gateway has not taken `terms`. The far end may ask for others, before the endpoint looks again. */
  refused(terms: Terms, codec: boolean): void {
    const { encoding } = terms.target;
    if (codec) this.encodings = this.encodings.filter((each) => each !== encoding);
    this.refusedTerms = terms;
    this.far?.refused?.(codec && encoding !== undefined);
  }

  /** The endpoint is slow to answer. A timer runs only from then on, which spares an ordinary call its cost. */
  limitWait(): void {
    const { opened, gateway } = this;
    if (this.announced || this.over || opened === undefined) return;
    const { clock, executor } = gateway.runtime;
    const wait = gateway.auditor.suspicious ? 0 : opened + gateway.settings.timers.connect - clock.now();
    this.deadline ??= clock.schedule(Math.max(0, wait), () => executor.run(() => this.fail("connection-failed")));
  }

  stopWaiting(): void {
    this.deadline?.cancel();
    this.deadline = undefined;
  }

  fail(reason: Failure): void {
    if (this.over) return;
    this.release();
    this.user.disconnected(reason);
  }

  release(): void {
    this.over = true;
    this.far = undefined;
    this.stopWaiting();
    this.closeOwnRtp();
    this.endpoint.review();
  }

  onDeleted(listener: () => void): boolean {
    if (this.endpoint.made !== this) return false;
    this.deleted = listener;
    return true;
  }

  /** The gateway no longer has the connection, or will not say what has become of it. */
  gone(counts?: MediaCounts): void {
    const { deleted, endpoint } = this;
    if (endpoint.made === this) endpoint.made = undefined;
    this.id = undefined;
    this.counts ??= counts;
    this.deleted = undefined;
    deleted?.();
  }

  save(): SavedLeg | undefined {
    const { id, callId, descriptor, applied, clear, echoControl, encodings, endpoint } = this;
    if (!id || !descriptor || !applied) return undefined;
    const bearer = this.ownRtp?.bearer;
    const relay = bearer && { local: bearer.local, advertised: bearer.advertised };
    const { name, signals } = endpoint;
    const data: SavedConnection = {
      endpoint: name,
      callId,
      id,
      descriptor,
      applied,
      clear,
      echoControl,
      encodings,
      events: signals.events,
      relay,
    };
    return { version: SAVED_VERSION, data };
  }

  restore({ id, descriptor, applied, encodings, relay }: SavedConnection): void {
    Object.assign(this, { id, descriptor, applied, encodings });
    this.announced = true;
    this.open();
    if (relay) this.useOwnRtp(this.endpoint.media.reopen(relay.local, relay.advertised, this.rtpReported.bind(this)));
  }

  private joinTo(far: FarEnd | undefined): void {
    if (this.over) return;
    this.far = far;
    this.playing = false;
    this.endpoint.signals.tone = "";
    if (far !== this.ownRtp) this.closeOwnRtp();
    this.open();
  }

  private openOwnRtp(): Relay | undefined {
    const { media } = this.endpoint;
    if (!this.ownRtp && !this.over && media.advertised) this.useOwnRtp(media.open(this.rtpReported.bind(this)));
    return this.ownRtp;
  }

  private useOwnRtp(bearer: CallBearer | undefined): void {
    this.ownRtp = bearer && new Relay(this, bearer);
  }

  private closeOwnRtp(): void {
    this.ownRtp?.bearer.close();
    this.ownRtp = undefined;
  }

  private rtpReported({ kind }: CallBearerReport): void {
    if (kind === "failed") this.gateway.runtime.executor.run(() => this.fail("no-media-port"));
  }
}
