/** Compresses the trace of a call that lasts. SIP's messages repeat one another, and shrink to a quarter or less. */
import { deflateRawSync, inflateRawSync } from "node:zlib";

/** zlib clears its tables for each use, so small ones are the fastest. */
const DEFLATE = { level: 1, windowBits: 12, memLevel: 4, chunkSize: 2048 };
const LEAST_CHUNK = 64;

export function pack(bytes: Buffer): Buffer {
  const deflated = deflateRawSync(bytes, DEFLATE);
  // zlib gives a slice of a shared buffer, which would keep all of that buffer in memory.
  const packed = Buffer.allocUnsafeSlow(deflated.length);
  packed.set(deflated);
  return packed;
}

export const unpack = (packed: Buffer, length: number): Buffer =>
  inflateRawSync(packed, { windowBits: DEFLATE.windowBits, chunkSize: length + LEAST_CHUNK });
