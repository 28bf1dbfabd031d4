/** The layout that ISUP (Q.763 §1) and SCCP (Q.713 §1) share: fixed part, pointers, variable part, optional part. */
import { checkRoom, DecodeError, octetAt, putOctets } from "./octets.js";

export interface Parameter {
  readonly code: number;
  readonly value: Buffer;
}

/** Follows the pointer at `offset` to a length and its contents. `firstFree` is the octet after the last pointer. */
export function variableStart(bytes: Buffer, offset: number, firstFree: number, what: string): number {
  const length = follow(bytes, offset, firstFree, what);
  checkRoom(bytes, length + 1, bytes[length] as number, what);
  return length + 1;
}

export function readVariable(bytes: Buffer, offset: number, firstFree: number, what: string): Buffer {
  const start = variableStart(bytes, offset, firstFree, what);
  return bytes.subarray(start, start + (bytes[start - 1] as number));
}

/** Follows the message's last pointer, at `offset`. An empty optional part starts at the end of the message. */
export function optionalStart(bytes: Buffer, offset: number): number {
  if (octetAt(bytes, offset, "pointer to the optional part") === 0) return bytes.length;
  return follow(bytes, offset, offset + 1, "the optional part");
}

/** Checks the optional parameters from `start` on. Some exchanges leave out the octet that ends them. */
export function endOfParameters(bytes: Buffer, start: number): number {
  let at = start;
  while (at < bytes.length && bytes[at] !== 0) {
    const length = octetAt(bytes, at + 1, "optional parameter's length");
    checkRoom(bytes, at + 2, length, "an optional parameter");
    at += 2 + length;
  }
  return at;
}

/** Reads the optional part into `parameters`. `offset` is that of its pointer. */
export function readOptional(bytes: Buffer, offset: number, parameters: Parameter[]): void {
  readParameters(bytes, optionalStart(bytes, offset), parameters);
}

export function readParameters(bytes: Buffer, start: number, parameters: Parameter[]): void {
  for (let at = start, end = endOfParameters(bytes, start); at < end; at += 2 + (bytes[at + 1] as number))
    parameters.push({ code: bytes[at] as number, value: bytes.subarray(at + 2, at + 2 + (bytes[at + 1] as number)) });
}

function follow(bytes: Buffer, offset: number, firstFree: number, what: string): number {
  const start = offset + octetAt(bytes, offset, "pointers");
  if (start < firstFree || start >= bytes.length) {
    throw new DecodeError(offset, `the pointer to ${what} leads outside the variable part`);
  }
  return start;
}

/** `optional` is undefined for a message type that has no optional part, and so no pointer to it. */
export function writeParts(
  header: readonly number[],
  fixed: readonly Buffer[],
  variable: readonly Buffer[],
  optional: readonly Parameter[] | undefined,
): Buffer {
  const pointers = variable.length + (optional ? 1 : 0);
  let size = header.length + pointers + (optional?.length ? 1 : 0);
  for (const value of fixed) size += value.length;
  for (const value of variable) size += 1 + value.length;
  if (optional) for (const { value } of optional) size += 2 + value.length;

  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const octet of header) bytes[at++] = octet;
  for (const value of fixed) at = putOctets(bytes, at, value);
  let pointer = at;
  at += pointers;
  for (const value of variable) {
    bytes[pointer] = oneOctet(at - pointer++);
    bytes[at] = oneOctet(value.length);
    at = putOctets(bytes, at + 1, value);
  }
  if (!optional) return bytes;
  bytes[pointer] = optional.length > 0 ? oneOctet(at - pointer) : 0;
  for (const { code, value } of optional) {
    bytes[at] = code;
    bytes[at + 1] = oneOctet(value.length);
    at = putOctets(bytes, at + 2, value);
  }
  if (optional.length > 0) bytes[at] = 0;
  return bytes;
}

export function oneOctet(value: number): number {
  if (value > 255) throw new RangeError(`a length or pointer of ${value} does not fit in an octet`);
  return value;
}
