/** Puts into words why a base station controller is out of service. */
import type { ObservedDestination } from "../../adapters/contracts/reachability.js";
import type { Gateway } from "../node/gateway.js";
import { LinkLog } from "./link-log.js";
import type { Reachability } from "./reachability.js";

type Bsc = Gateway["sccp"]["bss"]["bscs"][number];

/** Q.713 §3.4.2.2. */
const BSSAP_SUBSYSTEM = 254;

/** Undefined if the BSC is in service. */
export function ofBsc(bsc: Bsc, causes: Reachability): string | undefined {
  if (!bsc.obstacle) return undefined;
  const unreached = causes.ofSccp(bsc.destination as ObservedDestination, BSSAP_SUBSYSTEM);
  return unreached ?? ["it has not acknowledged the Reset", ...misaddressed(bsc)].join("; ");
}

/** What MTP has dropped on the BSC's links since it left service. It may be the BSC's own Reset, wrongly labelled. */
function misaddressed({ settings, runtime, destination, since }: Bsc): string[] {
  return settings.link.flatMap((link) => {
    const log = runtime.monitor.observerOf?.(link);
    const faults = log instanceof LinkLog ? [log.faultOfOrigin(destination.remote), log.faultOfOrigin()] : [];
    const label = faults.find((fault) => fault && fault.time >= since)?.label;
    if (!label) return [];
    const { remote, local, networkIndicator } = destination;
    const brought = `from point code ${label.opc} to ${label.dpc} with network indicator ${label.ni}`;
    return `link ${link} has brought a message ${brought}, and the BSC's must be from ${remote} to ${local} with ${networkIndicator}`;
  });
}
