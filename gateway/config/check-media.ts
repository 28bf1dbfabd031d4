/** Checks the trunks' RTP ports, and that each route has a speech path from end to end. */
import { isIP } from "node:net";
import type { Report } from "../../adapters/contracts/system.js";
import type { Endpoint } from "../../adapters/contracts/transport.js";
import type { Configuration } from "./configuration.js";
import { below } from "./read-section.js";

interface PortRange extends Endpoint {
  readonly trunk: string;
  readonly last: number;
}

const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";

/** A range uses every second port, so an odd and an even range may interleave. */
function overlap(a: PortRange, b: PortRange): boolean {
  const sameHost = a.host === b.host || isWildcard(a.host) || isWildcard(b.host);
  return sameHost && a.port <= b.last && b.port <= a.last && (a.port - b.port) % 2 === 0;
}

export function checkMedia(configuration: Configuration, report: Report): void {
  const taken: PortRange[] = [];
  for (const [trunk, { settings }] of configuration.trunks) {
    const { rtp, circuits = [], wiredTo, bearer } = settings;
    if (!rtp) continue;
    const here = below(report, "trunks", trunk, "rtp");
    const portsOf = (first: Endpoint): PortRange => ({ ...first, trunk, last: first.port + 2 * (circuits.length - 1) });
    const ports = { local: portsOf(rtp.local), remote: portsOf(rtp.remote) };
    for (const [key, { last }] of Object.entries(ports)) {
      if (last > 65_535) here.error([key], `the last of ${circuits.length} circuits would need port ${last}`);
    }
    const other = taken.find((earlier) => overlap(earlier, ports.local));
    if (other) here.error(["local"], `ports ${other.port} to ${other.last} are used by trunk "${other.trunk}"`);
    if (isWildcard(rtp.remote.host)) here.error(["remote"], "expected the far end's own address");
    else if (rtp.local.host === rtp.remote.host && overlap(ports.local, ports.remote)) {
      here.error(["remote"], `ports ${ports.local.port} to ${ports.local.last} are the trunk's own`);
    }
    if (isIP(rtp.local.host) !== isIP(rtp.remote.host)) here.error(["remote"], "one address is IPv4, the other IPv6");
    if (wiredTo) here.error([], 'the speech of a trunk with "wiredTo" does not pass through the gateway');
    if (bearer === "simulated") here.error([], 'a trunk with "rtp" needs no simulated bearer');
    taken.push(ports.local);
  }
  warnOfSilentRoutes(configuration, report);
}

function warnOfSilentRoutes({ trunks, routes }: Configuration, report: Report): void {
  const hasRtp = (name: string): boolean => trunks.get(name)?.settings.rtp !== undefined;
  const unwired = (name: string): boolean => trunks.has(name) && !trunks.get(name)?.settings.wiredTo;
  for (const [index, { trunk = [], from = [...trunks.keys()] }] of routes.entries()) {
    for (const name of trunk.filter(unwired)) {
      const mismatched = from.filter((caller) => unwired(caller) && hasRtp(caller) !== hasRtp(name));
      if (mismatched.length === 0) continue;
      const callers = mismatched.map((caller) => `"${caller}"`).join(", ");
      const cause = `calls from ${callers} to "${name}" have no speech path, since only one side has "rtp"`;
      report.warn(["routes", index, "trunk"], cause);
    }
  }
}
