/** What ISUP and TUP have in common as signalling systems: their trunks, and what a reload may do to them. */
import type { MappingSchema } from "../../../mappings/table.js";
import type { Destination } from "../../contracts/mtp.js";
import type { SignallingSystem, TrunkContext } from "../../contracts/system.js";
import type { CircuitSettings } from "./settings.js";
import { CircuitTrunk, type TrunkProfile } from "./trunk.js";

export function circuitTrunks<Settings extends CircuitSettings, Schema extends MappingSchema>(
  profileOf: (context: TrunkContext<Settings, Schema>, destination: Destination) => TrunkProfile,
): Required<
  Pick<SignallingSystem<Settings, Schema, CircuitTrunk>, "identity" | "resources" | "createTrunk" | "reconfigureTrunk">
> {
  return {
    identity: ({ link, pointCode, wiredTo }, mtp) => [mtp.relationKey(link, pointCode), wiredTo],

    resources({ link, pointCode }, circuits, mtp) {
      const relation = mtp.relationKey(link, pointCode);
      return circuits.map((cic) => `${relation} CIC ${cic}`);
    },

    createTrunk(context) {
      const route = context.mtp.openRoute(context.settings.link, context.settings.pointCode);
      return new CircuitTrunk(context, route, profileOf(context, route.destination));
    },

    reconfigureTrunk: (trunk, context) => trunk.configure(context.settings, profileOf(context, trunk.destination)),
  };
}
