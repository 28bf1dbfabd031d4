/** A message in HEP 3, the format in which Homer and sngrep collect signalling. */
import { isIP } from "node:net";
import { octetsOfHost } from "../../adapters/common/codec/ip-address.js";
import type { WallTime } from "../../adapters/contracts/runtime.js";
import type { LinkMessage } from "../trace/message-ring.js";
import { IpProtocol } from "./protocols.js";

/** The generic chunk types. */
const Chunk = {
  family: 1,
  protocol: 2,
  source4: 3,
  destination4: 4,
  source6: 5,
  destination6: 6,
  sourcePort: 7,
  destinationPort: 8,
  seconds: 9,
  microseconds: 10,
  payloadType: 11,
  agent: 12,
  password: 14,
  payload: 15,
} as const;
const Family = { ip4: 2, ip6: 10 } as const;
const HEADER_OCTETS = 6;
/** What one UDP datagram holds. */
const LONGEST = 65_507;

/** HEP's payload types, by the type of the link. */
export const hepPayloadTypes: Readonly<Record<string, number>> = { sip: 1, m3ua: 9 };

export interface HepAgent {
  readonly id: number;
  readonly password?: string | undefined;
}

function number(value: number, width: number): Buffer {
  const bytes = Buffer.alloc(width);
  bytes.writeUIntBE(value, 0, width);
  return bytes;
}

/** Undefined if the message is too long for a datagram. */
export function encodeHep(
  { sent, ends, bytes }: LinkMessage,
  time: WallTime,
  type: number,
  agent: HepAgent,
): Buffer | undefined {
  const peer = { octets: octetsOfHost(ends.host), port: ends.port };
  const own = ends.local && isIP(ends.local.host) ? octetsOfHost(ends.local.host) : undefined;
  const local = {
    octets: own?.length === peer.octets.length ? own : Buffer.alloc(peer.octets.length),
    port: ends.local?.port ?? 0,
  };
  const [from, to] = sent ? [local, peer] : [peer, local];
  const isV4 = peer.octets.length === 4;
  const microseconds = Math.floor(1000 * time);
  const chunks: readonly (readonly [number, Buffer])[] = [
    [Chunk.family, number(isV4 ? Family.ip4 : Family.ip6, 1)],
    [Chunk.protocol, number(IpProtocol[ends.transport === "tls" ? "tcp" : ends.transport], 1)],
    [isV4 ? Chunk.source4 : Chunk.source6, from.octets],
    [isV4 ? Chunk.destination4 : Chunk.destination6, to.octets],
    [Chunk.sourcePort, number(from.port, 2)],
    [Chunk.destinationPort, number(to.port, 2)],
    [Chunk.seconds, number(Math.floor(microseconds / 1e6), 4)],
    [Chunk.microseconds, number(microseconds % 1e6, 4)],
    [Chunk.payloadType, number(type, 1)],
    [Chunk.agent, number(agent.id, 4)],
    ...(agent.password ? [[Chunk.password, Buffer.from(agent.password)] as const] : []),
    [Chunk.payload, bytes],
  ];
  const length = chunks.reduce((sum, [, value]) => sum + HEADER_OCTETS + value.length, HEADER_OCTETS);
  if (length > LONGEST) return undefined;
  // Each chunk starts with its vendor, which is 0, its type and its whole length.
  const parts = chunks.flatMap(([chunk, value]) => [
    number(chunk * 0x10000 + HEADER_OCTETS + value.length, HEADER_OCTETS),
    value,
  ]);
  return Buffer.concat([Buffer.from("HEP3"), number(length, 2), ...parts]);
}
