/** R2 (Q.400 to Q.490), as a signalling system of the gateway. */

import { warnOfTimers } from "../../common/settings/timers.js";
import { checkBlocked } from "../../common/settings/trunk.js";
import type { SignallingSystem } from "../../contracts/system.js";
import { isSendable } from "../shared/address.js";
import { type CasTrunk, casTrunks } from "../shared/trunk.js";
import { R2Circuit } from "./circuit.js";
import { checkLineCodes } from "./line-codes.js";
import { r2Schema } from "./mapping.js";
import { type R2Settings, r2Settings, r2Timers } from "./settings.js";

export const r2: SignallingSystem<R2Settings, typeof r2Schema, CasTrunk> = {
  name: "r2",
  canSend: isSendable,
  line: "abcd",
  mapping: r2Schema,
  settings: r2Settings,

  /** Each country's file lists its differences from itu-national. */
  variants: ({ variant }) => (variant === "itu" ? [] : [...new Set(["itu-national", variant])]),

  check(settings, report) {
    checkBlocked(settings, report);
    checkLineCodes(settings.lineCodes, report);
    warnOfTimers(r2Timers, settings.timers, report);
  },

  ...casTrunks<R2Settings, typeof r2Schema>(({ settings, mapping }) => {
    const { nextDigit, minimumDigits, earlyProgress, answer, clearBack } = settings.timers;
    const rules = { settings, mapping, procedure: mapping.procedure.lookup({}, undefined) };
    return {
      system: r2.name,
      mapping,
      supervision: { nextDigit, minimumDigits, earlyProgress, earlyProgressInTransit: true, answer, clearBack },
      createCircuit: (trunk, number) => new R2Circuit(trunk, number, rules),
      updateCircuit: (circuit) => Object.assign(circuit, { rules }),
    };
  }),
};
