/** Telephone numbers as people type them: with spaces, with + or 00, or with the national prefix 0. */

/** An Italian number keeps its leading 0 after the country code. */
const KEEPS_ZERO = "39";
/** A search for fewer digits is for a part of a number, in which a leading 0 is a digit like any other. */
const WHOLE_NUMBER = 8;

export const withoutPunctuation = (typed: string): string =>
  typed.replace("(0)", "").replace(/^\+|[\s().\u2010-\u2015-]/g, "");

/** Text that is no number is returned as it is, and so is a national number if the country is not known. */
export function internationalOf(typed: string, countryCode: string | undefined): string {
  const digits = withoutPunctuation(typed);
  if (/^00[1-9]\d*$/.test(digits)) return digits.slice(2);
  if (countryCode && /^0[1-9]\d*$/.test(digits)) return countryCode + digits.slice(countryCode === KEEPS_ZERO ? 0 : 1);
  return typed.replace(/^(\+.*)\(0\)/, "$1");
}

/** The digits that a number has in each of its forms, national or international. */
export function searchedDigitsOf(typed: string): string {
  const digits = withoutPunctuation(typed);
  return digits.length >= WHOLE_NUMBER && /^\d+$/.test(digits) ? digits.replace(/^00?/, "") : typed;
}
