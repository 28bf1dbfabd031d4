/** Reads IPv4 (RFC 791) and IPv6 (RFC 8200) packets, and joins their fragments in whatever order they come. */
import { RecentMap } from "../decode/recent-map.js";
import { type Fate, Reason, type Tally } from "./tally.js";

export interface Datagram {
  readonly protocol: number;
  /** The addresses, in hex. */
  readonly source: string;
  readonly destination: string;
  readonly payload: Buffer;
  /** The number of octets at the payload's end that the capture did not keep. */
  readonly missing: number;
}

interface Fragment {
  readonly offset: number;
  readonly last: boolean;
  readonly payload: Buffer;
  readonly fate: Fate;
}

const MAX_REASSEMBLIES = 1024;
const MAX_FRAGMENTS = 256;
/** After this many milliseconds, an identification belongs to a new datagram (RFC 8200 §4.5). */
const REASSEMBLY_TIME = 60_000;
const Extension = { hopByHop: 0, routing: 43, fragment: 44, authentication: 51, destination: 60 } as const;
const extensions: readonly number[] = Object.values(Extension);

/** An address and a port, as people write them. */
export function endpointText(address: string, port: number): string {
  if (address.length === 8) return `${Buffer.from(address, "hex").join(".")}:${port}`;
  return `${new URL(`sip://[${address.replace(/.{4}(?!$)/g, "$&:")}]`).hostname}:${port}`;
}

export class IpLayer {
  private readonly fragments = new RecentMap<Fragment[]>(MAX_REASSEMBLIES, (held) => this.abandon(held));

  constructor(private readonly tally: Tally) {}

  /** Returns nothing for a packet that is skipped, or that waits for other fragments. */
  read(bytes: Buffer, cut: boolean): Datagram | undefined {
    const version = (bytes[0] ?? 0) >> 4;
    if (bytes.length < (version === 6 ? 40 : 20)) return this.skip(cut ? Reason.cut : Reason.damaged);
    if (version === 4) return this.version4(bytes);
    return version === 6 ? this.version6(bytes) : this.skip("not IP");
  }

  finish(): void {
    this.fragments.forgetAll();
  }

  private version4(bytes: Buffer): Datagram | undefined {
    const start = 4 * (bytes.readUInt8(0) & 15);
    // A total length of 0 marks a segment that was captured before TCP segmentation offload.
    const end = bytes.readUInt16BE(2) || bytes.length;
    if (start < 20 || end < start) return this.skip(Reason.damaged);
    const packet = {
      protocol: bytes.readUInt8(9),
      source: bytes.toString("hex", 12, 16),
      destination: bytes.toString("hex", 16, 20),
      payload: bytes.subarray(start, end),
      missing: Math.max(0, end - bytes.length),
    };
    const flags = bytes.readUInt16BE(6);
    return this.extended(this.join(packet, bytes.readUInt16BE(4), 8 * (flags & 0x1fff), !(flags & 0x2000)));
  }

  private version6(bytes: Buffer): Datagram | undefined {
    const end = 40 + (bytes.readUInt16BE(4) || bytes.length - 40);
    return this.extended({
      protocol: bytes.readUInt8(6),
      source: bytes.toString("hex", 8, 24),
      destination: bytes.toString("hex", 24, 40),
      payload: bytes.subarray(40, end),
      missing: Math.max(0, end - bytes.length),
    });
  }

  /** Steps over extension headers. The authentication header counts its length in other units (RFC 4302 §2.2). */
  private extended(first: Datagram | undefined): Datagram | undefined {
    let packet = first;
    while (packet && extensions.includes(packet.protocol)) {
      const { protocol, payload, missing }: Datagram = packet;
      if (payload.length < 8) return this.skip(missing ? Reason.cut : Reason.damaged);
      const isFragment = protocol === Extension.fragment;
      const length = isFragment ? 8 : 8 + payload.readUInt8(1) * (protocol === Extension.authentication ? 4 : 8);
      packet = { ...packet, protocol: payload.readUInt8(0), payload: payload.subarray(length) };
      const place = payload.readUInt16BE(2);
      if (isFragment) packet = this.join(packet, payload.readUInt32BE(4), place & 0xfff8, !(place & 1));
    }
    return packet;
  }

  private join(packet: Datagram, id: number, offset: number, last: boolean): Datagram | undefined {
    if (offset === 0 && last) return packet;
    if (packet.missing) return this.skip(Reason.cut);
    const key = `${packet.source} ${packet.destination} ${packet.protocol} ${id}`;
    const fate = this.tally.hold();
    let held = this.fragments.get(key) ?? [];
    if (held.length >= MAX_FRAGMENTS || (fate.time ?? 0) - (held[0]?.fate.time ?? fate.time ?? 0) > REASSEMBLY_TIME) {
      this.abandon(held);
      held = [];
    }
    held.push({ offset, last, payload: Buffer.from(packet.payload), fate });
    this.fragments.set(key, held);

    const parts: Buffer[] = [];
    let length = 0;
    for (const fragment of held.toSorted((one, other) => one.offset - other.offset)) {
      if (fragment.offset > length) break;
      parts.push(fragment.payload.subarray(length - fragment.offset));
      length = Math.max(length, fragment.offset + fragment.payload.length);
      if (!fragment.last) continue;
      this.fragments.delete(key);
      this.tally.joined(held.map((one) => one.fate));
      return { ...packet, payload: Buffer.concat(parts) };
    }
    return undefined;
  }

  private abandon(held: readonly Fragment[]): void {
    for (const { fate } of held) this.tally.skip("a fragment of an IP packet that the capture does not complete", fate);
  }

  private skip(reason: string): undefined {
    this.tally.skip(reason);
    return undefined;
  }
}
