/** The mobile switching centre (Q.1002), as a signalling system of the gateway. */

import { warnOfTimers } from "../../../adapters/common/settings/timers.js";
import type { SignallingSystem } from "../../../adapters/contracts/system.js";
import { checkCells } from "./check.js";
import { mobileSchema } from "./mapping.js";
import { type MobileSettings, mobileSettings, mobileTimers } from "./settings.js";
import { MobileTrunk } from "./trunk.js";

export const mobile: SignallingSystem<MobileSettings, typeof mobileSchema, MobileTrunk> = {
  name: "mobile",
  linkType: "mobile",
  mapping: mobileSchema,
  settings: mobileSettings,

  usesCallMedia: ({ bscs }) => Object.keys(bscs).length > 0,

  moves(before, after, channel) {
    const [from, to] = [before, after].map(({ cells }) =>
      Object.keys(cells).find((name) => cells[name]?.channels.includes(channel)),
    );
    return from !== undefined && to !== undefined && from !== to;
  },

  check(settings, report) {
    checkCells(settings, report);
    warnOfTimers(mobileTimers, settings.timers, report);
  },

  resources: ({ link }) => link.map((name) => `link ${name}`),
  createTrunk: (context) => new MobileTrunk(context).configure(context),
  reconfigureTrunk: (trunk, context) => void trunk.configure(context),
};
