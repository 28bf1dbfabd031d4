/** A mobile-originated call, until it is answered (Q.1002 2.1.2 and 4.3, Q.1031 5.2). */

import type { LocationUpdateOutcome } from "../../../adapters/contracts/mobile.js";
import type { AccessResult } from "../../../adapters/contracts/msc.js";
import type { CallRequest } from "../../../adapters/contracts/ran.js";
import { type Address, e164, type Failure, type Progress, type Setup } from "../../../mappings/events.js";
import { dialledAddress, emergencyCentreAddress } from "./dialling.js";
import type { MobileLeg } from "./leg.js";
import type { LegInputs, LegState } from "./leg-states.js";
import type { MobileSettings } from "./settings.js";
import { basicServicesOf, refusalOf } from "./subscription.js";
import type { MobileTrunk } from "./trunk.js";

/** These rejections say nothing against the subscription, so an emergency call goes ahead despite them. */
const networkRejections: readonly LocationUpdateOutcome[] = ["roaming-not-allowed", "update-failure"];

export const admitsEmergency = ({ outcome }: AccessResult, settings: MobileSettings): boolean =>
  outcome === "updated" || settings.emergencyWithoutSubscription || networkRejections.includes(outcome);

export function originate(leg: MobileLeg, contact: LegInputs["originate"]): LegState {
  const { message } = contact;
  const { trunk } = leg;
  leg.emergency =
    asksForEmergencyCentre(trunk, message) ||
    trunk.context.switch.dialsEmergency(trunk.name, () => ({ called: addressIn(trunk, message), complete: true }));
  if (!leg.emergency && message.service !== "emergency") leg.service = message.service;
  leg.requestAccess(contact);
  return "admittingCaller";
}

export function onCallerAccessResult(leg: MobileLeg, result: AccessResult): LegState {
  const { outcome } = result;
  leg.applyAccessResult(result);
  if (leg.vlrRecord) leg.trunk.engage(leg, leg.vlrRecord.imsi);
  else if (!leg.emergency || !admitsEmergency(result, leg.trunk.context.settings))
    return leg.fail(outcome === "update-failure" ? "register-failure" : "access-refused");
  return proceedWithCall(leg);
}

export function proceedWithCall(leg: MobileLeg): LegState {
  const { settings, mapping } = leg.trunk.context;
  const { offAir } = leg.initialMessage as CallRequest;
  const called = calledAddress(leg);
  const refusal = leg.emergency ? undefined : (refusalOf(leg) ?? outgoingBarring(leg, called as Address));
  if (!called || refusal) return leg.fail(refusal ?? "no-route");
  const { emergency, service, calling } = leg;
  leg.setup = {
    kind: "setup",
    called,
    complete: true,
    calling,
    source: "local",
    ...mapping["receive-category"].lookup({ category: leg.vlrRecord?.category ?? 0, emergency }, leg.call),
    ...mapping["receive-service"].lookup({ service }, leg.call),
    satellites: 0,
    echoControl: false,
    continuity: "not-checked",
    forwardings: 0,
  };
  // Q.1002 4.3.1: off-air call set-up is only for national speech calls, and never for an emergency call.
  if (settings.offAir && offAir && service === "telephony" && !emergency && !isInternational(leg, called))
    return sendSetup(leg);
  leg.requestAssignment();
  return "callerAwaitsChannel";
}

export function sendSetup(leg: MobileLeg): LegState {
  leg.emit(leg.setup as Setup);
  return "calling";
}

/** Q.1031 5.2: a call stays off the air only while an answer is expected and the called party can be asked to wait. */
export function onProgress(leg: MobileLeg, { stage, status, isdn = false }: Progress): void {
  const row = leg.trunk.context.mapping["send-progress"].lookup({ stage, status, isdn }, leg.call);
  leg.radio.sendCallControl({ type: row.message });
  if (row.channel === "now" || !leg.call.waitingAnnouncement(leg)) leg.requestAssignment();
}

export function isInternational({ trunk }: MobileLeg, { nature, digits }: Address): boolean {
  return nature === "international" && !digits.startsWith(trunk.msc.countryCode);
}

const asksForEmergencyCentre = ({ context }: MobileTrunk, { service, called = "" }: CallRequest): boolean =>
  service === "emergency" || context.settings.emergencyNumbers.includes(called);

/** `own` is the caller's MSISDN. */
function addressIn({ context, msc }: MobileTrunk, { called = "", national }: CallRequest, own?: string): Address {
  return national ? e164(msc.countryCode + called) : dialledAddress(called, context.settings, msc.countryCode, own);
}

/** The emergency centre is that of the cell, or else of the trunk. An emergency number of the dial plan keeps its own route. */
export function calledAddress({
  trunk,
  emergency,
  firstCell,
  initialMessage,
  vlrRecord,
}: MobileLeg): Address | undefined {
  const request = initialMessage as CallRequest;
  if (!asksForEmergencyCentre(trunk, request))
    return addressIn(trunk, request, emergency ? undefined : vlrRecord?.msisdn);
  const centre = firstCell?.settings.emergency ?? trunk.context.settings.emergency;
  return centre === undefined ? undefined : emergencyCentreAddress(centre);
}

function outgoingBarring({ vlrRecord, service }: MobileLeg, called: Address): Failure | undefined {
  const barred = vlrRecord && basicServicesOf(vlrRecord, service).some((basic) => vlrRecord.bars(basic, called));
  return barred ? "calling-barred" : undefined;
}
