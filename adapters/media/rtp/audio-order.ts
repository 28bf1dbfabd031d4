import { type Packet, sequenceAfter, timestampAfter } from "./packet.js";

/** RFC 3550 A.1: a packet further behind than this is from a sender that has restarted. */
const MAX_MISORDER = 100;

/** Says how an audio packet stands to the one before. Nothing waits in a buffer, so a late one is of no use. */
export class AudioOrder {
  private ssrc: number | undefined;
  private sequence = 0;
  private next = 0;
  /** Packets of other types take sequence numbers too. */
  others = 0;

  place({ ssrc, sequence, timestamp, payload }: Packet): "next" | "late" | "after-loss" | "after-silence" {
    const step = ssrc === this.ssrc ? sequenceAfter(sequence, this.sequence) : Number.NEGATIVE_INFINITY;
    if (step <= 0 && step > -MAX_MISORDER) return "late";
    const gap = timestampAfter(timestamp, this.next);
    const lost = step > 1 + this.others;
    this.ssrc = ssrc;
    this.sequence = sequence;
    this.next = timestamp + payload.length;
    this.others = 0;
    if (step > 0 && gap <= 0) return "next";
    return lost ? "after-loss" : "after-silence";
  }
}
