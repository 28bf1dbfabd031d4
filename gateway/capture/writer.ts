/**
 * Writes signalling as a pcap file. Wireshark 4.0 does not recognise M3UA over TCP, so each message is written inside
 * an SCTP packet that was never sent, between addresses of our own choosing.
 */
import type { Instant } from "../../adapters/contracts/runtime.js";
import { padded } from "../../adapters/ss7/m3ua/codec.js";

const RAW_IP = 101;
export const Protocol = { tcp: 6, udp: 17, sctp: 132 } as const;
export const Port = { tcp: 4112, sctp: 2905, udp: 42_000 } as const;
export const M3UA_PPID = 3;
const GATEWAY_HOST = 1;

/** `fromPeer` is towards the gateway. */
export type Tap = (fromPeer: boolean, bytes: Buffer, at?: Instant) => void;

interface End {
  readonly port: number;
  /** SCTP's verification tag. */
  readonly tag: number;
  readonly sequence: number;
}

const wrappers = { tcp: tcpSegment, udp: udpDatagram, sctp: sctpPacket };

export class PcapWriter {
  private hosts = GATEWAY_HOST;

  constructor(private readonly write: (bytes: Buffer) => void) {
    write(fields([4, 0xa1b2c3d4], [2, 2], [2, 4], [4, 0], [4, 0], [4, 262_144], [4, RAW_IP]));
  }

  /** For one link or stream, whose far end gets an address of its own. */
  tap(protocol: keyof typeof Port): Tap {
    const host = ++this.hosts;
    const peer = { host, port: 43_000 + host, tag: host, sequence: 1 };
    const gateway = { host: GATEWAY_HOST, port: Port[protocol], tag: 0x100 + host, sequence: 1 };
    return (fromPeer, payload, at = performance.timeOrigin + performance.now()) => {
      const [from, to] = fromPeer ? [peer, gateway] : [gateway, peer];
      const packet = ipPacket(Protocol[protocol], from.host, to.host, wrappers[protocol](from, to, payload));
      const micros = Math.floor(at * 1000);
      const header = fields([4, Math.floor(micros / 1e6)], [4, micros % 1e6], [4, packet.length], [4, packet.length]);
      from.sequence += protocol === "tcp" ? payload.length : 1;
      this.write(Buffer.concat([header, packet]));
    };
  }
}

function udpDatagram(from: End, to: End, payload: Buffer): Buffer {
  return Buffer.concat([fields([2, from.port], [2, to.port], [2, 8 + payload.length], [2, 0]), payload]);
}

/** Big-endian fields, each as its width in octets and its value. */
function fields(...widthsAndValues: readonly (readonly [number, number])[]): Buffer {
  const bytes = Buffer.alloc(widthsAndValues.reduce((sum, [width]) => sum + width, 0));
  widthsAndValues.reduce((at, [width, value]) => bytes.writeUIntBE(value % 256 ** width, at, width), 0);
  return bytes;
}

function ipPacket(protocol: number, from: number, to: number, payload: Buffer): Buffer {
  const loopback = 0x7f000000;
  const header = fields(
    [2, 0x4500],
    [2, 20 + payload.length],
    [4, 0x4000],
    [1, 64],
    [1, protocol],
    [2, 0],
    [4, loopback + from],
    [4, loopback + to],
  );
  let sum = 0;
  for (let at = 0; at < header.length; at += 2) sum += header.readUInt16BE(at);
  header.writeUInt16BE(0xffff - (sum % 0xffff), 10);
  return Buffer.concat([header, payload]);
}

function tcpSegment(from: End, to: End, payload: Buffer): Buffer {
  const pushAndAck = 0x5018;
  const header = fields(
    [2, from.port],
    [2, to.port],
    [4, from.sequence],
    [4, to.sequence],
    [2, pushAndAck],
    [2, 0xffff],
    [4, 0],
  );
  return Buffer.concat([header, payload]);
}

/** RFC 9260 §3.1 and §3.3.1: one whole, unordered DATA chunk. M3UA's transfer class goes on stream 1. */
function sctpPacket(from: End, to: End, payload: Buffer): Buffer {
  const common = fields([2, from.port], [2, to.port], [4, to.tag], [4, 0]);
  const chunk = fields(
    [2, 0x0007],
    [2, 16 + payload.length],
    [4, from.sequence],
    [2, Number(payload[2] === 1)],
    [2, 0],
    [4, M3UA_PPID],
  );
  const packet = Buffer.concat([common, chunk, payload], common.length + padded(chunk.length + payload.length));
  packet.writeUInt32LE(crc32c(packet), 8);
  return packet;
}

function crc32c(bytes: Buffer): number {
  let crc = ~0;
  for (const octet of bytes) {
    crc ^= octet;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return ~crc >>> 0;
}
