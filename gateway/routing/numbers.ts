/** A number's form as it arrives, as it is analysed, and as it leaves. */
import type { TrunkSettings } from "../../adapters/contracts/system.js";
import type { Address } from "../../mappings/events.js";

export type Numbering = Pick<TrunkSettings, "countryCode" | "strip" | "prepend" | "incoming" | "overlap">;

export function international<Number extends Address>(number: Number, countryCode: string | undefined): Number {
  if (number.nature !== "national" || countryCode === undefined) return number;
  return { ...number, digits: countryCode + number.digits, nature: "international" };
}

export function arriving(number: Address, { incoming }: Numbering, countryCode: string | undefined): Address {
  const { strip, prepend, nature = number.nature } = incoming;
  return international({ digits: prepend + number.digits.slice(strip), nature, plan: number.plan }, countryCode);
}

/** Q.1112 SPITE 22: a number in the far exchange's own country leaves as national. */
export function leaving({ digits, nature, plan }: Address, { countryCode, strip, prepend }: Numbering): Address {
  const home = nature === "international" && countryCode !== undefined && digits.startsWith(countryCode);
  return {
    digits: prepend + digits.slice((home ? countryCode.length : 0) + strip),
    nature: home ? "national" : nature,
    plan,
  };
}

/** The digits that must have come before the form in which a number leaves is settled, and not empty. */
export function digitsToLeave({ countryCode = "", strip }: Numbering): number {
  return countryCode.length + strip + 1;
}
