/** The speech of one SIP leg: its bearer, and the offers and answers that set the bearer's terms (RFC 3264). */
import type { Setup } from "../../../mappings/events.js";
import type { Content } from "../../common/codec/rtp-formats.js";
import { ipAddressOf } from "../../common/settings/rtp.js";
import type {
  CallBearer,
  CallBearerReport,
  CallMedia,
  Encoding,
  SpeechSettings,
  StreamTerms,
} from "../../contracts/call-bearer.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type { GatewayConnection, GatewayStream, StreamReport } from "../../contracts/media-gateway.js";
import type { Endpoint } from "../../contracts/transport.js";
import { answerDirection, type Direction, isHold, receives, sends } from "../sdp/direction.js";
import { firstVersion, nextVersion } from "../sdp/origin.js";
import {
  acceptedTypes,
  answerTo,
  asReceivedBy,
  type Bandwidth,
  type Description,
  withContents,
  writeDescription,
} from "./description.js";
import { type FarStream, isRefusal, type Refusal, readFarStream, type Wishes } from "./far-stream.js";
import type { Format } from "./formats.js";
import type { KeyPress } from "./key-press.js";
import { type SavedSpeech, type Session, type SpeechState, withVersionMargin } from "./session.js";

export { isRefusal, type Refusal };

export type BearerKind = Setup["bearer"];

/** What the legs of one trunk share. */
export interface SpeechContext {
  readonly media: CallMedia;
  readonly settings: SpeechSettings;
  readonly bandwidth?: Bandwidth;
  random(): number;
}

/** `flowing` means that `Speech.flowing` has changed before the answer, or has become true after it. */
export type SpeechReport = { readonly kind: "flowing" } | Extract<CallBearerReport, { kind: "failed" }> | StreamReport;

/** Without `media` the gateway has nowhere to receive, and says so with the discard port and `inactive`. */
const NOWHERE: Endpoint = { host: "0.0.0.0", port: 9 };

function encodingsFor({ codecs }: SpeechSettings, kind: BearerKind): Encoding[] {
  if (kind === "other") return [];
  return codecs.filter((codec) => (codec === "clearmode") === (kind === "unrestricted-64k"));
}

export const carries = (settings: SpeechSettings, kind: BearerKind): boolean => encodingsFor(settings, kind).length > 0;

const hostOf = (host: string | undefined): string | undefined => host && ipAddressOf(host);

/** The kind of call that a first offer asks for. G.711 may carry a modem, so it is 3.1 kHz audio rather than speech. */
export function kindOfOffer(
  { media, settings }: SpeechContext,
  offer: string,
  peerHost: string | undefined,
): BearerKind | Refusal {
  const { codecs: encodings, packetTime } = settings;
  const wishes = { encodings, events: false, packetTime, address: media.advertised, peerHost: hostOf(peerHost) };
  const far = readFarStream(offer, wishes, 0);
  if (isRefusal(far)) return far;
  return far.format.encoding === "clearmode" ? "unrestricted-64k" : "audio-3k1";
}

export class Speech {
  /** Undefined if the gateway has no `media`. */
  path: SpeechPath | undefined;
  /** The bearer, if it is a connection on a media gateway. */
  stream: GatewayStream | undefined;
  /** The peer's RTP is arriving. */
  flowing = false;
  private bearer: CallBearer | undefined;
  /** Our offer that has had no answer yet. */
  private offered: Description | undefined;
  /** The address in our last description, if that was a media gateway's. */
  private told: Endpoint | undefined;

  private constructor(
    private readonly context: SpeechContext,
    private readonly session: Session,
    private readonly report: (report: SpeechReport) => void,
  ) {}

  /** Returns undefined if no port is free. The trunk must be one that `carries` the kind. */
  static open(
    context: SpeechContext,
    kind: BearerKind,
    peerHost: string | undefined,
    report: (report: SpeechReport) => void,
    connection?: GatewayConnection,
  ): Speech | undefined {
    const session = {
      encodings: encodingsFor(context.settings, kind),
      peerHost: hostOf(peerHost),
      sent: undefined,
      agreed: undefined,
      terms: undefined,
      holding: false,
      held: false,
      answered: false,
    };
    const speech = new Speech(context, session, report);
    return speech.moveTo(connection) ? speech : undefined;
  }

