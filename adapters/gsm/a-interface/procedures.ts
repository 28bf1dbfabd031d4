/** The procedures that leave a mobile with its BSC: assignment (TS 48.008 §3.1.1), classmark (§3.1.13) and ciphering (§3.1.14). */
import type { Assignment, AssignmentFailure } from "../../contracts/bss.js";
import type { Endpoint } from "../../contracts/transport.js";
import { type Bssmap, ElementId, elementOf, encodeBssmap, encodeDtap } from "../bssap/bssmap.js";
import {
  algorithmIn,
  causeIn,
  causes,
  type Encryption,
  imsiElement,
  isFullRate,
  readCells,
  readRtpAddress,
} from "../bssap/elements.js";
import { copyOf, Longest, writeAssignmentRequest, writeCipherModeCommand } from "./messages.js";
import type { ServedMobile } from "./mobile.js";
import { Speech } from "./speech.js";

/** What the user asks of a mobile's connection. */
export type Request =
  | { readonly kind: "send"; readonly message: Buffer; readonly sapi: number }
  | { readonly kind: "classmark" }
  | { readonly kind: "cipher"; readonly encryption: Encryption; readonly imeisv: boolean }
  | { readonly kind: "identify"; readonly imsi: string }
  | { readonly kind: "assign"; readonly assignment: Assignment };

export function carryOut(mobile: ServedMobile, request: Request): void {
  const { serving } = mobile;
  switch (request.kind) {
    case "send":
      serving.send(encodeDtap(request.message, request.sapi));
      break;
    case "classmark":
      serving.send(encodeBssmap("classmark-request"));
      break;
    case "cipher":
      mobile.commanded = request.encryption;
      mobile.messages.secret = request.encryption.key;
      serving.send(writeCipherModeCommand(request.encryption, request.imeisv));
      break;
    case "identify":
      mobile.context.imsi = request.imsi;
      serving.send(encodeBssmap("common-id", imsiElement(request.imsi)));
      break;
    case "assign":
      assign(mobile, request.assignment);
  }
}

function assign(mobile: ServedMobile, assignment: Assignment): void {
  if (mobile.speech) {
    if (mobile.path) mobile.tell({ kind: "assigned" });
    return;
  }
  const bearer = mobile.aInterface.media.open(({ kind }) => {
    if (kind === "failed") mobile.post("media-failed", undefined);
  });
  if (!bearer) {
    mobile.tell({ kind: "assignment-failed", why: "no-port" });
    return;
  }
  mobile.speech = new Speech(bearer);
  mobile.context.priority = assignment.priority;
  mobile.serving.send(writeAssignmentRequest(assignment, mobile.speech));
}

/** The assignment that awaits the BSC's reply. A reply without one is counted. */
function awaited(mobile: ServedMobile, { type }: Bssmap): Speech | undefined {
  if (mobile.speech && !mobile.speech.remote) return mobile.speech;
  mobile.runtime.monitor.unexpected("bssap", type, mobile);
  return undefined;
}

/** Where a BSC takes the speech, or undefined, with a log line, if the gateway cannot send there. */
export function rtpAddressIn(message: Bssmap, speech: Speech, mobile: ServedMobile): Endpoint | undefined {
  const remote = readRtpAddress(elementOf(message, ElementId.rtpAddress));
  const usable = remote && speech.reaches(remote);
  if (usable && isFullRate(message)) return remote;
  mobile.runtime.monitor.dropped("bssap", usable ? "other-codec" : "unusable-rtp-address", mobile, {
    type: message.type,
    address: remote?.host,
  });
  return undefined;
}

/** Notes the cell that a message of the serving BSC names. An unknown cell leaves the mobile counted in its last. */
export function noteCell(mobile: ServedMobile, message: Bssmap): void {
  const [name] = readCells(elementOf(message, ElementId.cell));
  mobile.servingCell = (name && mobile.aInterface.cellNamed(mobile.serving.bsc, name)) ?? mobile.servingCell;
  mobile.recount();
}

function failAssignment(mobile: ServedMobile, why: AssignmentFailure): void {
  mobile.closeSpeech();
  mobile.tell({ kind: "assignment-failed", why });
}

export function queued(mobile: ServedMobile, message: Bssmap): void {
  const speech = awaited(mobile, message);
  if (!speech || speech.queued) return;
  speech.queued = true;
  mobile.recount();
  mobile.tell({ kind: "queued" });
}

export function assignmentComplete(mobile: ServedMobile, message: Bssmap): void {
  const speech = awaited(mobile, message);
  if (!speech) return;
  speech.remote = rtpAddressIn(message, speech, mobile);
  if (speech.remote) {
    speech.direct(speech.remote, mobile.serving.bsc.settings);
    noteCell(mobile, message);
    mobile.tell({ kind: "assigned" });
  } else failAssignment(mobile, isFullRate(message) ? "failed" : "no-codec");
}

const assignmentFailures = new Map<number | undefined, AssignmentFailure>([
  [causes["no-channel"], "no-channel"],
  [causes["traffic-load"], "no-channel"],
  [causes["transcoding-unavailable"], "no-codec"],
  [causes["speech-version-unavailable"], "no-codec"],
  [causes["codec-unavailable"], "no-codec"],
  [causes["codec-unsupported"], "no-codec"],
  [causes["interface-unavailable"], "no-codec"],
  [causes["interface-unsupported"], "no-codec"],
]);

export function assignmentFailure(mobile: ServedMobile, message: Bssmap): void {
  if (!awaited(mobile, message)) return;
  const cause = causeIn(message);
  const why = assignmentFailures.get(cause) ?? "failed";
  if (why !== "no-channel") mobile.runtime.monitor.log("warn", "assignment failed", mobile, { cause });
  failAssignment(mobile, why);
}

export function classmarkUpdate(mobile: ServedMobile, message: Bssmap): void {
  const { context } = mobile;
  const classmark2 = Buffer.from((elementOf(message, ElementId.classmark2) as Buffer).subarray(0, Longest.classmark2));
  context.classmark2 = classmark2;
  context.classmark3 = copyOf(message, ElementId.classmark3, Longest.classmark3) ?? context.classmark3;
  mobile.tell({ kind: "classmark", classmark2, classmark3: context.classmark3 });
}

/** A BSC that has chosen an algorithm that was not permitted has not done what it was told. */
export function cipherModeReply(mobile: ServedMobile, reply: Bssmap): void {
  const { commanded, context, runtime } = mobile;
  const algorithm = algorithmIn(reply);
  mobile.commanded = undefined;
  if (!commanded) runtime.monitor.unexpected("bssap", reply.type, mobile);
  else if (
    reply.type === "cipher-mode-reject" ||
    (algorithm !== undefined && !commanded.algorithms.includes(algorithm))
  ) {
    const permitted = commanded.algorithms.map((number) => `A5/${number}`).join(" ");
    runtime.monitor.log("warn", "ciphering refused", mobile, { permitted, algorithm, cause: causeIn(reply) });
    mobile.tell({ kind: "cipher-refused" });
  } else {
    Object.assign(context, { encryption: commanded, algorithm });
    mobile.tell({ kind: "ciphered", algorithm, message: elementOf(reply, ElementId.layer3Contents) });
  }
}
