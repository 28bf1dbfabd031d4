/**
 * Writes the lab's signalling as a pcap file. The lab runs M3UA over TCP, which Wireshark 4.0 does not recognise,
 * so each M3UA message is written inside an SCTP packet that was never sent.
 */
import { closeSync, openSync, writeSync } from "node:fs";
import type { Datagrams } from "../../adapters/contracts/media.js";
import { padded } from "../../adapters/m3ua/codec.js";

const RAW_IP = 101;
const Protocol = { tcp: 6, udp: 17, sctp: 132 } as const;
const Port = { tcp: 4112, sctp: 2905 } as const;
/** Wireshark gives no other protocol these ports. */
const FIRST_RTP_PORT = 42_000;
const M3UA_PPID = 3;
const GATEWAY_HOST = 1;

interface End {
  readonly port: number;
  /** SCTP's verification tag. */
  readonly tag: number;
  readonly sequence: number;
}

export class Capture {
  private readonly descriptor: number;
  private hosts = GATEWAY_HOST;

  constructor(file: string) {
    this.descriptor = openSync(file, "w");
    writeSync(this.descriptor, fields([4, 0xa1b2c3d4], [2, 2], [2, 4], [4, 0], [4, 0], [4, 262_144], [4, RAW_IP]));
  }

  /** A tap for one link, whose far end gets an address of its own. */
  tap(protocol: keyof typeof Port): (sent: boolean, bytes: Buffer) => void {
    const host = ++this.hosts;
    const peer = { host, port: 40_000 + host, tag: host, sequence: 1 };
    const gateway = { host: GATEWAY_HOST, port: Port[protocol], tag: 0x100 + host, sequence: 1 };
    return (fromPeer, payload) => {
      const [from, to] = fromPeer ? [peer, gateway] : [gateway, peer];
      const segment = (protocol === "sctp" ? sctpPacket : tcpSegment)(from, to, payload);
      from.sequence += protocol === "sctp" ? 1 : payload.length;
      this.write(ipPacket(Protocol[protocol], from.host, to.host, segment));
    };
  }

  /** The sockets of one exchange, with all that they send and receive. */
  datagrams(real: Datagrams): Datagrams {
    const host = ++this.hosts;
    let sockets = 0;
    return {
      bind: async (local, received) => {
        const port = FIRST_RTP_PORT + 2 * sockets++;
        const note = (from: number, to: number, payload: Buffer): void => {
          const header = fields([2, port], [2, port], [2, 8 + payload.length], [2, 0]);
          this.write(ipPacket(Protocol.udp, from, to, Buffer.concat([header, payload])));
        };
        const socket = await real.bind(local, (bytes, ...sender) => {
          note(GATEWAY_HOST, host, bytes);
          received(bytes, ...sender);
        });
        return {
          close: () => socket.close(),
          send(bytes, to): void {
            note(host, GATEWAY_HOST, bytes);
            socket.send(bytes, to);
          },
        };
      },
    };
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private write(packet: Buffer): void {
    const micros = Math.floor((performance.timeOrigin + performance.now()) * 1000);
    const header = fields([4, Math.floor(micros / 1e6)], [4, micros % 1e6], [4, packet.length], [4, packet.length]);
    writeSync(this.descriptor, Buffer.concat([header, packet]));
  }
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
