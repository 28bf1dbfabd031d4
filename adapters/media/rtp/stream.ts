/** A channel's outgoing RTP stream. Generated audio, relayed audio and events share its sequence and timestamps. */
import type { Encoding, SendingFormat } from "../../contracts/call-bearer.js";
import type { Clock, Milliseconds } from "../../contracts/runtime.js";
import { convert, type Law, silenceOf } from "../codecs/g711.js";
import { GSM_SAMPLES, GsmEncoder, samplesIn } from "../codecs/gsm.js";
import { SAMPLE_RATE, SAMPLES_PER_MS } from "../tones/alaw.js";
import { type Packet, PayloadType, timestampAfter, writePacket } from "./packet.js";
import { Packetiser } from "./packetiser.js";

/** Audio whose timestamps drift from our clock by more than this many samples is resynchronised. */
const MAX_DRIFT = SAMPLE_RATE / 2;

export class Stream {
  private readonly ssrc: number;
  private readonly origin: number;
  private sequence: number;
  /** The timestamp at which the last audio ended. */
  private nextTimestamp: number;
  private playing = false;
  /** The source being relayed, and the offset that turns its timestamps into ours. */
  private relayedSsrc: number | undefined;
  private offset = 0;
  private encoding: Encoding = "pcma";
  /** The form of the samples until they leave. GSM is coded from A-law, as it is in a transcoder on an E1. */
  private law: Law | "clearmode" = "pcma";
  private gsmEncoder: GsmEncoder | undefined;
  /** The timestamp of the last GSM packet. */
  private lastGsmTimestamp: number | undefined;
  private audioType: number = PayloadType.pcma;
  /** Without one, each packet leaves with the length that it came with. */
  private packetiser: Packetiser | undefined;

  constructor(
    private readonly clock: Clock,
    random: () => number,
    private eventType: number,
    private readonly transmit: (bytes: Buffer) => void,
  ) {
    const word = (): number => (random() * 2 ** 32) | 0;
    this.ssrc = word();
    this.sequence = word() & 0x7fff;
    this.origin = (word() - Math.round(clock.now() * SAMPLES_PER_MS)) | 0;
    this.nextTimestamp = this.now;
  }

  /** The RTP timestamp of the present moment. */
  get now(): number {
    return (this.origin + Math.round(this.clock.now() * SAMPLES_PER_MS)) | 0;
  }

  get sendsGsm(): boolean {
    return this.encoding === "gsm";
  }

  setFormat({ encoding, payloadType, packetTime: wanted, events }: SendingFormat): void {
    const packetTime = encoding === "gsm" ? GSM_SAMPLES / SAMPLES_PER_MS : wanted;
    const changed = encoding !== this.encoding || packetTime !== this.packetiser?.packetTime;
    this.encoding = encoding;
    this.law = encoding === "gsm" ? "pcma" : encoding;
    this.audioType = payloadType;
    this.eventType = events?.payloadType ?? this.eventType;
    if (changed) this.setPacketTime(packetTime);
  }

  setPacketTime(packetTime: Milliseconds | undefined): void {
    const send = (payload: Uint8Array, timestamp: number, marker: boolean): void =>
      this.sendPacket(payload, timestamp, marker);
    this.packetiser = packetTime === undefined ? undefined : new Packetiser(packetTime, silenceOf(this.law), send);
  }

  /** Sends a frame of A-law that the gateway has generated. */
  play(frame: Uint8Array): void {
    const continues = this.playing && Math.abs(timestampAfter(this.now, this.nextTimestamp)) < MAX_DRIFT;
    this.sendAudio(
      convert(frame, "pcma", this.law),
      continues ? this.nextTimestamp : this.resumeTimestamp(),
      !continues,
    );
    this.playing = true;
    this.relayedSsrc = undefined;
  }

  /** Marks a break, so that the next audio starts a new talkspurt. */
  pause(): void {
    this.playing = false;
    this.relayedSsrc = undefined;
    this.packetiser?.discard();
  }

  /**
   * Relays another channel's audio with its spacing unchanged, so that the far end's jitter buffer sees the gaps.
   * GSM may be given only to a stream that sends GSM, and its frames pass untouched.
   */
  relay({ ssrc, timestamp, marker }: Packet, payload: Uint8Array, encoding: Encoding): void {
    const continues =
      this.relayedSsrc === ssrc && Math.abs(timestampAfter(timestamp + this.offset, this.now)) < MAX_DRIFT;
    if (!continues) this.follow(ssrc, timestamp);
    const start = (timestamp + this.offset) | 0;
    this.playing = false;
    if (encoding !== "gsm") {
      this.sendAudio(convert(payload, encoding, this.law), start, marker || !continues);
      return;
    }
    this.packetiser?.discard();
    this.sendGsm(payload, start, marker || !continues);
    this.nextTimestamp = (start + samplesIn(payload, encoding)) | 0;
  }

  relayEvent({ ssrc, timestamp, marker, payload }: Packet): void {
    if (this.relayedSsrc !== ssrc) this.follow(ssrc, timestamp);
    this.sendEvent(payload, timestamp + this.offset, marker);
  }

  sendEvent(payload: Uint8Array, timestamp: number, marker: boolean): void {
    this.send(this.eventType, payload, timestamp, marker);
  }

  /** Starts a talkspurt with this packet of a source. */
  private follow(ssrc: number, timestamp: number): void {
    this.relayedSsrc = ssrc;
    this.offset = timestampAfter(this.resumeTimestamp(), timestamp);
  }

  /** The timestamp for a new talkspurt: the present, unless audio already sent ends a little later. */
  private resumeTimestamp(): number {
    const { now, nextTimestamp } = this;
    const ahead = timestampAfter(nextTimestamp, now);
    return ahead > 0 && ahead < 2 * MAX_DRIFT ? nextTimestamp : now;
  }

  private sendAudio(payload: Uint8Array, timestamp: number, marker: boolean): void {
    if (this.packetiser) this.packetiser.push(payload, timestamp, marker);
    else this.sendPacket(payload, timestamp, marker);
    this.nextTimestamp = (timestamp + payload.length) | 0;
  }

  /** RFC 4040 §3: the marker bit of CLEARMODE is always zero. */
  private sendPacket(payload: Uint8Array, timestamp: number, marker: boolean): void {
    if (this.sendsGsm) {
      this.gsmEncoder ??= new GsmEncoder();
      this.sendGsm(this.gsmEncoder.encode(payload), timestamp, marker);
    } else this.send(this.audioType, payload, timestamp, marker && this.encoding !== "clearmode");
  }

  /** A base station sends a frame every 20 ms, so even a new talkspurt starts a whole number of frames after the last. */
  private sendGsm(frames: Uint8Array, wanted: number, marker: boolean): void {
    const last = this.lastGsmTimestamp ?? wanted;
    this.lastGsmTimestamp = (last + GSM_SAMPLES * Math.round(timestampAfter(wanted, last) / GSM_SAMPLES)) | 0;
    this.send(this.audioType, frames, this.lastGsmTimestamp, marker);
  }

  private send(payloadType: number, payload: Uint8Array, timestamp: number, marker: boolean): void {
    this.sequence = (this.sequence + 1) & 0xffff;
    this.transmit(
      writePacket({ marker, payloadType, sequence: this.sequence, timestamp: timestamp | 0, ssrc: this.ssrc }, payload),
    );
  }
}