  /** Goes on at the same port after a restart. Returns undefined if that cannot be done. */
  static restore(
    context: SpeechContext,
    { version, bearer, offered, gateway, ...session }: SavedSpeech,
    report: (report: SpeechReport) => void,
  ): Speech | undefined {
    if (version !== 1) return undefined;
    const sent = session.sent && withVersionMargin(session.sent);
    const speech = new Speech(context, { ...session, sent }, report);
    speech.offered = offered;
    speech.told = gateway;
    if (!bearer) return speech;
    return speech.on(context.media.reopen(bearer.local, bearer.advertised, (news) => speech.bearerReported(news)));
  }

  /** The peer has put the call on hold. */
  get held(): boolean {
    return this.session.held;
  }

  /** A description can be written, since the bearer's address is known. */
  get ready(): boolean {
    return this.stream?.ready ?? true;
  }

  get canOffer(): boolean {
    return this.contents().some((content) => content !== "events");
  }

  /** The speech has left the address on a media gateway that the peer was given. */
  get moved(): boolean {
    const { told } = this;
    return told !== undefined && (told.host !== this.place.host || told.port !== this.place.port);
  }

  /** The speech was on a media gateway before a restart, and has yet to be given its connection again. */
  get awaitsConnection(): boolean {
    return this.told !== undefined && !this.bearer;
  }

  get state(): SpeechState {
    const { agreed, terms, held } = this.session;
    return { agreed, terms, held };
  }

  /** The address that the peer's signalling uses. */
  set peerHost(host: string | undefined) {
    const peerHost = hostOf(host);
    this.session.peerHost = peerHost;
    this.changeTerms({ peerHost });
  }

  /** Takes `connection` as the bearer, or else a port of our own. Returns false if none is free. */
  moveTo(connection: GatewayConnection | undefined): boolean {
    const { media, settings } = this.context;
    this.close();
    this.bearer = this.path = undefined;
    this.stream = connection?.lend(settings, this.report);
    if (!this.stream && media.advertised === undefined) return true;
    return this.on(this.stream ?? media.open((news) => this.bearerReported(news))) !== undefined;
  }

  /**
   * A later offer repeats our last description, in the direction that we ourselves want. With `everything` it has all
   * our codecs again, as RFC 3261 §14.2 asks of the reply to an INVITE without an offer.
   */
  offer(everything = false): string {
    const { agreed, terms } = this.session;
    const { packetTime, rtpSource } = this.context.settings;
    const formats = agreed && !everything ? agreed.formats : withContents(agreed, this.contents());
    this.offered = { packetTime, refused: [], index: 0, ...agreed, formats, direction: this.wanted };

    // §5.1: the offerer must be ready to receive before the answer comes.
    const { payloadType, content } = formats[0] as Format;
    const encoding = content as Encoding;
    const accepts = { ...terms?.accepts, ...acceptedTypes(formats, [], encoding) };
    const format = { encoding, payloadType, packetTime };
    const { peerHost } = this.session;
    const early = { peerHost, source: rtpSource, format, sends: false, receives: true, timeout: 0 };
    this.setTerms({ ...(terms ?? early), accepts });
    return this.write(this.offered);
  }

  /** A refusal leaves the session as it was. */
  answer(offer: string): string | Refusal {
    return this.negotiate(offer) ?? this.describe();
  }

  /** Gives the bearer the terms of our answer to `offer`, which `describe` then writes. */
  negotiate(offer: string): Refusal | undefined {
    const { session, stream } = this;
    const encodings = stream ? session.encodings.filter((one) => stream.encodings.includes(one)) : session.encodings;
    const wishes = this.wishes(encodings, this.context.settings.dtmf === "events");
    const far = readFarStream(offer, wishes, session.agreed?.index ?? 0);
    if (isRefusal(far)) return far;
    const ours = answerTo(far, answerDirection(far.direction, this.wanted), session.agreed);
    session.held = isHold(far.direction);
    this.agree(ours, far);
    return undefined;
  }

  describe(): string {
    return this.write(this.session.agreed as Description);
  }

  /** Undoes `negotiate`, for an offer that is refused after all. */
  revert(state: SpeechState): void {
    Object.assign(this.session, state);
    if (state.terms) this.setTerms(state.terms);
  }

  /** Each branch of a forked INVITE answers the same offer. The answer that is accepted last is in force. */
  accept(answer: string): Refusal | undefined {
    const ours = this.offered ?? this.session.agreed;
    if (!ours) return { warning: 399, text: "There is no offer to answer", malformed: false };
    const offers = (content: Content): boolean => ours.formats.some((format) => format.content === content);
    const far = readFarStream(answer, this.wishes(this.session.encodings.filter(offers), offers("events")), ours.index);
    if (isRefusal(far)) return far;
    // Some peers answer our own hold with `inactive`, which says nothing of theirs.
    if (ours.direction === "sendrecv") this.session.held = isHold(far.direction);
    this.agree(ours, far);
    return undefined;
  }

