/** Number editing: from a trunk's incoming form to the form that is analysed, and from that to a trunk's outgoing form. */
import type { TrunkSettings } from "../../adapters/contracts/system.js";
import type { Address } from "../../mappings/events.js";

export type Numbering = Pick<
  TrunkSettings,
  "countryCode" | "strip" | "prepend" | "incoming" | "overlap" | "translate" | "direction" | "limits" | "tariff"
>;

/** For a call that comes from no trunk. */
export const UNEDITED: Numbering = { strip: 0, prepend: "", incoming: { strip: 0, prepend: "" } };

export function toInternational<Number extends Address>(number: Number, countryCode: string | undefined): Number {
  if (number.nature !== "national" || countryCode === undefined) return number;
  return { ...number, digits: countryCode + number.digits, nature: "international" };
}

export function editIncoming(number: Address, { incoming }: Numbering): Address {
  const { strip, prepend, nature = number.nature } = incoming;
  if (strip === 0 && prepend === "" && nature === number.nature) return number;
  return { digits: prepend + number.digits.slice(strip), nature, plan: number.plan };
}

/** Q.1112 SPITE 22: a number in the far exchange's own country leaves as national. */
export function editOutgoing({ digits, nature, plan }: Address, { countryCode, strip, prepend }: Numbering): Address {
  const domestic = nature === "international" && countryCode !== undefined && digits.startsWith(countryCode);
  return {
    digits: prepend + digits.slice((domestic ? countryCode.length : 0) + strip),
    nature: domestic ? "national" : nature,
    plan,
  };
}

/** How many digits overlap sending needs before the outgoing form of a number is settled and not empty. */
export function minimumOverlapDigits({ countryCode = "", strip }: Numbering): number {
  return countryCode.length + strip + 1;
}
