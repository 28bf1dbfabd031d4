import { z } from "zod";
import { CIC_COUNT, selections } from "../../common/circuit/pool.js";
import { checkBlocked, linkedTrunkKeys } from "../../common/settings/trunk.js";
import { boolean, choice, circuitNumbers, integer, text } from "../../common/settings/values.js";
import type { Report } from "../../contracts/system.js";
import { writtenPointCode } from "../mtp/point-code.js";

/** The keys that ISUP and TUP trunks share. */
export const circuitKeys = {
  ...linkedTrunkKeys,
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

export function checkCircuits(settings: CircuitSettings, report: Report): void {
  const { continuityCheck, bearer, wiredTo, rtp } = settings;
  checkBlocked(settings, report);
  if (continuityCheck > 0 && wiredTo) {
    report.error(["continuityCheck"], "on wired circuits, the exchanges check continuity between themselves");
  } else if (continuityCheck > 0 && bearer === "none" && !rtp) {
    report.error(
      ["continuityCheck"],
      'the trunk has no speech path to check; give it "rtp", or for a test "bearer: simulated"',
    );
  }
}
