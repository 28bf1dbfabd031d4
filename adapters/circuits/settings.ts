import { z } from "zod";
import { boolean, choice, circuitNumbers, integer, text } from "../common/settings.js";
import { trunkKeys } from "../common/trunk-settings.js";
import type { Report } from "../contracts/system.js";
import { writtenPointCode } from "../mtp/point-code.js";
import { CIC_COUNT, selections } from "./pool.js";

/** The keys that ISUP and TUP trunks share. */
export const circuitKeys = {
  ...trunkKeys,
  pointCode: writtenPointCode,
  circuits: circuitNumbers(CIC_COUNT - 1),
  blocked: circuitNumbers(CIC_COUNT - 1).default([]),
  selection: choice(...selections).default("controlled-first"),
  resetAtStart: boolean.default(true),
  overlap: boolean.default(false),
  sendSt: boolean.default(true),
  requestCalling: boolean.default(false),
  satellite: boolean.default(false),
  distress: boolean.default(false),
  /** One outgoing call in this many is checked. */
  continuityCheck: integer(0, 1_000_000).default(0),
  bearer: choice("none", "simulated").default("none"),
  wiredTo: text.optional(),
};

const circuitSettings = z.object(circuitKeys);
export type CircuitSettings = z.output<typeof circuitSettings>;

export function checkCircuits(
  { circuits, blocked, continuityCheck, bearer, wiredTo }: CircuitSettings,
  report: Report,
): void {
  const stranger = blocked.find((cic) => !circuits.includes(cic));
  if (stranger !== undefined) report.error(["blocked"], `circuit ${stranger} is not one of the trunk's`);
  if (continuityCheck > 0 && wiredTo) {
    report.error(["continuityCheck"], "on wired circuits, the exchanges check continuity between themselves");
  } else if (continuityCheck > 0 && bearer === "none") {
    report.error(["continuityCheck"], 'the trunk has no speech path to check; for a test, set "bearer: simulated"');
  }
}
