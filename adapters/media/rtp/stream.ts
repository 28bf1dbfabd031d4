/** What one circuit sends. Its own audio, relayed audio and events share one sequence and one timestamp base. */
import type { Clock } from "../../contracts/runtime.js";
import { SAMPLE_RATE, SAMPLES_PER_MS } from "../tones/alaw.js";
import { type Packet, PayloadType, timestampAfter, writePacket } from "./packet.js";

/** Audio that strays further than this from our clock is put back on it. */
const MAX_DRIFT = SAMPLE_RATE / 2;

export class Stream {
  private readonly ssrc: number;
  private readonly origin: number;
  private sequence: number;
  /** Where the last audio ended. */
  private next: number;
  private playing = false;
  /** The source being relayed, and what turns its timestamps into ours. */
  private relayed: { readonly ssrc: number; readonly offset: number } | undefined;

  constructor(
    private readonly clock: Clock,
    random: () => number,
    private readonly eventType: number,
    private readonly transmit: (bytes: Buffer) => void,
  ) {
    const word = (): number => Math.floor(random() * 2 ** 32);
    this.ssrc = word();
    this.sequence = word() & 0x7fff;
    this.origin = word() - Math.round(clock.now() * SAMPLES_PER_MS);
    this.next = this.now;
  }

  get now(): number {
    return (this.origin + Math.round(this.clock.now() * SAMPLES_PER_MS)) >>> 0;
  }

  /** A frame of our own. */
  play(frame: Uint8Array): void {
    const continues = this.playing && Math.abs(timestampAfter(this.now, this.next)) < MAX_DRIFT;
    this.audio(frame, continues ? this.next : this.resumption(), !continues);
    this.playing = true;
    this.relayed = undefined;
  }

  /** The next audio does not follow on from the last. */
  pause(): void {
    this.playing = false;
    this.relayed = undefined;
  }

  /** The source's spacing is kept, so that the far end's jitter buffer sees its gaps. */
  relay({ ssrc, timestamp, marker }: Packet, payload: Uint8Array): void {
    const { relayed } = this;
    const continues =
      relayed?.ssrc === ssrc && Math.abs(timestampAfter(timestamp + relayed.offset, this.now)) < MAX_DRIFT;
    const offset = continues ? relayed.offset : this.resumption() - timestamp;
    if (!continues) this.relayed = { ssrc, offset };
    this.playing = false;
    this.audio(payload, timestamp + offset, marker || !continues);
  }

  relayEvent({ ssrc, timestamp, marker, payload }: Packet): void {
    if (this.relayed?.ssrc !== ssrc) this.relayed = { ssrc, offset: this.resumption() - timestamp };
    this.event(payload, timestamp + this.relayed.offset, marker);
  }

  event(payload: Uint8Array, timestamp: number, marker: boolean): void {
    this.send(this.eventType, payload, timestamp, marker);
  }

  private resumption(): number {
    const { now, next } = this;
    const ahead = timestampAfter(next, now);
    return ahead > 0 && ahead < 2 * MAX_DRIFT ? next : now;
  }

  private audio(payload: Uint8Array, timestamp: number, marker: boolean): void {
    this.send(PayloadType.pcma, payload, timestamp, marker);
    this.next = (timestamp + payload.length) >>> 0;
  }

  private send(payloadType: number, payload: Uint8Array, timestamp: number, marker: boolean): void {
    this.sequence = (this.sequence + 1) & 0xffff;
    this.transmit(writePacket({ marker, payloadType, sequence: this.sequence, timestamp, ssrc: this.ssrc }, payload));
  }
}
