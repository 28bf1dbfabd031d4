/** The RTP stream of one call, whose far end, formats and directions are negotiated and may change. */
import type { BearerCommand } from "../../contracts/bearer.js";
import type { CallBearerReport, Encoding, StreamTerms } from "../../contracts/call-bearer.js";
import type { MediaPlan } from "../../contracts/media.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { Law } from "../codecs/g711.js";
import { holdsGsmFrames } from "../codecs/gsm.js";
import { DtmfDetector } from "../tones/dtmf-detector.js";
import { Channel, type ChannelContext } from "./channel.js";
import type { TelephoneEvent } from "./event-codes.js";
import { FarEnd } from "./far-end.js";
import { type Packet, PayloadType, readPacket, startOf } from "./packet.js";
import { Timer } from "./timer.js";

/** Silence is counted in checks rather than in time, so that a stall of our own thread clears no call. */
const CHECK_INTERVAL: Milliseconds = 1000;
/** Audio has stopped flowing after this many checks without any. */
const QUIET_CHECKS = 2;
/** Ten times the rate of 10 ms packets. It ends a packet's rounds if negotiation has joined our own ports in a ring. */
const MAX_PACKETS_A_CHECK = 1000;
/**
 * A base station sends speech before signalling has named its address, and the old one goes on briefly after a
 * handover. So many such frames are ignored for each address. More than that is a wrong address, and is reported.
 */
const MAX_STRAY_FRAMES = 100;
/** RFC 4733 §3.1: the shortest key that an exchange must accept. */
const SHORTEST_KEY: Milliseconds = 40;

/** RFC 5761 §4: RTCP that shares the port has version 2 and a packet type from 192 to 223. */
const isRtcp = (bytes: Buffer): boolean => (bytes[0] ?? 0) >> 6 === 2 && (bytes[1] ?? 0) >> 5 === 6;

export class CallChannel extends Channel {
  override readonly negotiated = true;
  private terms: StreamTerms | undefined;
  private readonly farEnd = new FarEnd();
  private readonly checkTimer = new Timer(this.clock);
  private packetsSinceCheck = 0;
  private strayFrames = 0;
  private checksWithoutPackets = 0;
  private checksWithoutAudio = QUIET_CHECKS + 1;
  /** Searches the source's audio for the keys that our far end wants as events. */
  private keyDetector: DtmfDetector | undefined;

  constructor(
    announcements: MediaPlan["announcements"],
    context: ChannelContext,
    private readonly reportToCall: (report: CallBearerReport) => void,
  ) {
    super({ line: undefined, inband: false, eventType: 0, announcements }, context);
  }

  /** Undefined while nothing may be sent. */
  get destination(): Endpoint | undefined {
    return this.farEnd.destination;
  }

  agree(terms: StreamTerms): void {
    const held = !(terms.sends && terms.receives) && (terms.remote !== undefined || terms.timeout > 0);
    if (held !== this.held || terms.timeout !== this.terms?.timeout) this.checksWithoutPackets = 0;
    if (!terms.format.events) this.speechStopped();
    this.terms = terms;
    this.held = held;
    this.sendsKeyEvents = terms.format.events !== undefined;
    if (this.farEnd.agree(terms)) this.farEndMoved();
    this.stream.setFormat(terms.format);
    if (held) this.listener?.wake();
    if (!this.checkTimer.running) this.checkLater();
  }

  /** A tone would be taken for data at the far end of a CLEARMODE call. */
  override command(command: BearerCommand): void {
    const audible = command.kind === "tone" || command.kind === "announce";
    if (!audible || this.terms?.format.encoding !== "clearmode") super.command(command);
  }

