/** Only the newest traces have a buffer to write in. The others are packed, so a call that lasts holds little memory. */

/** A trace is packed when so many others of its size have been opened after it, so that a short call never pays for that. */
export const MOST_UNPACKED = 1024;

interface Packable {
  pack(): void;
}

export class OpenTraces {
  /** A ring, whose oldest trace is at `next`. */
  private readonly traces = new Array<Packable | undefined>(MOST_UNPACKED).fill(undefined);
  private next = 0;
  private readonly spares: Buffer[] = [];

  /** Buffers of the usual size are used again. */
  constructor(readonly usualSize: number) {}

  /** Gives the trace a place in the ring, and packs the trace that had it. */
  admit(trace: Packable): number {
    const place = this.next;
    this.traces[place]?.pack();
    this.traces[place] = trace;
    this.next = (place + 1) % MOST_UNPACKED;
    return place;
  }

  buffer(size: number): Buffer {
    return (size === this.usualSize && this.spares.pop()) || Buffer.allocUnsafeSlow(size);
  }

  release(place: number, buffer: Buffer): void {
    this.traces[place] = undefined;
    if (buffer.length === this.usualSize && this.spares.length < MOST_UNPACKED) this.spares.push(buffer);
  }
}
