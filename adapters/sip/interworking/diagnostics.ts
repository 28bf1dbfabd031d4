/** What a carried REL says beyond its cause, where that changes the SIP status (Q.850 §2.2.6 and Table 1). */
import { type Address, E164, type Nature, type Release } from "../../../mappings/events.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { carriedBy } from "../../ss7/isup/mapping.js";
import { Code, readAddress, signalsOf } from "../../ss7/isup/parameters.js";

export interface Diagnostics {
  /** The caller may ask to be called back when the line is free. */
  readonly ccbs: boolean;
  readonly newNumber: Address | undefined;
  /** The new number must not be shown (Q.763 §3.47). */
  readonly restricted: boolean;
}

const NONE: Diagnostics = { ccbs: false, newNumber: undefined, restricted: false };
const NUMBER_CHANGED = 22;
const CCBS_CAUSES = [17, 34];
const CCBS_POSSIBLE = 1;
/** Q.931's called party number element, and the natures by its type of number. */
const CALLED_NUMBER_ELEMENT = 0x70;
const NATURES: readonly Nature[] = ["unknown", "international", "national", "network-specific", "subscriber"];

export function diagnosticsOf(release: Release): Diagnostics {
  const message = carriedBy(release);
  const value = message?.find(Code.cause);
  if (!message || !value) return NONE;
  const diagnostic = value.subarray((value[0] ?? 0) & 0x80 ? 2 : 3);
  return {
    ccbs: CCBS_CAUSES.includes(release.cause) && ((diagnostic[0] ?? 0) & 0x7f) === CCBS_POSSIBLE,
    newNumber: release.cause === NUMBER_CHANGED ? newNumberIn(diagnostic) : undefined,
    restricted: (message.octet(Code.redirectionNumberRestriction) & 3) !== 0,
  };
}

/** The number has its identifier and length, in ISUP's form or in the form that an ISDN terminal gave it. */
function newNumberIn(diagnostic: Buffer): Address | undefined {
  const value = diagnostic.subarray(2, 2 + (diagnostic[1] ?? 0));
  if (value.length < 2 || value.length !== diagnostic[1]) return undefined;
  if (diagnostic[0] === Code.calledNumber) {
    const { digits } = splitAtSt(signalsOf(value));
    return digits ? readAddress(value, digits) : undefined;
  }
  const digits = value.toString("latin1", 1);
  if (diagnostic[0] !== CALLED_NUMBER_ELEMENT || !/^\d+$/.test(digits)) return undefined;
  return { digits, nature: NATURES[((value[0] as number) >> 4) & 7] ?? "unknown", plan: E164 };
}
