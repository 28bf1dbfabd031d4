/** The equipment identity register (EIR), which answers MAP's checkIMEI. */
import { PrefixTree } from "../../adapters/common/collections/prefix-tree.js";
import type { MapEndpoint } from "../../adapters/ss7/map/endpoint.js";
import { MapError, required } from "../../adapters/ss7/map/errors.js";
import type { EirSettings } from "../config/registers.js";

/** The values of MAP's EquipmentStatus. */
export const EquipmentStatus = { white: 0, black: 1, grey: 2 } as const;
/** The fifteenth digit of an IMEI is a check digit. It is sent as 0, and is not compared. */
const IMEI_DIGITS = 14;

/** The longest matching prefix decides. If several lists have that prefix, the strictest list does. */
export function serveEir(map: MapEndpoint, settings: EirSettings): void {
  const lists = new PrefixTree<keyof typeof EquipmentStatus>();
  for (const list of ["black", "grey", "white"] as const) {
    for (const prefix of settings[list]) lists.add(prefix.slice(0, IMEI_DIGITS), list);
  }
  map.serve({
    checkIMEI({ imei }) {
      const [list = settings.others] = lists.match(required(imei)).entries;
      if (list === "unknown") throw new MapError("unknownEquipment");
      return { status: EquipmentStatus[list] };
    },
  });
}
