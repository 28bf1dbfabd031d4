/** The lists of addresses that may connect to a listener. */
import { BlockList, isIP } from "node:net";
import { oneOrMore, parsed } from "../common/settings/values.js";
import type { LinkFault } from "../contracts/link-observer.js";
import type { Endpoint } from "../contracts/transport.js";

interface Subnet {
  readonly address: string;
  readonly bits: number;
}

const familyOf = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

export const allowedPeers = oneOrMore(
  parsed<Subnet>('an IP address or a subnet, such as "192.0.2.7" or "192.0.2.0/28"', (typed) => {
    const [, address = "", bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(typed) ?? [];
    const width = isIP(address) === 6 ? 128 : 32;
    return isIP(address) && Number(bits ?? width) <= width ? { address, bits: Number(bits ?? width) } : undefined;
  }),
);

/** Without a list, every peer is allowed. */
export function peerFilter(allowed: readonly Subnet[] | undefined): (peer: Endpoint) => boolean {
  if (!allowed) return () => true;
  const list = new BlockList();
  for (const { address, bits } of allowed) list.addSubnet(address, bits, familyOf(address));
  return ({ host }) => isIP(host) !== 0 && list.check(host, familyOf(host));
}

export const notAllowed = ({ host }: Endpoint): string =>
  `a peer at ${host} was refused, since "allow" does not list it`;

const loopbackAddress = peerFilter([
  { address: "127.0.0.0", bits: 8 },
  { address: "::1", bits: 128 },
]);

export function isLoopback(endpoint: Endpoint): boolean {
  return endpoint.host === "localhost" || loopbackAddress(endpoint);
}

export const notAllowedFault = (peer: Endpoint, allowed: readonly Subnet[] = []): LinkFault => ({
  error: 'a connection came from an address that "allow" does not list',
  peer,
  expected: allowed.map(({ address, bits }) => `${address}/${bits}`),
  received: [peer.host],
});
