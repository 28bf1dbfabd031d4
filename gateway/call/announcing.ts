/** Recorded announcements: before a refusal (Q.1112 Tables 15 and 15 bis, note), and during a wait (Q.1031 5.2). */
import type { Leg, WaitingAnnouncement } from "../../adapters/contracts/leg.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Progress, Release, Setup } from "../../mappings/events.js";
import type { OfficeData } from "./office-data.js";

/** The key of the "please wait" recording among a trunk's `announcements`. */
export const WAITING_ANNOUNCEMENT = "wait";

const IN_BAND: Progress = {
  kind: "progress",
  stage: "in-band",
  status: "unknown",
  charge: "no-charge",
  payphone: false,
  tone: "none",
};

/**
 * Starts the announcement that the caller's trunk has for this release, and returns its duration.
 * Returns undefined if the trunk has none, or the caller could not hear it.
 */
export function announceRelease(
  office: OfficeData,
  caller: Leg,
  { continuity, bearer }: Setup,
  release: Release,
): Milliseconds | undefined {
  const audible = continuity !== "pending" && (bearer === "speech" || bearer === "audio-3k1");
  if (!audible || release.newAddress) return undefined;
  // A session's path may be on the media gateway of the trunk that it was calling.
  const { name } = (caller.session ? undefined : caller.path?.trunk) ?? caller.trunk;
  const recording = office.recording(name, release.reason) ?? office.recording(name, String(release.cause));
  const path = recording && !caller.session?.anchor() && caller.path;
  if (!path) return undefined;
  const { tone } = recording;
  path.bearer.command(tone ? { kind: "tone", tone } : { kind: "announce", name: recording.name });
  caller.send(IN_BAND);
  return recording.duration;
}

export function waitingAnnouncement(office: OfficeData, listener: Leg | undefined): WaitingAnnouncement | undefined {
  const path = listener?.path;
  const recording = path && office.recording(path.trunk.name, WAITING_ANNOUNCEMENT);
  return (
    recording && {
      duration: recording.duration,
      play: () => path.bearer.command({ kind: "announce", name: WAITING_ANNOUNCEMENT }),
    }
  );
}