  /** Forgets our offer, which has been refused. */
  rollback(): void {
    this.offered = undefined;
  }

  /** Puts the peer on hold or retrieves it, from our next offer or answer on (§8.4). */
  hold(holding: boolean): void {
    this.session.holding = holding;
  }

  /** Starts the RTP timeout. Before the answer a peer need send nothing. */
  answered(): void {
    this.session.answered = true;
    this.changeTerms({ timeout: this.context.settings.rtpTimeout });
  }

  /** Gives the other leg a key that the peer has signalled. Returns false if this leg's bearer can carry none. */
  keyPressed({ code, duration }: KeyPress): boolean {
    if (!this.bearer || this.stream?.playsKeys === false || this.session.encodings.includes("clearmode")) return false;
    this.bearer.command({ kind: "key", code, duration });
    return true;
  }

  save(): SavedSpeech {
    const { bearer, offered, stream, told } = this;
    if (stream) return { version: 1, ...this.session, offered, bearer: undefined, gateway: told ?? this.place };
    const place = bearer && { local: bearer.local, advertised: bearer.advertised };
    return { version: 1, ...this.session, offered, bearer: place };
  }

  close(): void {
    this.bearer?.close();
  }

  private get wanted(): Direction {
    if (!this.bearer) return "inactive";
    return this.session.holding ? "sendonly" : "sendrecv";
  }

  private get place(): Endpoint {
    const { bearer } = this;
    return bearer ? { host: bearer.advertised, port: bearer.local.port } : NOWHERE;
  }

  /** What we can offer. A media gateway that converts no codec has that of its circuit put first. */
  private contents(): readonly Content[] {
    const { session, stream } = this;
    const { encodings } = session;
    const withEvents = this.context.settings.dtmf === "events" && !encodings.includes("clearmode");
    const contents: readonly Content[] = withEvents ? [...encodings, "events"] : encodings;
    if (!stream) return contents;
    return contents
      .filter((one) => stream.payloadTypeOf(one) !== undefined && (one === "events" || stream.encodings.includes(one)))
      .sort((a, b) => Number(b === stream.native) - Number(a === stream.native));
  }

  private on(bearer: CallBearer | undefined): this | undefined {
    if (!bearer) return undefined;
    this.bearer = bearer;
    this.path = { trunk: bearer.trunk, circuit: bearer.circuit, bearer, mediaConnection: this.stream?.connection };
    if (this.session.terms) bearer.agree(this.session.terms);
    return this;
  }

  private bearerReported(report: CallBearerReport): void {
    if (report.kind === "failed") this.report(report);
    else {
      this.flowing = report.flowing;
      if (report.flowing || !this.session.answered) this.report({ kind: "flowing" });
    }
  }

  private wishes(encodings: readonly Encoding[], events: boolean): Wishes {
    const { packetTime } = this.context.settings;
    const { bearer, stream, session } = this;
    return {
      encodings,
      preferred: stream?.native,
      events,
      packetTime,
      address: bearer?.advertised,
      peerHost: session.peerHost,
    };
  }

  private agree(ours: Description, far: FarStream): void {
    const { session } = this;
    const { rtpSource, rtpTimeout } = this.context.settings;
    this.offered = undefined;
    session.agreed = ours;
    this.setTerms({
      // A peer that holds with 0.0.0.0 may still play music from where it was.
      remote: far.remote ?? session.terms?.remote,
      peerHost: session.peerHost,
      source: rtpSource,
      format: far.format,
      accepts: acceptedTypes(ours.formats, far.formats, far.format.encoding),
      sends: sends(ours.direction) && receives(far.direction),
      receives: receives(ours.direction) && sends(far.direction),
      timeout: session.answered ? rtpTimeout : 0,
    });
  }

  private changeTerms(changes: Partial<StreamTerms>): void {
    const { terms } = this.session;
    if (terms) this.setTerms({ ...terms, ...changes });
  }

  private setTerms(terms: StreamTerms): void {
    this.session.terms = terms;
    this.bearer?.agree(terms);
  }

  private write(description: Description): string {
    const { stream, place, session, context } = this;
    this.told = stream && place;
    const text = writeDescription(
      stream ? asReceivedBy(stream, description) : description,
      place,
      context.bandwidth ?? "none",
    );
    session.sent = session.sent
      ? nextVersion(session.sent, text)
      : firstVersion(text, Math.floor(context.random() * 2 ** 31), place.host);
    return session.sent;
  }
}
