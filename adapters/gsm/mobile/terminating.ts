/** A call to a mobile, until it is answered (Q.1002 2.1.1, Q.1031 clauses 4 and 5.3). */
import type { Setup } from "../../../mappings/events.js";
import type { Admission, Called } from "../../contracts/msc.js";
import { internationalDigits } from "./dialling.js";
import type { MobileLeg } from "./leg.js";
import type { LegInputs, LegState } from "./leg-states.js";
import { type PageResponse, Paging } from "./paging.js";
import { obstacleTo, subscribes } from "./subscription.js";

export function locate(leg: MobileLeg, { setup, roamingNumber }: LegInputs["locate"]): LegState {
  const { visitors, countryCode } = leg.trunk.msc;
  const dialled = setup.dialled ?? setup.dialledBefore;
  leg.setup = setup;
  void visitors
    .called(roamingNumber, dialled && internationalDigits(dialled, countryCode))
    .then((called) => leg.post("located", called));
  return "locating";
}

export function located(leg: MobileLeg, called: Called): LegState {
  if (called.outcome !== "found") return leg.fail(called.outcome);
  const { trunk, call } = leg;
  const { mobile, dialled } = called;
  Object.assign(leg, { mobile, dialled, imsi: mobile.imsi });
  const dataNumber = dialled !== undefined && dialled !== mobile.msisdn && subscribes(mobile, "voiceband-data");
  const { service } = trunk.context.mapping["send-service"].lookup(
    { bearer: (leg.setup as Setup).bearer, dataNumber },
    call,
  );
  if (service === "refuse") return leg.fail("bearer-not-supported");
  leg.service = service;
  const obstacle = obstacleTo(leg) ?? (mobile.detached ? "mobile-absent" : undefined);
  if (obstacle) return leg.fail(obstacle);
  // Q.1002 4.1.2: a mobile that waits for a channel is busy too.
  if (trunk.isEngaged(mobile.imsi)) return leg.fail("called-busy");
  trunk.engage(leg, mobile.imsi);
  leg.paging = new Paging(leg, mobile);
  leg.paging.page(false);
  return "paging";
}

export function responded(leg: MobileLeg, { connection, cell, message }: PageResponse): LegState | undefined {
  if (!connection.open) return undefined;
  leg.trunk.msc.count("page", "done");
  leg.paging?.end(connection);
  leg.contacted(connection, cell, message);
  return "admittingCalled";
}

export function calledAdmitted(leg: MobileLeg, admission: Admission): LegState {
  const { source, isdn } = leg.setup as Setup;
  leg.registered(admission);
  if (admission.outcome !== "updated") return leg.fail("mobile-absent");
  const obstacle = obstacleTo(leg);
  if (obstacle) return leg.fail(obstacle);
  // Q.1002 4.3.1.
  const offAir =
    leg.trunk.context.settings.offAir && leg.opening?.offAir && leg.service === "telephony" && source && !isdn;
  if (offAir) return offer(leg);
  leg.assign();
  return "calledAwaitsChannel";
}

export function offer(leg: MobileLeg): LegState {
  const { service, dialled, radio } = leg;
  const { calling } = leg.setup as Setup;
  const shown = calling?.restricted === false ? calling : undefined;
  const number = shown && internationalDigits(shown, leg.trunk.msc.countryCode);
  const fields = { service, called: dialled && `+${dialled}`, calling: number ? `+${number}` : shown?.digits };
  radio.local?.connection.tell({ type: "setup", ...fields });
  return "offering";
}

export function alerted(leg: MobileLeg): LegState {
  const row = leg.trunk.context.mapping["receive-progress"].lookup({ message: "alerting" }, leg.call);
  leg.emit({ kind: "progress", stage: "address-complete", payphone: false, ...row });
  return "alerting";
}

/** Q.1031 5.3: the answer waits for a traffic channel. */
export function connected(leg: MobileLeg): LegState {
  if (leg.radio.onChannel) return answer(leg);
  leg.assign();
  return "answering";
}

export function answer(leg: MobileLeg): LegState {
  const { status, charge } = leg.trunk.context.mapping["receive-progress"].lookup({ message: "connect" }, leg.call);
  leg.answered = true;
  leg.radio.tell({ type: "connect-ack" });
  leg.emit({ kind: "answer", status, charge, payphone: false });
  return "answered";
}
