/** Puts into words why a base station controller is out of service. */
import type { ObservedDestination } from "../../adapters/contracts/reachability.js";
import type { Gateway } from "../node/gateway.js";
import type { Reachability } from "./reachability.js";

type Bsc = Gateway["sccp"]["bss"]["bscs"][number];

/** Q.713 §3.4.2.2. */
const BSSAP_SUBSYSTEM = 254;

/** Undefined if the BSC is in service. */
export function ofBsc({ obstacle, destination }: Bsc, causes: Reachability): string | undefined {
  if (!obstacle) return undefined;
  const unreached = causes.ofSccp(destination as ObservedDestination, BSSAP_SUBSYSTEM);
  return unreached ?? "it has not acknowledged the Reset";
}
