/** The equipment identity register (EIR), which answers MAP's checkIMEI. */
import type { MapEndpoint } from "../../adapters/ss7/map/endpoint.js";
import { MapError, mandatory } from "../../adapters/ss7/map/errors.js";
import { equipmentListsOf } from "../config/equipment-lists.js";
import type { EirSettings } from "../config/registers.js";

/** The values of MAP's EquipmentStatus. */
export const EquipmentStatus = { white: 0, black: 1, grey: 2 } as const;

export function serveEir(map: MapEndpoint, settings: EirSettings): void {
  const listOf = equipmentListsOf(settings);
  map.serve({
    checkIMEI({ imei }) {
      const list = listOf(mandatory(imei));
      if (list === "unknown") throw new MapError("unknownEquipment");
      return { status: EquipmentStatus[list] };
    },
  });
}
