/** Brings the addresses of MAP into the international form in which the registers keep them. */
import { MapError, mandatory } from "../../adapters/ss7/map/errors.js";
import type { Address } from "../../mappings/events.js";

export interface DiallingPrefixes {
  readonly international: string;
  readonly national: string;
}

/**
 * `countryCode` is the country in which a national number was written. A number of unknown nature is as a user dialled
 * it, so it can be read only with that country's `prefixes`. Undefined if the number has no international form.
 */
export function internationalForm(
  { digits, nature }: Address,
  countryCode: string | undefined,
  prefixes?: DiallingPrefixes,
): string | undefined {
  if (nature === "international") return digits;
  const national = (number: string): string | undefined => countryCode && countryCode + number;
  if (nature === "national") return national(digits);
  if (nature !== "unknown" || !prefixes) return undefined;
  if (digits.startsWith(prefixes.international)) return digits.slice(prefixes.international.length);
  return national(digits.slice(digits.startsWith(prefixes.national) ? prefixes.national.length : 0));
}

/** The number of a VLR, an MSC or an HLR. A node has no dialling prefixes, so one of unknown nature is international. */
export function nodeNumber(address: Address | undefined, countryCode: string | undefined): string {
  const { digits, nature } = mandatory(address);
  const number = nature === "unknown" ? digits : internationalForm(address as Address, countryCode);
  if (!number || !/^\d{1,15}$/.test(number)) throw new MapError("unexpectedDataValue");
  return number;
}
