/** The MS's requests to mobility management: how each goes to the VLR, and how the verdict is carried out. */
import type { MobileIdentification } from "../../contracts/mobile.js";
import type { AccessResult, LocationArea } from "../../contracts/msc.js";
import { CallEntity } from "./call.js";
import { RejectCause, serviceRejectCause, updateRejectCause } from "./causes.js";
import type { MobileIdentity } from "./elements.js";
import type { Uplink } from "./messages.js";
import type { MobilityEntity, Request } from "./mobility.js";
import type { MmState } from "./mobility-states.js";

/** The CM service types that the MSC offers (§10.5.3.3). */
const purposes: Readonly<Record<number, "call" | "emergency">> = { 1: "call", 2: "emergency" };
/** §10.5.3.5. */
const FOLLOW_ON_REQUEST = 0x08;
const KEY_NUMBER_BITS = 0x07;
/** Bits of the first and third octets of classmark 2 (§10.5.1.6). */
const LACKS_A5_1 = 0x08;
const HAS_A5_3 = 0x02;

function begin(mm: MobilityEntity, request: Request, cksn: number, classmark: Buffer): void {
  mm.request = request;
  mm.imsi = request.identity.imsi;
  mm.result = undefined;
  mm.key = undefined;
  mm.cksn = cksn & KEY_NUMBER_BITS;
  mm.classmark = classmark;
  if (classmark.length > 1) mm.bss.classmark(classmark);
}

/** Without `area`, a TMSI is one of the location area that the MS is in. */
function identificationOf(
  { ran, bss }: MobilityEntity,
  identity: MobileIdentity,
  area?: LocationArea,
): MobileIdentification {
  const { imsi, tmsi, imei } = identity;
  const { cell } = bss;
  return { cell, imsi, tmsi, imei, area: area ? ran.user.areaNamed(area) : ran.user.msc.vlr.areaOf(cell) };
}

/** §4.4: the three types of update are alike. An IMSI attach from an MS that the VLR has lost must succeed too. */
export function onLocationUpdate(mm: MobilityEntity, message: Uplink<"LOCATION UPDATING REQUEST">): MmState {
  const { updating, cksn, identity, area, classmark1, classmark2 = Buffer.of(classmark1) } = message;
  begin(mm, { purpose: "update", identity, followOn: (updating & FOLLOW_ON_REQUEST) !== 0 }, cksn, classmark2);
  void mm.ran.user.msc.vlr
    .updateLocation(identificationOf(mm, identity, area), mm)
    .then((result) => mm.post("verdict", result));
  return "checking";
}

/** §4.5.1.1. The number is not known until the MS, once it is accepted, sends SETUP. */
export function onServiceRequest(mm: MobilityEntity, message: Uplink<"CM SERVICE REQUEST">): MmState | undefined {
  const { service, cksn, classmark2, identity } = message;
  const purpose = purposes[service];
  if (!purpose) return refuseService(mm, service);
  begin(mm, { purpose, identity }, cksn, classmark2);
  void mm.ran.user.msc.vlr
    .processAccessRequest(identificationOf(mm, identity), mm)
    .then((result) => mm.post("verdict", result));
  return "checking";
}

/**
 * Refuses a service that the MSC does not offer, a re-establishment, or a second call. The connection is cleared
 * unless something else still needs it.
 */
export function refuseService(mm: MobilityEntity, service: number | undefined): MmState | undefined {
  const isCall = service !== undefined && service in purposes;
  // The MS's user can call again as soon as the last call has been cleared.
  const soon = isCall && !mm.call?.inProgress;
  mm.dropped(isCall ? "second-call" : "unsupported-service", { service });
  mm.send({ type: "CM SERVICE REJECT", cause: soon ? RejectCause.temporarilyOutOfOrder : RejectCause.notSupported });
  return mm.state === "idle" || mm.state === "awaitFollowOn" ? "released" : undefined;
}

/** The call that paged the MS takes it to the VLR, and sends back the verdict. */
export function onPagingResponse(
  mm: MobilityEntity,
  { cksn, classmark2, identity }: Uplink<"PAGING RESPONSE">,
): MmState {
  const pager = mm.ran.pagerOf(identity);
  if (!pager) {
    // The caller may have hung up meanwhile, so this is no fault.
    mm.runtime.monitor.log("debug", "a mobile has answered a page that no call awaits", mm);
    return "released";
  }
  begin(mm, { purpose: "page", identity }, cksn, classmark2);
  mm.call = new CallEntity(mm, undefined);
  pager(mm.call, { type: "page-response", ...identificationOf(mm, identity), classmark: classmark2.toString("hex") });
  return "checking";
}

/** §4.3.4.2: there is no reply, and any call is released locally. */
export function onDetach(mm: MobilityEntity, { identity }: Uplink<"IMSI DETACH INDICATION">): MmState {
  mm.ran.user.msc.vlr.detach(identificationOf(mm, identity));
  return "released";
}

