/** TUP (Q.721 to Q.724), as a signalling system of the gateway. */
import { warnOfTimers } from "../../common/settings/timers.js";
import type { SignallingSystem } from "../../contracts/system.js";
import { checkCircuits } from "../circuits/settings.js";
import { circuitTrunks } from "../circuits/system.js";
import type { CircuitTrunk } from "../circuits/trunk.js";
import { tupSchema } from "./mapping.js";
import { TupDialect } from "./send.js";
import { supervisionOf, type TupSettings, trunkTimersOf, tupSettings, tupTimers } from "./settings.js";
import { TupUserPart } from "./user-part.js";

export const tup: SignallingSystem<TupSettings, typeof tupSchema, CircuitTrunk> = {
  name: "tup",
  linkType: "m3ua",
  mapping: tupSchema,
  settings: tupSettings,

  /** Only the Chinese network runs TUP with 24-bit point codes. */
  variants({ variant }, pointCodeBits) {
    return variant === "china" || (variant === undefined && pointCodeBits === 24) ? ["china"] : [];
  },

  check(settings, report) {
    checkCircuits(settings, report);
    warnOfTimers(tupTimers, settings.timers, report);
  },

  ...circuitTrunks<TupSettings, typeof tupSchema>(({ settings, mapping, switch: exchange }, destination) => ({
    system: "tup",
    dialect: new TupDialect(mapping, settings, destination.pointCodeBits, exchange),
    timers: trunkTimersOf(settings),
    supervision: supervisionOf(settings),
    redirects: false,
    createRelation: (first) => new TupUserPart(first),
  })),
};
