/** The priority of a call that arrives on a circuit. */
import type { Setup } from "../../../mappings/events.js";

/** Q.1112 Tables 1 and 5: a priority caller is in distress only where the trunk is trusted to say so. */
export function priorityOf(category: Setup["category"], trunk: { readonly distress: boolean }): Setup["priority"] {
  return trunk.distress && category === "priority" ? "distress" : "routine";
}
