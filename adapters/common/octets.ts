/** Bounds-checked reading of a message. Offsets in errors count from the start of the layer's message. */
import type { Malformation } from "../contracts/runtime.js";

export class DecodeError extends Error implements Malformation {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
    this.name = "DecodeError";
  }
}

/** Returns the decoder's complaint instead of throwing it. */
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

export function octetsAt(bytes: Buffer, offset: number, length: number, what: string): Buffer {
  if (offset + length > bytes.length) {
    throw new DecodeError(offset, `${what} needs ${length} octets, but ${Math.max(0, bytes.length - offset)} remain`);
  }
  return bytes.subarray(offset, offset + length);
}
