/** What a trunk's options make of an address message, alike in ISUP and TUP. */
import { ST } from "../../common/codec/digits.js";
import type { CircuitSettings } from "./settings.js";

/** The calling party's category, in Q.763 §3.11 and Q.723 §3.3.1. */
export const TEST_CALL = 13;

export function signalsToSend(digits: string, complete: boolean, { sendSt }: CircuitSettings): string {
  return complete && sendSt ? digits + ST : digits;
}
