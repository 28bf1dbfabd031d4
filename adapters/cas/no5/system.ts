/** No. 5 (Q.140 to Q.164), as a signalling system of the gateway. */

import { warnOfTimers } from "../../common/settings/timers.js";
import { checkBlocked } from "../../common/settings/trunk.js";
import type { SignallingSystem } from "../../contracts/system.js";
import { isSendable } from "../shared/address.js";
import { type CasTrunk, casTrunks } from "../shared/trunk.js";
import { No5Circuit } from "./circuit.js";
import { no5Schema } from "./mapping.js";
import { type No5Settings, no5Settings, no5Timers } from "./settings.js";

export const no5: SignallingSystem<No5Settings, typeof no5Schema, CasTrunk> = {
  name: "no5",
  canSend: isSendable,
  line: "two-tone",
  mapping: no5Schema,
  settings: no5Settings,

  check(settings, report) {
    checkBlocked(settings, report);
    warnOfTimers(no5Timers, settings.timers, report);
  },

  ...casTrunks<No5Settings, typeof no5Schema>(({ settings, mapping }) => {
    const { register, answer, clearBack } = settings.timers;
    return {
      system: no5.name,
      mapping,
      // An address comes whole, so the digit timers never run.
      supervision: { nextDigit: register, minimumDigits: register, answer, clearBack },
      createCircuit: (trunk, number) => new No5Circuit(trunk, number, settings, mapping),
      updateCircuit: (circuit) => Object.assign(circuit, { settings, mapping }),
    };
  }),
};
