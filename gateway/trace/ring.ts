/** A ring buffer of the traces of ended calls. Its size is fixed, and the oldest traces are overwritten. */

/** An entry begins with the call's number (8 octets) and its trace's length (4). */
const HEADER_OCTETS = 12;

export class TraceRing {
  private buffer: Buffer | undefined;
  /** Entries lie from `oldest` to `next`; or, once they have wrapped, from `oldest` to `end` and from 0 to `next`. */
  private oldest = 0;
  private next = 0;
  private end: number | undefined;

  constructor(private readonly size: number) {}

  add(call: number, trace: Buffer): void {
    const needed = HEADER_OCTETS + trace.length;
    this.buffer ??= Buffer.allocUnsafeSlow(this.size);
    const { buffer } = this;
    if (this.next + needed > this.size) {
      if (this.end !== undefined) this.oldest = 0;
      this.end = this.next;
      this.next = 0;
    }
    while (this.end !== undefined && this.oldest < this.next + needed) {
      this.oldest += HEADER_OCTETS + buffer.readUInt32LE(this.oldest + 8);
      if (this.oldest < this.end) continue;
      this.oldest = 0;
      this.end = undefined;
    }
    buffer.writeDoubleLE(call, this.next);
    buffer.writeUInt32LE(trace.length, this.next + 8);
    buffer.set(trace, this.next + HEADER_OCTETS);
    this.next += needed;
  }

  /** Returns a copy of the call's trace. The ring is searched, so that no call pays for an index. */
  find(call: number): Buffer | undefined {
    const { oldest, next, end } = this;
    return end === undefined
      ? this.between(oldest, next, call)
      : (this.between(0, next, call) ?? this.between(oldest, end, call));
  }

  private between(from: number, to: number, call: number): Buffer | undefined {
    const { buffer } = this;
    for (let at = from; buffer && at < to; ) {
      const end = at + HEADER_OCTETS + buffer.readUInt32LE(at + 8);
      if (buffer.readDoubleLE(at) === call) return Buffer.from(buffer.subarray(at + HEADER_OCTETS, end));
      at = end;
    }
    return undefined;
  }
}
