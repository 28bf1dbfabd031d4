/** Cuts audio that comes in pieces of any length into packets of one length. */
import type { Milliseconds } from "../../contracts/runtime.js";
import { SAMPLES_PER_MS } from "../tones/alaw.js";
import { timestampAfter } from "./packet.js";

/** Each packet leaves as soon as its last sample has come, so the only delay is that of filling it. */
export class Packetiser {
  private readonly size: number;
  private waiting: Uint8Array | undefined;
  private filled = 0;
  /** The timestamp and the marker of the packet that is being filled. */
  private start = 0;
  private marker = false;

  constructor(
    readonly packetTime: Milliseconds,
    private readonly silence: number,
    private readonly send: (payload: Uint8Array, timestamp: number, marker: boolean) => void,
  ) {
    this.size = packetTime * SAMPLES_PER_MS;
  }

  push(samples: Uint8Array, timestamp: number, marker: boolean): void {
    const { size } = this;
    if (this.filled === 0 && samples.length === size) {
      this.send(samples, timestamp, marker);
      return;
    }
    this.waiting ??= new Uint8Array(size);
    const { waiting } = this;
    if (this.filled > 0) this.bridgeGap(waiting, timestampAfter(timestamp, this.start + this.filled));
    for (let from = 0; from < samples.length; ) {
      if (this.filled === 0) {
        this.start = (timestamp + from) | 0;
        this.marker = marker && from === 0;
      }
      const taken = Math.min(size - this.filled, samples.length - from);
      waiting.set(samples.subarray(from, from + taken), this.filled);
      from += taken;
      this.advance(waiting, taken);
    }
  }

  discard(): void {
    this.filled = 0;
  }

  /** Silence stands for what is missing from the unfinished packet, so that the rest keeps its place in time. */
  private bridgeGap(waiting: Uint8Array, gap: number): void {
    if (gap < 0) this.discard();
    if (gap <= 0) return;
    const missing = Math.min(gap, this.size - this.filled);
    waiting.fill(this.silence, this.filled, this.filled + missing);
    this.advance(waiting, missing);
  }

  private advance(waiting: Uint8Array, samples: number): void {
    this.filled += samples;
    if (this.filled < this.size) return;
    this.filled = 0;
    this.send(waiting, this.start, this.marker);
  }
}
