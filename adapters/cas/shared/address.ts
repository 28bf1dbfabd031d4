/** Addresses as two-of-six signals, and the place of the language digit in an international one (Q.107). */
import { type Address, E164 } from "../../../mappings/events.js";

/** Signals 1 to 12. B and C are codes 11 and 12. */
const DIGITS = "1234567890BC";

export const isSendable = (digits: string): boolean => /^[\dBC]*$/.test(digits);
export const signalsOf = (digits: string): number[] => [...digits].map((digit) => DIGITS.indexOf(digit) + 1);
export const digitOf = (signal: number): string | undefined => DIGITS[signal - 1];

/** E.164: zones 1 and 7 have codes of one digit, these have two, and the rest three. */
const SHORT_CODES = /^([17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58])/;

/** The digits that come before the language or discriminating digit. */
export function languagePlace({ digits, nature }: Pick<Address, "digits" | "nature">): number {
  return nature === "international" ? (SHORT_CODES.exec(digits)?.[0].length ?? 3) : 0;
}

/** As more digits come, the signals so far stay as they are. */
export function withLanguage(called: Address, language: number): number[] {
  const signals = signalsOf(called.digits);
  const place = languagePlace(called);
  return signals.length < place ? signals : signals.toSpliced(place, 0, language);
}

/** An address as it arrives, signal by signal. */
export class ArrivingAddress implements Address {
  readonly plan = E164;
  digits = "";
  /** The signal in the language digit's place. */
  language: number | undefined;

  constructor(
    readonly nature: "international" | "national",
    private readonly hasLanguage: boolean,
  ) {}

  get awaitsLanguage(): boolean {
    return this.hasLanguage && this.language === undefined && this.digits.length === languagePlace(this);
  }

  get address(): Address {
    return { digits: this.digits, nature: this.nature, plan: this.plan };
  }

  /** False for a signal that has no place in an address. */
  add(signal: number): boolean {
    if (this.awaitsLanguage) this.language = signal;
    else if (digitOf(signal)) this.digits += digitOf(signal);
    else return false;
    return true;
  }
}
