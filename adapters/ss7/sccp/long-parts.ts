/** The layout of LUDT and LUDTS (Q.713 §2.3, §4.20): pointers of two octets, and data with a length of two octets. */
import { DecodeError, octetAt, octetsAt } from "../../common/codec/octets.js";
import { type Parameter, readParameters } from "../../common/codec/pointers.js";

export interface Parts {
  readonly variable: readonly [called: Buffer, calling: Buffer, data: Buffer];
  readonly optional: readonly Parameter[];
}

const FIXED_OCTETS = 3;
const FIRST_FREE = FIXED_OCTETS + 4 * 2;

const wordAt = (bytes: Buffer, offset: number, what: string): number => octetsAt(bytes, offset, 2, what).readUInt16LE();

/** A pointer counts from its own most significant octet, which is its second. Undefined for a pointer of 0. */
function follow(bytes: Buffer, index: number): number | undefined {
  const offset = FIXED_OCTETS + 2 * index;
  const pointer = wordAt(bytes, offset, "pointers");
  const start = offset + 1 + pointer;
  if (pointer === 0 && index === 3) return undefined;
  if (start < FIRST_FREE || start >= bytes.length)
    throw new DecodeError(offset, "a pointer leads outside the variable part");
  return start;
}

export function readLongParts(bytes: Buffer): Parts {
  const [called = 0, calling = 0, data = 0, optionalPart] = [0, 1, 2, 3].map((index) => follow(bytes, index));
  const address = (at: number): Buffer => octetsAt(bytes, at + 1, octetAt(bytes, at, "an address"), "an address");
  const optional: Parameter[] = [];
  if (optionalPart !== undefined) readParameters(bytes, optionalPart, optional);
  const longData = octetsAt(bytes, data + 2, wordAt(bytes, data, "the long data"), "the long data");
  return { variable: [address(called), address(calling), longData], optional };
}

export function writeLongParts(
  header: readonly number[],
  { variable: [called, calling, data], optional }: Parts,
): Buffer {
  const parts = [
    Buffer.of(called.length, ...called),
    Buffer.of(calling.length, ...calling),
    Buffer.concat([Buffer.of(data.length & 0xff, data.length >> 8), data]),
  ];
  if (optional.length > 0)
    parts.push(Buffer.of(...optional.flatMap(({ code, value }) => [code, value.length, ...value]), 0));
  const start = Buffer.alloc(FIRST_FREE);
  start.set(header);
  let at = FIRST_FREE;
  for (const [index, { length }] of parts.entries()) {
    const offset = FIXED_OCTETS + 2 * index;
    start.writeUInt16LE(at - offset - 1, offset);
    at += length;
  }
  return Buffer.concat([start, ...parts]);
}