export function onVerdict(mm: MobilityEntity, result: AccessResult): MmState {
  const { purpose, identity } = mm.request as Request;
  mm.result = result;
  mm.imsi = result.vlrRecord?.imsi ?? mm.imsi;
  if (result.outcome === "updated" || (mm.emergency && mm.ran.user.admitsEmergency(result))) {
    const lacksClassmark = mm.classmark.length === 1 && mm.ran.settings.ciphering.includes("a5/3");
    if (!mm.key || !lacksClassmark) return startCiphering(mm);
    mm.bss.requestClassmark();
    return "awaitClassmark";
  }
  if (result.refusal === "authentication") {
    mm.send({ type: "AUTHENTICATION REJECT" });
    return "released";
  }
  if (purpose === "update") return reject(mm, updateRejectCause(result, isVisitor(mm)));
  return reject(mm, identity.imei ? RejectCause.imeiNotAccepted : serviceRejectCause(result));
}

function isVisitor({ ran, bss, imsi }: MobilityEntity): boolean {
  const area = ran.settings.cells[bss.cell]?.identity;
  return area !== undefined && imsi !== undefined && !imsi.startsWith(area.mcc + area.mnc);
}

/** The checks have taken too long. That is no reason to refuse an emergency call. */
export function onUnchecked(mm: MobilityEntity): MmState {
  if (!mm.emergency) return reject(mm, RejectCause.networkFailure);
  mm.result = { outcome: "update-failure" };
  return accept(mm, false);
}

function reject(mm: MobilityEntity, cause: number): MmState {
  const { purpose } = mm.request as Request;
  if (purpose !== "page")
    mm.send({ type: purpose === "update" ? "LOCATION UPDATING REJECT" : "CM SERVICE REJECT", cause });
  return "released";
}

/** The n of each A5/n that both the trunk and the MS have. */
function commonAlgorithms({ ran, classmark }: MobilityEntity): number[] {
  const [first = LACKS_A5_1, , third = 0] = classmark;
  const has = { "a5/0": true, "a5/1": !(first & LACKS_A5_1), "a5/3": (third & HAS_A5_3) !== 0 };
  return ran.settings.ciphering.filter((name) => has[name]).map((name) => Number(name.at(-1)));
}

/** The BSC chooses the algorithm. A connection that is already ciphered keeps its key (TS 44.018 §3.4.7). */
export function startCiphering(mm: MobilityEntity): MmState {
  const algorithms = commonAlgorithms(mm);
  if (mm.ciphered) return accept(mm, false);
  if (!mm.key || !algorithms.some((number) => number > 0)) return goOnUnciphered(mm);
  mm.bss.cipher(mm.key, algorithms);
  return "ciphering";
}

export function onCiphered(mm: MobilityEntity): MmState {
  mm.ciphered = true;
  mm.ran.user.msc.count("ciphering", "done");
  return accept(mm, true);
}

export function onCipheringRefused(mm: MobilityEntity): MmState {
  mm.ran.user.msc.count("ciphering", "failed");
  return goOnUnciphered(mm);
}

/** The MS may have begun to cipher, so nothing more can be sent to it. */
export function onCipheringFailed(mm: MobilityEntity): MmState {
  mm.ran.user.msc.count("ciphering", "failed");
  return "released";
}

function goOnUnciphered(mm: MobilityEntity): MmState {
  if (mm.emergency || mm.meetsCiphering) return accept(mm, false);
  mm.dropped("unciphered", { why: mm.key ? "no algorithm in common" : "the subscriber has no key" });
  return reject(mm, RejectCause.networkFailure);
}

/** §4.5.1.1: to an MS that has asked for a call, the start of ciphering is the acceptance. */
function accept(mm: MobilityEntity, byCiphering: boolean): MmState {
  const { purpose, identity: held, followOn } = mm.request as Request;
  const record = mm.result?.vlrRecord;
  const area = mm.ran.settings.cells[mm.bss.cell]?.identity;
  const identity = { tmsi: record?.tmsi ?? undefined };
  // A reload has removed the cell.
  if (!area) return reject(mm, RejectCause.networkFailure);
  if (record) mm.bss.identify(record.imsi);
  if (purpose === "update") {
    mm.send({ type: "LOCATION UPDATING ACCEPT", area, identity, followOn: followOn || undefined });
    return "reallocating";
  }
  if (purpose !== "page" && !byCiphering) mm.send({ type: "CM SERVICE ACCEPT" });
  // §4.3.1: the MS may not have the TMSI that the VLR has for it. The call does not wait for the reply.
  if (identity.tmsi && identity.tmsi !== held.tmsi) mm.send({ type: "TMSI REALLOCATION COMMAND", area, identity });
  return purpose === "page" ? "active" : "awaitSetup";
}
