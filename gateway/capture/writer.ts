/**
 * Writes signalling as a pcap file. Wireshark 4.0 does not recognise M3UA over TCP, so each M3UA message is wrapped in
 * an SCTP packet that was never sent. The IP addresses and ports are made up too.
 */
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { wallOffsetOf } from "../../adapters/common/runtime/wall-time.js";
import type { WallTime } from "../../adapters/contracts/runtime.js";
import { padded } from "../../adapters/ss7/m3ua/codec.js";

import { IpProtocol, Port, Ppid } from "./protocols.js";

const LINK_TYPE_RAW_IP = 101;
/** The last octet of the gateway's address, 127.0.0.1. Peers take the numbers after it. */
const GATEWAY_HOST = 1;
/** One write to a stream may be more than an IP packet holds. */
const LARGEST_SEGMENT = 65_000;

/** Writes one packet of a flow. `fromPeer` is true for a packet that goes to the gateway. */
export type Tap = (fromPeer: boolean, bytes: Buffer, at?: WallTime) => void;

interface FlowEnd {
  readonly port: number;
  /** SCTP's verification tag. */
  readonly tag: number;
  readonly sequence: number;
}

const encapsulations = { tcp: tcpSegment, udp: udpDatagram, sctp: sctpPacket };

export class PcapWriter {
  private lastHost = GATEWAY_HOST;

  constructor(private readonly write: (bytes: Buffer) => void) {
    // The file header: magic number, version 2.4, time zone, accuracy, snapshot length and link type.
    write(bigEndian([4, 0xa1b2c3d4], [2, 2], [2, 4], [4, 0], [4, 0], [4, 262_144], [4, LINK_TYPE_RAW_IP]));
  }

  /** Starts a flow for one link or RTP stream, whose far end gets an address of its own. `port` is the gateway's. */
  tap(protocol: keyof typeof Port, port: number = Port[protocol]): Tap {
    const host = ++this.lastHost;
    const peer = { host, port: 43_000 + host, tag: host, sequence: 1 };
    const gateway = { host: GATEWAY_HOST, port, tag: 0x100 + host, sequence: 1 };
    const writePacket = (fromPeer: boolean, payload: Buffer, at: WallTime): void => {
      const [from, to] = fromPeer ? [peer, gateway] : [gateway, peer];
      const packet = ipPacket(IpProtocol[protocol], from.host, to.host, encapsulations[protocol](from, to, payload));
      const micros = Math.floor(at * 1000);
      const header = bigEndian(
        [4, Math.floor(micros / 1e6)],
        [4, micros % 1e6],
        [4, packet.length],
        [4, packet.length],
      );
      from.sequence += protocol === "tcp" ? payload.length : 1;
      this.write(Buffer.concat([header, packet]));
    };
    return (fromPeer, payload, at = systemClock.now() + wallOffsetOf(systemClock)) => {
      if (protocol !== "tcp") return writePacket(fromPeer, payload, at);
      for (let start = 0; start < payload.length; start += LARGEST_SEGMENT)
        writePacket(fromPeer, payload.subarray(start, start + LARGEST_SEGMENT), at);
    };
  }
}

function udpDatagram(from: FlowEnd, to: FlowEnd, payload: Buffer): Buffer {
  return Buffer.concat([bigEndian([2, from.port], [2, to.port], [2, 8 + payload.length], [2, 0]), payload]);
}

/** Packs big-endian fields, each given as its width in octets and its value. */
function bigEndian(...widthsAndValues: readonly (readonly [number, number])[]): Buffer {
  const bytes = Buffer.alloc(widthsAndValues.reduce((sum, [width]) => sum + width, 0));
  let offset = 0;
  for (const [width, value] of widthsAndValues) offset = bytes.writeUIntBE(value % 256 ** width, offset, width);
  return bytes;
}

function ipPacket(protocol: number, from: number, to: number, payload: Buffer): Buffer {
  const loopback = 0x7f000000;
  const header = bigEndian(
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

function tcpSegment(from: FlowEnd, to: FlowEnd, payload: Buffer): Buffer {
  const pushAndAck = 0x5018;
  const header = bigEndian(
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

/**
 * Builds an SCTP packet with one whole, unordered DATA chunk (RFC 9260 §3.1 and §3.3.1). M3UA transfer messages go on
 * stream 1, and the others on stream 0.
 */
function sctpPacket(from: FlowEnd, to: FlowEnd, payload: Buffer): Buffer {
  const commonHeader = bigEndian([2, from.port], [2, to.port], [4, to.tag], [4, 0]);
  const chunk = bigEndian(
    [2, 0x0007],
    [2, 16 + payload.length],
    [4, from.sequence],
    [2, Number(payload[2] === 1)],
    [2, 0],
    [4, Ppid.m3ua],
  );
  const packet = Buffer.concat(
    [commonHeader, chunk, payload],
    commonHeader.length + padded(chunk.length + payload.length),
  );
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
