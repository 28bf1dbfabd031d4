/** Cuts a byte stream into M3UA messages by their length fields. */
import { wordAt } from "../../common/codec/octets.js";
import { ErrorCode, HEADER_OCTETS, M3uaError, padded } from "./codec.js";

const MAX_MESSAGE_OCTETS = 65_536;

export class Framer {
  private rest: Buffer | undefined;
  private padding = 0;

  /** Returns an error if the stream has lost its framing, which nothing but a new connection restores. */
  push(chunk: Buffer, deliver: (message: Buffer) => void): M3uaError | undefined {
    return this.scan(chunk, (bytes, start, end) => deliver(bytes.subarray(start, end)));
  }

  /** Like `push`, but passes each message's offsets, which saves making a buffer for it. */
  scan(chunk: Buffer, found: (bytes: Buffer, start: number, end: number) => void): M3uaError | undefined {
    const bytes = this.rest ? Buffer.concat([this.rest, chunk]) : chunk;
    let at = 0;
    for (;;) {
      // RFC 4666 §3.1.4: the last padding may lie outside the length. No message starts with 0.
      for (; this.padding > 0 && bytes[at] === 0; this.padding--) at++;
      if (bytes.length - at < HEADER_OCTETS) break;
      const length = wordAt(bytes, at + 4);
      if (length < HEADER_OCTETS || length > MAX_MESSAGE_OCTETS) {
        return new M3uaError(ErrorCode.protocolError, 4, `no message is ${length} octets long`);
      }
      if (bytes.length - at < length) break;
      found(bytes, at, at + length);
      at += length;
      this.padding = padded(length) - length;
    }
    this.rest = at < bytes.length ? bytes.subarray(at) : undefined;
    return undefined;
  }
}
