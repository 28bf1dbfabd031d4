/** Addresses as two-of-six signals, and the place of the language digit in an international one (Q.107). */
import { type Address, E164 } from "../../../mappings/events.js";

/** The digits of register signals 1 to 12. B and C stand for codes 11 and 12. */
const DIGITS = "1234567890BC";

export const isSendable = (digits: string): boolean => /^[\dBC]*$/.test(digits);
export const signalsOf = (digits: string): number[] => [...digits].map((digit) => DIGITS.indexOf(digit) + 1);
export const digitOf = (signal: number): string | undefined => DIGITS[signal - 1];

/** E.164: country codes have one digit in zones 1 and 7, two if they are listed here, and otherwise three. */
const SHORT_COUNTRY_CODES = /^([17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58])/;

/** How many digits precede the language or discriminating digit: those of the country code, if any. */
export function languageDigitIndex({ digits, nature }: Pick<Address, "digits" | "nature">): number {
  return nature === "international" ? (SHORT_COUNTRY_CODES.exec(digits)?.[0].length ?? 3) : 0;
}

/** The language digit is left out until the country code is whole, so later digits only ever append signals. */
export function signalsWithLanguageDigit(called: Address, language: number): number[] {
  const signals = signalsOf(called.digits);
  const index = languageDigitIndex(called);
  return signals.length < index ? signals : signals.toSpliced(index, 0, language);
}

/** Collects a called address from register signals, and sets its language digit aside. */
export class IncomingAddress implements Address {
  readonly plan = E164;
  digits = "";
  /** The signal that was received as the language or discriminating digit. */
  language: number | undefined;

  constructor(
    readonly nature: "international" | "national",
    private readonly hasLanguageDigit: boolean,
  ) {}

  get awaitsLanguageDigit(): boolean {
    return this.hasLanguageDigit && this.language === undefined && this.digits.length === languageDigitIndex(this);
  }

  get address(): Address {
    return { digits: this.digits, nature: this.nature, plan: this.plan };
  }

  /** Returns false if the signal is not a digit. */
  add(signal: number): boolean {
    if (this.awaitsLanguageDigit) this.language = signal;
    else if (digitOf(signal)) this.digits += digitOf(signal);
    else return false;
    return true;
  }
}
