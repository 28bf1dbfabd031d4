/**
 * The octets that the simulated handsets and BSCs have in common. They share no codec with the gateway's MSC, so that a
 * mistake there is not cancelled by the same mistake here.
 */

/** Hexadecimal text, one octet, or many. An optional element that is left out is `undefined` or `false`. */
export type Part = string | number | Uint8Array | undefined | false;

export function octets(...parts: readonly Part[]): Buffer {
  return Buffer.concat(
    parts.map((part) => {
      if (typeof part === "string") return Buffer.from(part.replaceAll(" ", ""), "hex");
      return typeof part === "number" ? Buffer.of(part) : part || Buffer.alloc(0);
    }),
  );
}

export const twoOctets = (value: number): Buffer => Buffer.of(value >> 8, value & 0xff);

export function lv(...parts: readonly Part[]): Buffer {
  const value = octets(...parts);
  return octets(value.length, value);
}

export const tlv = (identifier: number, ...parts: readonly Part[]): Buffer => octets(identifier, lv(...parts));

/** The value of the LV element at `offset`. Throws if the message ends before it does. */
export function valueAt(bytes: Buffer, offset: number): Buffer {
  const end = offset + 1 + bytes.readUInt8(offset);
  if (end > bytes.length) throw new RangeError(`the element at octet ${offset} runs past the end`);
  return bytes.subarray(offset + 1, end);
}

/** The elements of a message, each with its identifier, in order. */
export class Elements {
  private readonly all: (readonly [identifier: number, value: Buffer])[] = [];

  /** `fixedLength` gives the length of a value that has no length octet. */
  constructor(bytes: Buffer, fixedLength: (identifier: number) => number | undefined) {
    for (let at = 0; at < bytes.length; ) {
      const identifier = bytes.readUInt8(at++);
      const length = fixedLength(identifier);
      const value = length === undefined ? valueAt(bytes, at++) : bytes.subarray(at, at + length);
      if (value.length < (length ?? 0)) throw new RangeError(`element ${identifier} runs past the end`);
      this.all.push([identifier, value]);
      at += value.length;
    }
  }

  optional(identifier: number, occurrence = 0): Buffer | undefined {
    return this.all.filter(([each]) => each === identifier)[occurrence]?.[1];
  }

  mandatory(identifier: number, occurrence = 0): Buffer {
    const value = this.optional(identifier, occurrence);
    if (!value) throw new RangeError(`element 0x${identifier.toString(16)} is missing`);
    return value;
  }
}

/** Finds the name that a table gives to a code. */
export function nameIn<Name extends string>(table: Readonly<Record<Name, number>>, code: number): Name | undefined {
  return (Object.keys(table) as Name[]).find((name) => table[name] === code);
}

const swapNibbles = (hex: string): string => hex.replace(/(.)(.)/g, "$2$1");

/** Two digits to an octet, the first in the low half, with a filler of ones. */
export const bcd = (digits: string): Buffer => octets(swapNibbles(digits.length % 2 ? `${digits}f` : digits));
export const digitsIn = (bytes: Buffer): string => swapNibbles(bytes.toString("hex")).replace(/f$/, "");

/** TS 24.008 §10.5.1.4. */
export const IdentityType = { imsi: 1, imei: 2, imeisv: 3, tmsi: 4 } as const;
export type IdentityName = keyof typeof IdentityType;
const ODD_DIGITS = 8;

/** A TMSI is given in hexadecimal. */
export function writeIdentity(type: IdentityName, value: string): Buffer {
  if (type === "tmsi") return octets(0xf0 | IdentityType.tmsi, value);
  return bcd((IdentityType[type] | (value.length % 2 ? ODD_DIGITS : 0)).toString(16) + value);
}

export function readIdentity(bytes: Buffer): Partial<Record<IdentityName, string>> {
  const type = nameIn(IdentityType, bytes.readUInt8(0) & 7);
  if (!type) return {};
  return { [type]: type === "tmsi" ? bytes.toString("hex", 1) : digitsIn(bytes).slice(1) };
}

/** A location area such as "001-01-1" (TS 24.008 §10.5.1.3), or a cell such as "001-01-1-11". */
export function writePlace(place: string): Buffer {
  const [mcc = "", mnc = "", ...codes] = place.split("-");
  return octets(bcd(mcc + (mnc[2] ?? "f") + mnc.slice(0, 2)), ...codes.map((code) => twoOctets(Number(code))));
}

export function readArea(bytes: Buffer): string {
  const digits = swapNibbles(bytes.toString("hex", 0, 3));
  return [digits.slice(0, 3), (digits.slice(4) + digits[3]).replace("f", ""), bytes.readUInt16BE(3)].join("-");
}

export const areaOf = (cell: string): string => cell.replace(/-\d+$/, "");
