/** ISUP (Q.761 to Q.764), as a signalling system of the gateway. */
import { warnOfTimers } from "../../common/settings/timers.js";
import type { SignallingSystem } from "../../contracts/system.js";
import { checkCircuits } from "../circuits/settings.js";
import { circuitTrunks } from "../circuits/system.js";
import type { CircuitTrunk } from "../circuits/trunk.js";
import { userDataLimit } from "../mtp/router.js";
import { isupSchema } from "./mapping.js";
import { IsupDialect } from "./send.js";
import { type IsupSettings, isupSettings, isupTimers, supervisionOf, trunkTimersOf } from "./settings.js";
import { IsupUserPart } from "./user-part.js";

export const isup: SignallingSystem<IsupSettings, typeof isupSchema, CircuitTrunk> = {
  name: "isup",
  linkType: "m3ua",
  mapping: isupSchema,
  settings: isupSettings,

  check(settings, report) {
    checkCircuits(settings, report);
    warnOfTimers(isupTimers, settings.timers, report);
  },

  ...circuitTrunks<IsupSettings, typeof isupSchema>(({ settings, mapping }, destination) => ({
    system: "isup",
    dialect: new IsupDialect(mapping, settings, userDataLimit(destination)),
    timers: trunkTimersOf(settings),
    supervision: supervisionOf(settings),
    redirects: settings.redirects,
    createRelation: (first) => new IsupUserPart(first),
    query: (relation, circuits, reported) =>
      (relation as IsupUserPart).queries.send(circuits, settings.timers.T28, { reported }),
    audit: (relation, circuits) => (relation as IsupUserPart).queries.audit(circuits, settings.timers.T28),
  })),
};
