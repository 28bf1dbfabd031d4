/** SETUP in each direction (TS 24.008 §5.2.1.2 and §5.2.2.1). */
import type { AccessResult } from "../../contracts/msc.js";
import type { CallOffer, CallRequest, Service } from "../../contracts/ran.js";
import type { CallEntity } from "./call.js";
import type { CcState } from "./call-states.js";
import { CallCause, ownCause } from "./causes.js";
import { type BcdNumber, SPEECH } from "./elements.js";
import type { Uplink } from "./messages.js";

/** The service of each information transfer capability (§10.5.4.5): speech, unrestricted digital, 3.1 kHz audio and fax. */
const servicesByCapability: readonly Service[] = ["telephony", "digital-data", "voiceband-data", "voiceband-data"];
const CAPABILITY_BITS = 0x07;
/** The most that the calling party BCD number holds (§10.5.4.9). */
const MAX_DIGITS = 20;
const isNumber = (digits: string): boolean => /^\d+$/.test(digits) && digits.length <= MAX_DIGITS;

/** The verdict on an MS that was let in unciphered for an emergency call. It admits no other call. */
const EMERGENCY_ONLY: AccessResult = { outcome: "roaming-not-allowed" };

/** §5.4.2: a SETUP that has had no other reply is refused with RELEASE COMPLETE. */
function refuse(call: CallEntity, reason: string, cause: number): CcState {
  call.mm.dropped(reason);
  call.transmit({ type: "RELEASE COMPLETE", cause: ownCause(cause) });
  return "ended";
}

export function onSetup(call: CallEntity, message: Uplink<"SETUP" | "EMERGENCY SETUP">): CcState {
  const { ran, result, classmark } = call.mm;
  const common = { type: "setup", cell: call.cell, classmark: classmark.toString("hex"), access: result } as const;
  let request: CallRequest = { ...common, service: "emergency" };
  if (message.type === "SETUP") {
    const { bearer, called, clirInvocation, clirSuppression } = message;
    const service = servicesByCapability[(bearer[0] as number) & CAPABILITY_BITS];
    if (!service) return refuse(call, "unsupported-bearer", CallCause.bearerNotImplemented);
    if (!isNumber(called.digits)) return refuse(call, "invalid-number", CallCause.invalidNumber);
    request = {
      ...common,
      service,
      called: (called.nature === "international" ? "+" : "") + called.digits,
      national: called.nature === "national",
      restricted: clirInvocation ?? (clirSuppression && false),
      access: result?.vlrRecord && !call.mm.meetsCiphering ? EMERGENCY_ONLY : result,
    };
  }
  ran.user.setup(call, request);
  return "initiated";
}

function callingNumber({ calling = "", withheld }: CallOffer): BcdNumber {
  const digits = calling.replace("+", "");
  if (!isNumber(digits))
    return { nature: "unknown", digits: "", presentation: withheld ? "restricted" : "unavailable" };
  return { nature: digits === calling ? "unknown" : "international", digits, presentation: "allowed" };
}

/** Sends SETUP once there is both the call and a ciphered connection. Without a signal, the MS rings when it has a channel. */
export function sendSetup(call: CallEntity): CcState | undefined {
  const { offer, mm } = call;
  if (!offer || mm.state !== "active") return undefined;
  const calling = offer.calling || offer.withheld ? callingNumber(offer) : undefined;
  call.transmit({ type: "SETUP", bearer: SPEECH, calling });
  return "present";
}
