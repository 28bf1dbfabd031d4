/** Digits packed two to an octet, the first in the low nibble. */

const SIGNALS = "0123456789ABCDEF";

/** ISUP, TUP and SCCP pad an odd count with 0; MAP pads with F. */
export function packDigits(digits: string, filler: number, header: readonly number[] = []): Buffer {
  const bytes = Buffer.allocUnsafe(header.length + ((digits.length + 1) >> 1));
  let offset = 0;
  for (const octet of header) bytes[offset++] = octet;
  putDigits(bytes, offset, digits, filler);
  return bytes;
}

/** Returns the offset after the digits. */
export function putDigits(bytes: Uint8Array, offset: number, digits: string, filler: number): number {
  for (let index = 0; index < digits.length; index += 2) {
    const high = index + 1 < digits.length ? nibble(digits, index + 1) : filler;
    bytes[offset + (index >> 1)] = nibble(digits, index) | (high << 4);
  }
  return offset + ((digits.length + 1) >> 1);
}

/** A list of character codes for each usual length of number, so that reading a number makes only its string. */
const codesByCount = Array.from({ length: 32 }, (_, count) => new Array<number>(count).fill(0));

export function unpackDigits(bytes: Uint8Array, offset: number, count: number): string {
  if (count <= 0) return "";
  const codes = codesByCount[count] ?? new Array<number>(count);
  for (let index = 0; index < count; index++) {
    const octet = bytes[offset + (index >> 1)] ?? 0;
    codes[index] = SIGNALS.charCodeAt(index & 1 ? octet >> 4 : octet & 0x0f);
  }
  return String.fromCharCode(...codes);
}

function nibble(digits: string, index: number): number {
  const code = digits.charCodeAt(index);
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  if (code >= 0x41 && code <= 0x46) return code - 0x37;
  throw new RangeError(`"${digits}" holds a character that is no address signal`);
}

/** Code 15, end of pulsing, as it appears in unpacked digits. */
export const ST = "F";

/** Returns the digits before ST, and whether ST was present. Whatever follows ST is filler. */
export function splitAtSt(signals: string): { digits: string; complete: boolean } {
  const end = signals.indexOf(ST);
  return end < 0 ? { digits: signals, complete: false } : { digits: signals.slice(0, end), complete: true };
}
