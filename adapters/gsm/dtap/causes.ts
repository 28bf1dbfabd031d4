/** The cause values that the MSC sends of its own accord, and those that stand for the VLR's verdicts. */
import type { AccessResult } from "../../contracts/msc.js";
import { type Cause, LOCAL_NETWORK } from "./elements.js";

/** The causes that mobility management and call control share (TS 24.008 Annexes G.3 and H.5 to H.6). */
export const ProtocolError = { semantic: 95, mandatory: 96, unknownType: 97, wrongState: 98 } as const;

/** §10.5.3.6. */
export const RejectCause = {
  unknownInHlr: 2,
  illegalMs: 3,
  unknownInVlr: 4,
  imeiNotAccepted: 5,
  illegalMe: 6,
  plmnNotAllowed: 11,
  roamingNotAllowedHere: 13,
  networkFailure: 17,
  synchFailure: 21,
  notSupported: 32,
  temporarilyOutOfOrder: 34,
} as const;

/** §10.5.4.11. */
export const CallCause = {
  noAnswer: 19,
  invalidNumber: 28,
  statusEnquiry: 30,
  normal: 31,
  temporaryFailure: 41,
  bearerUnavailable: 58,
  unavailable: 63,
  bearerNotImplemented: 65,
  facilityNotImplemented: 69,
  invalidTransaction: 81,
  incompatibleState: 101,
  timerExpiry: 102,
} as const;

export const ownCause = (value: number): Cause => ({ value, location: LOCAL_NETWORK });

/** The cause of LOCATION UPDATING REJECT (§4.4.4.7). A `visitor` has the IMSI of another network than the cell's. */
export function updateRejectCause({ outcome, refusal }: AccessResult, visitor: boolean): number {
  // After cause 2 a SIM tries no network until it is switched off, so a passer-by would lose its own network too.
  if (outcome === "not-registered") return visitor ? RejectCause.plmnNotAllowed : RejectCause.unknownInHlr;
  if (outcome === "illegal-subscriber") return refusal === "equipment" ? RejectCause.illegalMe : RejectCause.illegalMs;
  if (outcome !== "roaming-not-allowed") return RejectCause.networkFailure;
  // The SIM remembers cause 11 even when it is switched off, which is too long for a restriction that may be lifted.
  return refusal === "restricted" ? RejectCause.roamingNotAllowedHere : RejectCause.plmnNotAllowed;
}

/** The cause of CM SERVICE REJECT (§4.5.1.1). Cause 4 makes the MS update its location, and so learn the real reason. */
export function serviceRejectCause({ outcome, refusal }: AccessResult): number {
  if (outcome === "update-failure") return RejectCause.networkFailure;
  return refusal === "equipment" ? RejectCause.illegalMe : RejectCause.unknownInVlr;
}