  /** Returns false if the packet is not the far end's, or is empty. */
  receivedFrom(bytes: Buffer, host: string, port: number): boolean {
    // RFC 6263 §4.1: some peers send an empty datagram to keep a NAT's binding alive.
    if (bytes.length === 0) return false;
    const { terms, context } = this;
    const rtcp = isRtcp(bytes);
    const packet = rtcp ? undefined : readPacket(bytes);
    const content = packet && terms?.accepts[packet.payloadType];
    if (!this.farEnd.admits(host, port, content && packet.ssrc)) {
      const fromMobile = terms ? content === "gsm" : packet?.payloadType === PayloadType.gsm;
      if (fromMobile && this.strayFrames < MAX_STRAY_FRAMES) this.strayFrames++;
      else context.dropped("foreign-address", `${host} port ${port}`);
      return false;
    }
    if (packet || rtcp) this.checksWithoutPackets = 0;
    if (++this.packetsSinceCheck > MAX_PACKETS_A_CHECK) context.dropped("flood", `${host} port ${port}`);
    else if (packet) this.packetReceived(packet, content);
    else if (!rtcp) context.dropped("not-rtp", startOf(bytes));
    return true;
  }

  protected override hear(packet: Packet, encoding: Encoding, muted: boolean): void {
    const searched =
      this.terms?.format.events !== undefined &&
      this.source?.sendsKeyEvents === false &&
      // A mobile signals its keys, so a tone in its speech is at most an echo of its own keypad.
      (encoding === "pcma" || encoding === "pcmu") &&
      !muted &&
      this.output.passesSpeech;
    if (!searched) this.speechStopped();
    super.hear(packet, encoding, searched ? this.holdsKey(packet, encoding) : muted);
  }

  protected override farEndMoved(): void {
    this.strayFrames = 0;
    super.farEndMoved();
  }

  protected override speechStopped(): void {
    this.keyDetector?.silence();
  }

  protected override hearKey(packet: Packet, event: TelephoneEvent): void {
    if (this.terms?.format.encoding === "clearmode") this.context.dropped("unknown-event", `${event.code}`);
    else super.hearKey(packet, event);
  }

  /** RFC 4733 §2.5.1.1: only the events that the far end has listed may be sent to it. */
  protected override takesKeyAsEvent(code: number): boolean {
    return (((this.terms?.format.events?.keys ?? 0) >> code) & 1) === 1;
  }

  /** The packet time is the negotiated one, whatever the source. */
  protected override sourceChanged(): void {}

  private packetReceived(packet: Packet, content: Encoding | "events" | undefined): void {
    if (content === undefined || content === "events") this.audioOrder.otherPackets++;
    if (content === undefined) {
      const harmless = packet.payloadType === PayloadType.comfortNoise || packet.payload.length === 0;
      if (!harmless) this.context.dropped("payload-type", `${packet.payloadType}`);
    } else if (!this.terms?.receives) return;
    else if (content === "events") this.eventsReceived(packet);
    else if (content === "gsm" && !holdsGsmFrames(packet.payload))
      this.context.dropped("bad-frame", startOf(packet.payload));
    else if (packet.payload.length > 0) {
      if (this.checksWithoutAudio > QUIET_CHECKS) this.reportToCall({ kind: "audio", flowing: true });
      this.checksWithoutAudio = 0;
      this.audioReceived(packet, content);
    }
  }

  /** A key that is sent as an event is cut out of the audio, or the far end would count it twice. */
  private holdsKey({ payload }: Packet, law: Law): boolean {
    this.keyDetector ??= new DtmfDetector(
      (key, level) => {
        if (key === undefined) this.events.endTone();
        else this.events.startTone(key, Math.max(1, Math.round(-level)), SHORTEST_KEY);
      },
      (key) => this.takesKeyAsEvent(key),
    );
    return this.keyDetector.pushAndCheck(payload, law);
  }

  private checkLater(): void {
    this.checkTimer.set(CHECK_INTERVAL, () => this.check());
  }

  private check(): void {
    const timeout = this.held ? 0 : (this.terms?.timeout ?? 0);
    this.packetsSinceCheck = 0;
    this.checkLater();
    if (this.checksWithoutAudio++ === QUIET_CHECKS) this.reportToCall({ kind: "audio", flowing: false });
    if (timeout > 0 && this.checksWithoutPackets++ === Math.ceil(timeout / CHECK_INTERVAL)) {
      this.reportToCall({ kind: "failed", why: "timeout" });
    }
  }
}
