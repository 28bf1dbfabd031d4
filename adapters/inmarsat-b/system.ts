/** Inmarsat-B (Q.1112), as a signalling system of the gateway. */
import { warnOfTimers } from "../common/settings/timers.js";
import type { SignallingSystem } from "../contracts/system.js";
import type { LineLink } from "../transport/line-link/link.js";
import { inmarsatSchema } from "./mapping.js";
import { type InmarsatSettings, inmarsatSettings, inmarsatTimers } from "./settings.js";
import { ShipTrunk } from "./trunk.js";

export const inmarsatB: SignallingSystem<InmarsatSettings, typeof inmarsatSchema, ShipTrunk> = {
  name: "inmarsat-b",
  linkType: "inmarsat-b",
  mapping: inmarsatSchema,
  settings: inmarsatSettings,

  check(settings, report) {
    if (settings.link.length > 1) report.error(["link"], "a trunk of satellite channels has one link");
    for (const code of Object.keys(settings.serviceCodes)) {
      if (!/^(?!00)\d\d$/.test(code))
        report.error(["serviceCodes", code], "a service code is two digits, other than 00");
    }
    warnOfTimers(inmarsatTimers, settings.timers, report);
  },

  explain({ digits }, ships) {
    const ship = ships.find(({ number }) => digits.endsWith(number));
    if (!ship) return { label: "Ship", text: "not in the register, so the call is refused" };
    const state = !ship.authorized ? ", not authorized" : ship.barred ? ", barred" : "";
    return { label: "Ship", text: `SES ${ship.ses}, terminal ${ship.terminal}${state}` };
  },

  resources: ({ link }) => link.map((name) => `link ${name}`),
  createTrunk: (context) => new ShipTrunk(context, context.links[0] as LineLink).configure(context),
  reconfigureTrunk: (trunk, context) => void trunk.configure(context),
};
