/** What a mobile's user dials, as an address. */
import { type Address, E164, e164 } from "../../../mappings/events.js";
import type { MobileSettings } from "./settings.js";

/** Anything longer that has no prefix is a national number, and so cannot slip past the barring of international calls. */
const LONGEST_SHORT_CODE = 6;

/** An emergency centre's number is a short code, or in international form. */
export const emergencyCentreAddress = (digits: string): Address =>
  digits.length > LONGEST_SHORT_CODE ? e164(digits) : { digits, nature: "unknown", plan: E164 };

export function dialledAddress(dialled: string, { prefixes }: MobileSettings, countryCode: string): Address {
  const internationalPrefix = ["+", prefixes.international].find((prefix) => dialled.startsWith(prefix));
  if (internationalPrefix) return e164(dialled.slice(internationalPrefix.length));
  if (dialled.length <= LONGEST_SHORT_CODE) return emergencyCentreAddress(dialled);
  return e164(countryCode + dialled.slice(dialled.startsWith(prefixes.national) ? prefixes.national.length : 0));
}

/** Undefined for a number whose form does not say which it is. */
export function internationalDigits({ digits, nature }: Address, countryCode: string): string | undefined {
  return nature === "international" ? digits : nature === "national" ? countryCode + digits : undefined;
}
