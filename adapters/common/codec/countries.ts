/** Finds the country code at the start of an international number. No code is the start of another (E.164 §6.2.1). */

/** The codes of one or two digits in ITU's list of assigned codes. Every other has three. */
const SHORT_CODES = /^(1|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|7|8[1246]|9[0-58])/;

export const countryCodeOf = (digits: string): string => SHORT_CODES.exec(digits)?.[0] ?? digits.slice(0, 3);
