/**
 * Handover between the gateway's BSCs (TS 48.008 §3.1.5, TS 23.009 §6.1), and within one (§3.1.7, §3.1.5c). The
 * gateway's RTP port stays, and only its far end changes.
 */
import type { Endpoint } from "../../contracts/transport.js";
import { type Bssmap, ElementId, elementOf, encodeBssmap } from "../bssap/bssmap.js";
import {
  algorithmIn,
  causeElement,
  causeIn,
  causes,
  isCongestion,
  isFullRate,
  readCells,
  readTargets,
} from "../bssap/elements.js";
import type { BscCell } from "./cells.js";
import { BssmapConnection } from "./connection.js";
import {
  copyOf,
  Longest,
  writeHandoverCommand,
  writeHandoverRequest,
  writeInternalHandoverCommand,
} from "./messages.js";
import type { ServedMobile } from "./mobile.js";
import type { MobileState } from "./mobile-states.js";
import { carryOut, noteCell, rtpAddressIn } from "./procedures.js";

export interface Handover {
  /** The serving BSC's Handover Required. */
  readonly required: Bssmap;
  /** The cells that remain to be tried, best first. */
  readonly candidates: BscCell[];
  readonly cell: BscCell;
  /** Within one BSC, this is the serving connection. */
  readonly target: BssmapConnection;
  /** Where the target takes the speech, and the A5/n that it has chosen. */
  remote?: Endpoint | undefined;
  algorithm?: number | undefined;
}

/** More cells than this in one Handover Required are not tried. */
const MAX_CANDIDATES = 6;

/** Ends a handover, or the attempt at one, and sends what has been held back to whichever BSC now serves the mobile. */
function finish(mobile: ServedMobile, outcome: "done" | "failed"): MobileState {
  mobile.handover = undefined;
  mobile.aInterface.user?.count("internal-handover", outcome);
  for (const request of mobile.held.splice(0)) carryOut(mobile, request);
  return "served";
}

/** The reject is sent even without a response request, so that the BSC need not wait for its timer T7. */
function reject(mobile: ServedMobile, cause: number): MobileState {
  mobile.serving.send(encodeBssmap("handover-required-reject", causeElement(cause)));
  return finish(mobile, "failed");
}

function tryNext(mobile: ServedMobile, required: Bssmap, candidates: BscCell[], lastCause: number): MobileState {
  const { context, speech, servingCell, aInterface } = mobile;
  for (let cell = candidates.shift(); cell; cell = candidates.shift()) {
    if (cell.bsc.obstacle || cell.bsc.retired || !aInterface.user?.admits(cell.name)) continue;
    const request = writeHandoverRequest(context, speech, [servingCell.identity, cell.identity], required);
    mobile.handover = { required, candidates, cell, target: BssmapConnection.open(cell.bsc, mobile, request) };
    return "preparing";
  }
  return reject(mobile, lastCause);
}

export function handoverRequired(mobile: ServedMobile, message: Bssmap): MobileState {
  const { aInterface, serving, context, commanded } = mobile;
  // The target must be told the mobile's classmark and its ciphering, so the BSC has to ask again when they are known.
  if (commanded || !context.classmark2) return reject(mobile, causes["protocol-error"]);
  const targets = readTargets(elementOf(message, ElementId.cellList)).slice(0, MAX_CANDIDATES);
  if (targets.length === 0)
    mobile.runtime.monitor.log("warn", "handover refused", mobile, { why: "no GSM cell is named" });
  const candidates = targets.flatMap((name) => aInterface.targetNamed(serving.bsc, name) ?? []);
  const required = { ...message, elements: message.elements.map(([id, value]) => [id, Buffer.from(value)] as const) };
  return tryNext(mobile, required, candidates, causes[candidates.length > 0 ? "no-channel" : "unknown-cell"]);
}

function clearTarget(mobile: ServedMobile, cause: number): void {
  const target = mobile.handover?.target;
  if (target?.mobile && target !== mobile.serving) target.clear(cause);
}

/** The target has refused the request, with a cause or without. A cell that is merely full is not logged. */
export function targetRefused(mobile: ServedMobile, why: string, cause?: number): MobileState {
  const { required, candidates, cell } = mobile.handover as Handover;
  if (!isCongestion(cause))
    mobile.runtime.monitor.log("warn", "handover refused", mobile, { target: cell.name, why, cause });
  clearTarget(mobile, causes["call-control"]);
  return tryNext(mobile, required, candidates, cause ?? causes["no-channel"]);
}

