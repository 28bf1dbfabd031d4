/** IPv4 and IPv6 addresses as octets, for the protocols that carry them. */

/** The URL parser writes an IPv6 address as sockets do: groups of hex, with the longest run of zeros left out. */
const canonicalIpv6 = (host: string): string => new URL(`http://[${host.split("%")[0]}]`).hostname.slice(1, -1);

export function octetsOfHost(host: string): Buffer {
  if (!host.includes(":")) return Buffer.from(host.split(".").map(Number));
  const [head = [], tail = []] = canonicalIpv6(host)
    .split("::")
    .map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill("0"), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex");
}

/** `octets` must be 4 or 16. */
export function hostOfOctets(octets: Buffer): string {
  return octets.length === 4 ? octets.join(".") : canonicalIpv6(octets.toString("hex").replace(/(.{4})(?!$)/g, "$1:"));
}
