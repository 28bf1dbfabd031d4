/** The parts of an address message that ISUP and TUP treat alike. */
import { ST } from "../../common/codec/digits.js";
import type { CircuitSettings } from "./settings.js";

/** The calling party's category of a test call (Q.763 §3.11, Q.723 §3.3.1). */
export const TEST_CALL = 13;

/** The digits, followed by end of pulsing (ST) if the number is complete and the trunk sends ST. */
export function signalsToSend(digits: string, complete: boolean, { sendSt }: Pick<CircuitSettings, "sendSt">): string {
  return complete && sendSt ? digits + ST : digits;
}