/** The assignment that the handover was to complete (directed retry) has ended otherwise. */
export function giveUp(mobile: ServedMobile): MobileState {
  clearTarget(mobile, causes["call-control"]);
  return reject(mobile, causes["call-control"]);
}

export function requestAcknowledged(mobile: ServedMobile, message: Bssmap): MobileState {
  const { speech, context, serving } = mobile;
  const handover = mobile.handover as Handover;
  const command = copyOf(message, ElementId.layer3, Longest.command);
  const algorithm = algorithmIn(message);
  const permitted = algorithm === undefined || (context.encryption?.algorithms ?? [0]).includes(algorithm);
  handover.algorithm = algorithm;
  handover.remote = speech && rtpAddressIn(message, speech, mobile);
  if (!command?.length || !permitted || (speech && !handover.remote)) {
    mobile.runtime.monitor.dropped("bssap", "unusable-handover-channel", handover.target, { algorithm });
    return targetRefused(mobile, "the channel cannot be used", causes["invalid-contents"]);
  }
  serving.send(writeHandoverCommand(command, handover.cell.identity, elementOf(message, ElementId.newToOldBss)));
  return "moving";
}

/** §3.1.5c: the BSC moves the mobile itself, but needs the MSC because its RTP address changes. */
export function internalHandoverRequired(mobile: ServedMobile, message: Bssmap): MobileState {
  const { aInterface, serving, speech } = mobile;
  const cell = aInterface.cellNamed(serving.bsc, readCells(elementOf(message, ElementId.cell))[0]);
  const remote =
    speech && (elementOf(message, ElementId.rtpAddress) ? rtpAddressIn(message, speech, mobile) : speech.remote);
  if (
    !cell ||
    !speech ||
    !remote ||
    !isFullRate(message) ||
    (cell.name !== mobile.cell && !aInterface.user?.admits(cell.name))
  ) {
    const cause = !cell ? "unknown-cell" : isFullRate(message) ? "no-channel" : "codec-unavailable";
    serving.send(encodeBssmap("internal-handover-required-reject", causeElement(cause)));
    return finish(mobile, "failed");
  }
  mobile.handover = { required: message, candidates: [], cell, target: serving, remote };
  serving.send(writeInternalHandoverCommand(speech));
  return "moving";
}

/** The mobile has been heard on the new channel, so its speech goes there from now on. */
export function switchSpeech({ speech, handover }: ServedMobile): void {
  if (handover?.remote) speech?.direct(handover.remote, handover.target.bsc.settings);
}

export function handoverComplete(mobile: ServedMobile, message: Bssmap): MobileState {
  const { speech, serving, context } = mobile;
  const { target, cell, remote, algorithm } = mobile.handover as Handover;
  const assigns = speech !== undefined && speech.remote === undefined;
  switchSpeech(mobile);
  if (speech) speech.remote = remote;
  if (serving !== target && serving.mobile) serving.clear(causes["handover-successful"]);
  context.algorithm = algorithmIn(message) ?? algorithm ?? context.algorithm;
  mobile.serving = target;
  mobile.servingCell = cell;
  mobile.recount();
  const next = finish(mobile, "done");
  mobile.tell({ kind: "moved" });
  if (assigns) mobile.tell({ kind: "assigned" });
  return next;
}

/** Gives up the new channel. The mobile may still come back to its old one. */
export function dropTarget(mobile: ServedMobile, cause: number): void {
  const { speech, serving } = mobile;
  clearTarget(mobile, cause);
  speech?.direct(speech.remote, serving.bsc.settings);
}

/** The mobile is back on its old channel, or is taken to be. Its BSC asks for clearing if it is not. */
export function reverted(mobile: ServedMobile, failure?: Bssmap): MobileState {
  dropTarget(mobile, (failure && causeIn(failure)) ?? causes.reverted);
  return finish(mobile, "failed");
}

/** §3.1.7: the BSC has moved the mobile between its own channels, and only reports it. */
export function handoverPerformed(mobile: ServedMobile, message: Bssmap): void {
  noteCell(mobile, message);
  mobile.context.algorithm = algorithmIn(message) ?? mobile.context.algorithm;
  mobile.aInterface.user?.count("internal-handover", "done");
  mobile.tell({ kind: "moved" });
}
