/** Reading and writing the octets of a message. Offsets in errors count from the start of the layer's message. */
import type { DecodeFailure } from "../../contracts/runtime.js";

export class DecodeError extends Error implements DecodeFailure {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
    this.name = "DecodeError";
  }
}

/** Runs a decoder, and returns its DecodeError instead of throwing it. */
export function attempt<Result>(decode: () => Result): Result | DecodeError {
  try {
    return decode();
  } catch (error) {
    if (error instanceof DecodeError) return error;
    throw error;
  }
}

export function octetAt(bytes: Buffer, offset: number, what: string): number {
  const octet = bytes[offset];
  if (octet === undefined) throw new DecodeError(offset, `the message ends before its ${what}`);
  return octet;
}

export function checkRoom(bytes: Buffer, offset: number, length: number, what: string): void {
  if (offset + length > bytes.length) {
    throw new DecodeError(offset, `${what} needs ${length} octets, but ${Math.max(0, bytes.length - offset)} remain`);
  }
}

export function octetsAt(bytes: Buffer, offset: number, length: number, what: string): Buffer {
  checkRoom(bytes, offset, length, what);
  return bytes.subarray(offset, offset + length);
}

const singleOctets = Array.from({ length: 256 }, (_, value) => Buffer.of(value));

/** A buffer of one octet. It is shared, so it must never be written to. */
export const singleOctet = (value: number): Buffer => singleOctets[value & 0xff] as Buffer;

// The functions below do not check their offsets. On a few octets, Buffer's own methods cost mostly their checks.

/** Reads an unsigned 32-bit word, most significant octet first. */
export function wordAt(bytes: Buffer, at: number): number {
  const high = ((bytes[at] as number) << 24) | ((bytes[at + 1] as number) << 16);
  return (high | ((bytes[at + 2] as number) << 8) | (bytes[at + 3] as number)) >>> 0;
}

/** Writes a 32-bit word, and returns the offset after it. */
export function putWord(bytes: Buffer, at: number, word: number): number {
  bytes[at] = word >> 24;
  bytes[at + 1] = word >> 16;
  bytes[at + 2] = word >> 8;
  bytes[at + 3] = word;
  return at + 4;
}

/** Copies octets, and returns the offset after them. */
export function putOctets(bytes: Buffer, at: number, value: Uint8Array, count = value.length): number {
  return putRange(bytes, at, value, 0, count);
}

/** Up to this length, a loop copies faster than a call into the runtime. */
const SHORT = 64;

/** Copies the octets of `source` from `start` up to `end`, and returns the offset after them. */
export function putRange(bytes: Buffer, at: number, source: Uint8Array, start: number, end: number): number {
  const count = end - start;
  if (count > SHORT) {
    bytes.set(count === source.length ? source : source.subarray(start, end), at);
    return at + count;
  }
  let to = at;
  let from = start;
  // V8 checks both buffers again in each round of a loop, so four octets a round take little more than half the time.
  for (; from + 4 <= end; from += 4, to += 4) {
    bytes[to] = source[from] as number;
    bytes[to + 1] = source[from + 1] as number;
    bytes[to + 2] = source[from + 2] as number;
    bytes[to + 3] = source[from + 3] as number;
  }
  while (from < end) bytes[to++] = source[from++] as number;
  return to;
}
