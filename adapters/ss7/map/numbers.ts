/** MAP's digit strings (TS 29.002 §17.7.8), padded with F. */
import type { Address, Nature } from "../../../mappings/events.js";
import { putDigits, splitAtSt, unpackDigits } from "../../common/codec/digits.js";
import { type BerWriter, encode } from "../tcap/ber.js";

/** The nature of address indicator, by its code. */
const natures: readonly Nature[] = ["unknown", "international", "national", "network-specific", "subscriber"];
const NO_EXTENSION = 0x80;
const FILLER = 0x0f;

export function readTbcd(bytes: Buffer, start = 0, stop = bytes.length): string {
  return splitAtSt(unpackDigits(bytes, start, 2 * (stop - start))).digits;
}

export function putTbcd(out: BerWriter, digits: string): void {
  out.at = putDigits(out.bytes, out.at, digits, FILLER);
}

export function readAddressString(bytes: Buffer, start = 0, stop = bytes.length): Address {
  const first = start < stop ? (bytes[start] as number) : 0;
  return {
    digits: readTbcd(bytes, start + 1, stop),
    nature: natures[(first >> 4) & 7] ?? "unknown",
    plan: first & 0x0f,
  };
}

export function putAddressString(out: BerWriter, { digits, nature, plan }: Address): void {
  out.octet(NO_EXTENSION | (natures.indexOf(nature) << 4) | plan);
  putTbcd(out, digits);
}

export const writeTbcd = (digits: string): Buffer => encode(putTbcd, digits);
export const writeAddressString = (address: Address): Buffer => encode(putAddressString, address);
