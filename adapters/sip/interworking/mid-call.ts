/** Suspend, resume, hold and the ISUP messages that travel in INFO (RFC 3398 §9 and 13.1). */
import type { CallEvent, Progress } from "../../../mappings/events.js";
import { carriedBy } from "../../ss7/isup/mapping.js";
import type { SipRequest } from "../message/message.js";
import type { Content, LegContext } from "./context.js";
import { NO_PARTS, readIsup, writeIsup } from "./isup-body.js";

export type MidCall = ({ readonly method: "INFO" } & Content) | { readonly method: "hold"; readonly held: boolean };

const IN_INFO = ["suspend", "resume", "progress", "information"] as const;

const notice = (notification: Progress["notification"]): Progress => ({
  kind: "progress",
  stage: "other",
  status: "unknown",
  charge: "unknown",
  payphone: false,
  tone: "none",
  notification,
});

/** Returns undefined unless the request has an ISUP body that is believed. */
export function readInfo(request: SipRequest, leg: LegContext): CallEvent[] | undefined {
  const event = readIsup(request, IN_INFO, leg);
  // A peer may tell of one hold both in a CPG and in its SDP.
  if (event?.kind === "progress" && event.notification) {
    const held = event.notification === "hold";
    if (held === leg.peerHolds) return [];
    leg.peerHolds = held;
  }
  return event && [event];
}

export function readHold(held: boolean, leg: LegContext): CallEvent[] {
  if (held === leg.peerHolds) return [];
  leg.peerHolds = held;
  return [notice(held ? "hold" : "retrieve")];
}

/** RFC 3398 9.1: INFO goes only to a peer that has sent ISUP, and a resume goes the way that its suspend went. */
export function writeMidCall(event: CallEvent, leg: LegContext): MidCall | undefined {
  const notification = event.kind === "progress" ? event.notification : undefined;
  const endsHold = (event.kind === "resume" && leg.suspended) || (notification === "retrieve" && leg.held);
  const inBody = leg.peerSendsIsup && !endsHold;
  const parts = inBody ? writeIsup(event, leg) : NO_PARTS;
  if (parts.length > 0) return { method: "INFO", headers: [], parts };
  if (event.kind === "information") {
    const { isup, trusted } = leg.profile.settings;
    leg.profile.ignored(isup && !trusted && carriedBy(event) ? "isup-withheld" : "signal-not-carried");
    return undefined;
  }
  if (inBody) return undefined;
  const before = leg.held || leg.suspended;
  if (notification) leg.held = notification === "hold";
  else if (event.kind === "suspend") leg.suspended = leg.profile.settings.suspend === "hold";
  else if (event.kind === "resume") leg.suspended = false;
  const held = leg.held || leg.suspended;
  return held === before ? undefined : { method: "hold", held };
}
