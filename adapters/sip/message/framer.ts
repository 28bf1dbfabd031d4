/** Cuts a stream into messages by Content-Length (RFC 3261 §18.3), and finds the keep-alives between them. */
import { MessageLimits } from "./limits.js";
import type { Malformed, SipMessage } from "./message.js";
import { type Head, headLength, malformed, parseWithHead, readHead } from "./parser.js";

const EMPTY = Buffer.alloc(0);
const CR = 0x0d;
const LF = 0x0a;

export interface FrameReceiver {
  framed(message: SipMessage | Malformed, bytes: Buffer): void;
  /** Two line ends between messages, which ask for one in return (RFC 5626 §3.5.1). */
  pinged(): void;
  /** The end of a message cannot be found, so nothing more can be read from this stream. */
  lost(fault: Malformed): void;
}

export class Framer {
  /** Holds the start of a message in its first `held` octets. It doubles, so that a trickle costs linear time. */
  private store: Buffer = EMPTY;
  private held = 0;
  private head: Head | undefined;
  private lineEnds = 0;
  private stopped = false;

  constructor(private readonly receiver: FrameReceiver) {}

  /** Part of a message has come, and the rest has not. */
  get waiting(): boolean {
    return this.held > 0;
  }

  stop(): void {
    this.stopped = true;
  }

  push(chunk: Buffer): void {
    let searched = Math.max(0, this.held - 3);
    let bytes = this.held === 0 ? chunk : this.append(chunk);
    while (!this.stopped) {
      if (!this.head) bytes = this.skipLineEnds(bytes);
      const length = this.messageLength(bytes, searched);
      if (length === undefined || length > bytes.length) break;
      const whole = bytes.subarray(0, length);
      const head = this.head as Head;
      this.head = undefined;
      this.store = EMPTY;
      this.held = searched = 0;
      bytes = bytes.subarray(length);
      this.receiver.framed(parseWithHead(whole, head), whole);
    }
    if (this.held === 0 && bytes.length > 0 && !this.stopped) this.append(bytes);
  }

  private append(chunk: Buffer): Buffer {
    const length = this.held + chunk.length;
    if (length > this.store.length) {
      const larger = Buffer.allocUnsafe(2 * length);
      this.store.copy(larger, 0, 0, this.held);
      this.store = larger;
    }
    chunk.copy(this.store, this.held);
    this.held = length;
    return this.store.subarray(0, length);
  }

  private skipLineEnds(bytes: Buffer): Buffer {
    let at = 0;
    let pinged = false;
    for (; bytes[at] === CR || bytes[at] === LF; at++) if (bytes[at] === LF && ++this.lineEnds % 2 === 0) pinged = true;
    if (at < bytes.length) this.lineEnds = 0;
    if (pinged) this.receiver.pinged();
    return at === 0 ? bytes : bytes.subarray(at);
  }

  private messageLength(bytes: Buffer, searched: number): number | undefined {
    if (!this.head) {
      const length = headLength(bytes, searched);
      if (length < 0 && bytes.length > MessageLimits.headOctets)
        return this.lose(`the headers are longer than ${MessageLimits.headOctets} octets`, 513);
      if (length < 0) return undefined;
      this.head = readHead(bytes, length);
    }
    const { headers, length } = this.head;
    if (headers.fault) return this.lose(headers.fault.message);
    const total = length + (headers.contentLength() ?? Number.NaN);
    if (Number.isNaN(total)) return this.lose("Content-Length is missing, or is not one number");
    if (total > MessageLimits.octets)
      return this.lose(`the message is longer than ${MessageLimits.octets} octets`, 513);
    return total;
  }

  private lose(message: string, status = 400): undefined {
    this.stopped = true;
    this.receiver.lost(malformed(this.head, message, status));
  }
}
