/** A recorded announcement before a refusal (Q.1112 Tables 15 and 15 bis, note). */
import type { Progress, Release } from "../../mappings/events.js";
import type { Call } from "./call.js";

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
  const { caller, exchange, setup } = call;
  const hears = setup && setup.continuity !== "pending" && (setup.bearer === "speech" || setup.bearer === "audio-3k1");
  const announcement = hears && !release.newAddress ? exchange.announcement(caller.trunk.name, release) : undefined;
  if (!announcement) return false;
  call.announced = { release, duration: announcement.duration };
  caller.bearer.command({ kind: "announce", name: announcement.name });
  caller.send(IN_BAND);
  return true;
}
