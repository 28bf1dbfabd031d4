/** Detects loss, silence and reordering in a circuit's incoming audio. */
import { type Header, sequenceAfter, timestampAfter } from "./packet.js";

/** RFC 3550 A.1: a packet further behind than this is from a sender that has restarted. */
const MAX_MISORDER = 100;

/** Compares each audio packet with the one before. There is no jitter buffer, so a late packet is of no use. */
export class AudioOrder {
  private ssrc: number | undefined;
  private sequence = 0;
  private nextTimestamp = 0;
  /** Packets of other payload types since the last audio. They use sequence numbers, but are not loss. */
  otherPackets = 0;

  /** Another sender has taken over, and its numbers need not follow on. */
  restart(): void {
    this.ssrc = undefined;
  }

  classify({ ssrc, sequence, timestamp }: Header, samples: number): "next" | "late" | "after-loss" | "after-silence" {
    const step = ssrc === this.ssrc ? sequenceAfter(sequence, this.sequence) : Number.NEGATIVE_INFINITY;
    if (step <= 0 && step > -MAX_MISORDER) return "late";
    const gap = timestampAfter(timestamp, this.nextTimestamp);
    const lost = step > 1 + this.otherPackets;
    this.ssrc = ssrc;
    this.sequence = sequence;
    this.nextTimestamp = (timestamp + samples) | 0;
    this.otherPackets = 0;
    if (step > 0 && gap <= 0) return "next";
    return lost ? "after-loss" : "after-silence";
  }
}
