/** The rules of seizure that calls and branches share. */
import type { Leg, Trunk } from "../../adapters/contracts/leg.js";

export const MAX_REPEAT_ATTEMPTS = 2;

export function canJoin({ trunk: { wiredTo } }: Leg, trunk: Trunk): boolean {
  return trunk.reachable && (wiredTo === undefined ? trunk.wiredTo === undefined : wiredTo === trunk.name);
}
