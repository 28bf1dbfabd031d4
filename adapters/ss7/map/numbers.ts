/** MAP's digit strings (TS 29.002 §17.7.8), padded with F. */
import type { Address, Nature } from "../../../mappings/events.js";
import { packDigits, splitAtSt, unpackDigits } from "../../common/codec/digits.js";

/** The nature of address indicator, by its code. */
const natures: readonly Nature[] = ["unknown", "international", "national", "network-specific", "subscriber"];
const NO_EXTENSION = 0x80;
const FILLER = 0x0f;

export function readTbcd(bytes: Buffer, offset = 0): string {
  return splitAtSt(unpackDigits(bytes, offset, 2 * (bytes.length - offset))).digits;
}

export function writeTbcd(digits: string): Buffer {
  return packDigits(digits, FILLER);
}

export function readAddressString(bytes: Buffer): Address {
  const first = bytes[0] ?? 0;
  return { digits: readTbcd(bytes, 1), nature: natures[(first >> 4) & 7] ?? "unknown", plan: first & 0x0f };
}

export function writeAddressString({ digits, nature, plan }: Address): Buffer {
  return packDigits(digits, FILLER, [NO_EXTENSION | (natures.indexOf(nature) << 4) | plan]);
}
