/** Finds all that keeps the gateway's links, trunks, cells, titles and HLRs from their work at this moment. */
import type { Trunk } from "../../adapters/contracts/leg.js";
import type { Destination } from "../../adapters/contracts/mtp.js";
import type { LogFields } from "../../adapters/contracts/runtime.js";
import type { Gateway } from "../node/gateway.js";
import type { AlarmName } from "./alarm-catalogue.js";
import { ofBsc } from "./bscs.js";
import { configuredTrunks, ofPeers, Reachability } from "./reachability.js";

/** Reports a fault of `subject`. Without a cause there is none. */
export type Raise = (alarm: AlarmName, subject: LogFields, cause: string | undefined) => void;

export function findFaults(gateway: Gateway, raise: Raise): void {
  const causes = new Reachability(gateway);
  const destinations = new Set<Destination>([...causes.titles.values()].flat());
  for (const link of gateway.links) {
    raise("link-down", { link: link.name }, causes.ofLink(link));
    raise("redundancy-lost", { link: link.name }, link.up ? link.impairment : undefined);
  }
  for (const trunk of configuredTrunks(gateway)) {
    findTrunkFaults(trunk, causes, raise);
    if (trunk.destination) destinations.add(trunk.destination);
  }
  for (const bsc of gateway.sccp.bss.bscs) {
    raise("bsc-unavailable", { bsc: bsc.name }, bsc.retired ? undefined : ofBsc(bsc, causes));
    destinations.add(bsc.destination);
  }
  for (const destination of destinations) {
    const { available, networkIndicator: network, local, remote: pointCode } = destination;
    if (available) raise("redundancy-lost", { network, local, pointCode }, causes.ofRoutes(destination));
  }
  for (const [title, routes] of causes.titles) {
    const cause = causes.ofTitle(title);
    const lost = new Set(routes.flatMap((destination) => causes.ofSccp(destination) ?? []));
    if (cause) raise("title-unreachable", { title }, cause);
    else raise("redundancy-lost", { title }, [...lost].join("; ") || undefined);
  }
  for (const hlr of gateway.office.hlrs.keys()) raise("hlr-unreachable", { hlr }, causes.ofHlr(hlr));
}

/** The alarm of a whole trunk stands for those of its cells. */
function findTrunkFaults(trunk: Trunk, causes: Reachability, raise: Raise): void {
  const obstacles = trunk.obstacles();
  const subject = { trunk: trunk.name };
  const { sessions } = trunk;
  raise("registration-failed", { registration: trunk.name }, sessions?.registrationFault);
  if (obstacles.length === 0) {
    raise("redundancy-lost", subject, sessions && ofPeers(sessions));
    for (const { cell, link, obstacle } of trunk.cells?.outOfService() ?? [])
      raise("cell-unavailable", { ...subject, cell }, causes.ofObstacles("channel", [obstacle], [link]));
  } else if (obstacles.every((obstacle) => obstacle === "blocked-here")) {
    raise("trunk-blocked", subject, causes.ofTrunk(trunk, obstacles));
  } else raise("trunk-unavailable", subject, causes.ofTrunk(trunk, obstacles));
}
