/** The DNS, through Node's resolver. */
import { lookup, Resolver as NodeResolver } from "node:dns/promises";
import { formatEndpoint } from "../common/settings/values.js";
import type { AddressRecord, Resolver } from "../contracts/dns.js";
import type { Endpoint } from "../contracts/transport.js";

function noneIfAbsent(error: NodeJS.ErrnoException): never[] {
  if (error.code === "ENODATA" || error.code === "ENOTFOUND") return [];
  throw error;
}

export function resolver(servers?: readonly Endpoint[], retryAfter = 2000): Resolver {
  const dns = new NodeResolver({ timeout: retryAfter, tries: 2 });
  if (servers) dns.setServers(servers.map(formatEndpoint));
  async function addresses(name: string, family: 4 | 6): Promise<AddressRecord[]> {
    if (servers) return family === 6 ? dns.resolve6(name, { ttl: true }) : dns.resolve4(name, { ttl: true });
    // The host's own lookup also reads /etc/hosts.
    return lookup(name, { family, all: true });
  }
  return {
    naptr: (name) => dns.resolveNaptr(name).catch(noneIfAbsent),
    srv: (name) => dns.resolveSrv(name).catch(noneIfAbsent),
    addresses: (name, family) => addresses(name, family).catch(noneIfAbsent),
  };
}
