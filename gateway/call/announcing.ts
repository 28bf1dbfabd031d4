/** Recorded announcements: before a refusal (Q.1112 Tables 15 and 15 bis, note), and during a wait (Q.1031 5.2). */
import type { CallPort, Leg } from "../../adapters/contracts/leg.js";
import type { Progress, Release } from "../../mappings/events.js";
import type { Call } from "./call.js";
import { pathOf } from "./speech.js";

/** The name of the recording among a trunk's announcements. */
export const WAIT = "wait";

const IN_BAND: Progress = {
  kind: "progress",
  stage: "in-band",
  status: "unknown",
  charge: "no-charge",
  payphone: false,
  tone: "none",
};

/** Starts the announcement that the caller's trunk has for this release, if it has one and the caller can hear it. */
export function announce(call: Call, release: Release): boolean {
  const { caller, context, setup } = call;
  const hears = setup && setup.continuity !== "pending" && (setup.bearer === "speech" || setup.bearer === "audio-3k1");
  const path = pathOf(caller);
  if (!hears || !path || release.newAddress) return false;
  const { name } = path.trunk;
  const announcement =
    context.office.recording(name, release.reason) ?? context.office.recording(name, String(release.cause));
  if (!announcement) return false;
  call.announced = { release, duration: announcement.duration };
  path.bearer.command({ kind: "announce", name: announcement.name });
  caller.send(IN_BAND);
  return true;
}

export function waitingAnnouncement(call: Call, hearer: Leg | undefined): ReturnType<CallPort["waitingAnnouncement"]> {
  const path = hearer && pathOf(hearer);
  const recording = path && call.context.office.recording(path.trunk.name, WAIT);
  return (
    recording && { duration: recording.duration, play: () => path.bearer.command({ kind: "announce", name: WAIT }) }
  );
}
