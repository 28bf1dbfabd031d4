/** The country and the world zone of an international number. */
export { countryCodeOf } from "../../adapters/common/codec/countries.js";

/** The world zone of TS 22.041's interzonal barring: the first digit of the country code. */
export const zoneOf = (digits: string): string => digits.slice(0, 1);
