/** Digits packed two to an octet, the first in the low nibble. */

const SIGNALS = "0123456789ABCDEF";

/** ISUP, TUP and SCCP pad an odd count with 0; MAP pads with F. */
export function packDigits(digits: string, filler: number, header: readonly number[] = []): Buffer {
  const bytes = Buffer.allocUnsafe(header.length + ((digits.length + 1) >> 1));
  let offset = 0;
  for (const octet of header) bytes[offset++] = octet;
  for (let index = 0; index < digits.length; index += 2) {
    const high = index + 1 < digits.length ? nibble(digits, index + 1) : filler;
    bytes[offset++] = nibble(digits, index) | (high << 4);
  }
  return bytes;
}

export function unpackDigits(bytes: Uint8Array, offset: number, count: number): string {
  const codes = new Array<number>(Math.max(0, count));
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
