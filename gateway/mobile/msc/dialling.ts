/** Converts between the digits that a mobile's user dials and the gateway's addresses. */
import { type Address, E164, e164 } from "../../../mappings/events.js";
import type { MobileSettings } from "./settings.js";

/** A longer number without a prefix is taken as national, so that it cannot evade international call barring. */
const LONGEST_SHORT_CODE = 6;

/** An emergency centre's number is either a short code or an international number. */
export const emergencyCentreAddress = (digits: string): Address =>
  digits.length > LONGEST_SHORT_CODE ? e164(digits) : { digits, nature: "unknown", plan: E164 };

/** `own` is the caller's MSISDN. */
export function dialledAddress(
  dialled: string,
  { prefixes }: MobileSettings,
  countryCode: string,
  own?: string,
): Address {
  const internationalPrefix = ["+", prefixes.international].find((prefix) => dialled.startsWith(prefix));
  if (internationalPrefix) return e164(dialled.slice(internationalPrefix.length));
  if (dialled.length <= LONGEST_SHORT_CODE) return emergencyCentreAddress(dialled);
  // A number of this country that is as long as its MSISDNs already has the country code, and lacks only the "+".
  if (dialled.length === own?.length && [dialled, own].every((digits) => digits.startsWith(countryCode)))
    return e164(dialled);
  return e164(countryCode + dialled.slice(dialled.startsWith(prefixes.national) ? prefixes.national.length : 0));
}

/** Returns the number with its country code, or undefined if it is neither national nor international. */
export function internationalDigits({ digits, nature }: Address, countryCode: string): string | undefined {
  if (nature === "international") return digits;
  return nature === "national" ? countryCode + digits : undefined;
}
