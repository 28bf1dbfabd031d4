/** The latest messages of one link. Adding one makes no object, since every message of every call comes here. */
import { putRange } from "../../adapters/common/codec/octets.js";
import type { Ends } from "../../adapters/contracts/link-observer.js";
import type { Instant } from "../../adapters/contracts/runtime.js";

const MESSAGES = 4096;
/** More than twice the longest message of any link. */
const OCTETS = 1 << 20;

export interface LinkMessage {
  /** The link's messages are numbered from 1. */
  readonly id: number;
  readonly time: Instant;
  readonly sent: boolean;
  readonly ends: Ends;
  readonly bytes: Buffer;
}

export class MessageRing {
  /** The number of the newest message. */
  last = 0;
  private readonly octets = Buffer.allocUnsafeSlow(OCTETS);
  /** Where each message begins, counted as if the ring never wrapped. */
  private readonly positions = new Float64Array(MESSAGES);
  private readonly lengths = new Uint32Array(MESSAGES);
  private readonly times = new Float64Array(MESSAGES);
  private readonly sent = new Uint8Array(MESSAGES);
  private readonly ends = new Array<Ends>(MESSAGES);
  private lap = 0;
  private offset = 0;

  add(time: Instant, sent: boolean, ends: Ends, bytes: Buffer, start: number, end: number): void {
    const length = end - start;
    if (this.offset + length > OCTETS) {
      this.lap += OCTETS;
      this.offset = 0;
    }
    const { octets, offset } = this;
    putRange(octets, offset, bytes, start, end);
    const slot = ++this.last % MESSAGES;
    this.positions[slot] = this.lap + offset;
    this.lengths[slot] = length;
    this.times[slot] = time;
    this.sent[slot] = sent ? 1 : 0;
    this.ends[slot] = ends;
    this.offset += length;
  }

  /** Copies of the first `limit` messages after number `after` that are still held. */
  read(after: number, limit = MESSAGES): LinkMessage[] {
    const messages: LinkMessage[] = [];
    const oldestPosition = this.lap + this.offset - OCTETS;
    for (let id = Math.max(after, this.last - MESSAGES, 0) + 1; id <= this.last && messages.length < limit; id++) {
      const slot = id % MESSAGES;
      const position = this.positions[slot] as number;
      if (position < oldestPosition) continue;
      const start = position % OCTETS;
      const bytes = Buffer.from(this.octets.subarray(start, start + (this.lengths[slot] as number)));
      messages.push({
        id,
        time: this.times[slot] as number,
        sent: this.sent[slot] === 1,
        ends: this.ends[slot] as Ends,
        bytes,
      });
    }
    return messages;
  }
}
