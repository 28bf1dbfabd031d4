/** A mobile-terminated call, until it is answered (Q.1002 2.1.1, Q.1031 clauses 4 and 5.3). */

import type { AccessResult, IncomingCallInfo } from "../../../adapters/contracts/msc.js";
import type { Setup } from "../../../mappings/events.js";
import { internationalDigits } from "./dialling.js";
import type { MobileLeg } from "./leg.js";
import type { LegInputs, LegState } from "./leg-states.js";
import { MobilePaging } from "./paging.js";
import { isSubscribedTo, refusalOf } from "./subscription.js";

export function terminate(leg: MobileLeg, { setup, roamingNumber }: LegInputs["terminate"]): LegState {
  const { vlr, countryCode } = leg.trunk.msc;
  const dialled = setup.dialled ?? setup.dialledBefore;
  leg.setup = setup;
  void vlr
    .infoForIncomingCall(roamingNumber, dialled && internationalDigits(dialled, countryCode))
    .then((info) => leg.post("incomingCallInfo", info));
  return "locating";
}

export function onIncomingCallInfo(leg: MobileLeg, info: IncomingCallInfo): LegState {
  if (info.outcome !== "found") return leg.fail(info.outcome);
  const { trunk, call } = leg;
  const { vlrRecord, dialled } = info;
  leg.vlrRecord = vlrRecord;
  leg.dialled = dialled;
  leg.imsi = vlrRecord.imsi;
  const dataNumber =
    dialled !== undefined && dialled !== vlrRecord.msisdn && isSubscribedTo(vlrRecord, "voiceband-data");
  const { service } = trunk.context.mapping["send-service"].lookup(
    { bearer: (leg.setup as Setup).bearer, dataNumber },
    call,
  );
  if (service === "refuse") return leg.fail("bearer-not-supported");
  leg.service = service;
  const refusal = refusalOf(leg) ?? (vlrRecord.detached ? "mobile-absent" : undefined);
  if (refusal) return leg.fail(refusal);
  // Q.1002 4.1.2: an MS that is queued for a channel is busy too.
  if (trunk.isEngaged(vlrRecord.imsi)) return leg.fail("called-busy");
  trunk.engage(leg, vlrRecord.imsi);
  leg.paging = new MobilePaging(leg, vlrRecord);
  leg.paging.page(false);
  return "paging";
}

export function onPageResponse(leg: MobileLeg, contact: LegInputs["pageResponse"]): LegState | undefined {
  const { connection } = contact;
  if (!connection.open) return undefined;
  leg.trunk.msc.count("page", "done");
  leg.paging?.end(connection);
  leg.requestAccess(contact);
  return "admittingCalled";
}

export function onCalledAccessResult(leg: MobileLeg, result: AccessResult): LegState {
  const { source, isdn } = leg.setup as Setup;
  leg.applyAccessResult(result);
  if (result.outcome !== "updated") return leg.fail("mobile-absent");
  const refusal = refusalOf(leg);
  if (refusal) return leg.fail(refusal);
  // Q.1002 4.3.1: off-air call set-up is only for speech calls that are neither international nor from an ISDN access.
  const domestic = source === "local" || source === "national";
  const offAir =
    leg.trunk.context.settings.offAir && leg.initialMessage?.offAir && leg.service === "telephony" && domestic && !isdn;
  if (offAir || leg.confirmsCalls) return offerCall(leg);
  leg.requestAssignment();
  return "calledAwaitsChannel";
}

export function offerCall(leg: MobileLeg): LegState {
  const { service, dialled, radio } = leg;
  const { calling } = leg.setup as Setup;
  const sees = leg.vlrRecord?.sees;
  const shown = sees === "all" || (sees === "presented" && !calling?.restricted);
  // A part of a number would pass for the whole.
  const presented = shown && !calling?.incomplete ? calling : undefined;
  const number = presented && internationalDigits(presented, leg.trunk.msc.countryCode);
  const fields = { service, called: dialled && `+${dialled}`, calling: number ? `+${number}` : presented?.digits };
  radio.localPath?.connection.send({
    type: "setup",
    ...fields,
    withheld: sees === "presented" && calling?.restricted === true,
  });
  return "offering";
}

export function onAlerting(leg: MobileLeg): LegState {
  const row = leg.trunk.context.mapping["receive-progress"].lookup({ message: "alerting" }, leg.call);
  leg.emit({ kind: "progress", stage: "address-complete", payphone: false, ...row });
  return "alerting";
}

/** Q.1031 5.3: the answer signal is sent only when the MS has a traffic channel. */
export function onConnect(leg: MobileLeg): LegState {
  if (leg.radio.onChannel) return sendAnswer(leg);
  leg.requestAssignment();
  return "answering";
}

export function sendAnswer(leg: MobileLeg): LegState {
  const { status, charge } = leg.trunk.context.mapping["receive-progress"].lookup({ message: "connect" }, leg.call);
  leg.answered = true;
  leg.radio.sendCallControl({ type: "connect-ack" });
  leg.emit({ kind: "answer", status, charge, payphone: false });
  return "answered";
}
