/** Finds the signalling messages in captured frames: through the link layer, IP, and SCTP or TCP. */
import { Framer } from "../../adapters/ss7/m3ua/framer.js";
import type { Decoded } from "../decode/decoded.js";
import type { Decoder } from "../decode/decoder.js";
import { IpProtocol, Port, Ppid } from "./protocols.js";
import { CaptureError, type Frame } from "./reader.js";

/** For each link type that has an EtherType: its offset, and the offset of the payload. */
const ETHER_TYPE_OFFSETS: Readonly<Record<number, readonly [number, number]>> = {
  1: [12, 14],
  113: [14, 16],
  276: [0, 20],
};
/** For each link type that carries only IP: the offset of the IP header. */
const IP_OFFSETS: Readonly<Record<number, number>> = { 0: 4, 108: 4, 12: 0, 101: 0, 228: 0, 229: 0 };
const LinkType = { mtp2WithHeader: 139, mtp2: 140, mtp3: 141, sccp: 142 } as const;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const IP_ETHER_TYPES = [0x0800, 0x86dd];
const Chunk = { data: 0, begins: 2, ends: 1 } as const;
/** The most flows, reassemblies or pending segments that are kept, so that no capture can exhaust memory. */
const MAX_ENTRIES = 10_000;

interface TcpStream {
  /** The sequence number of the next octet expected. */
  nextSequence: number;
  readonly framer: Framer;
  /** Segments that have not been read yet, keyed by sequence number. */
  readonly pending: Map<number, Buffer>;
}

/** Sets an entry. If the map is full, its oldest entry is dropped first. */
function setBounded<Value>(map: Map<string, Value>, key: string, value: Value): Value {
  if (!map.has(key) && map.size >= MAX_ENTRIES) map.delete(map.keys().next().value as string);
  map.set(key, value);
  return value;
}

export class Dissector {
  private readonly fragments = new Map<string, Buffer>();
  private readonly streams = new Map<string, TcpStream>();

  constructor(private readonly decoder: Decoder) {}

  /** Decodes the signalling messages in a frame. A frame of another protocol yields none. */
  dissect({ linkType, bytes }: Frame): Decoded[] {
    if (linkType === LinkType.mtp2) return this.mtp2(bytes);
    if (linkType === LinkType.mtp2WithHeader) return this.mtp2(bytes.subarray(4));
    if (linkType === LinkType.mtp3) return [this.decoder.decode("mtp3", bytes)];
    if (linkType === LinkType.sccp) return [this.decoder.decode("sccp", bytes)];
    if (linkType in IP_OFFSETS) return this.ip(bytes.subarray(IP_OFFSETS[linkType]));
    const offsets = ETHER_TYPE_OFFSETS[linkType];
    if (!offsets) throw new CaptureError(`link type ${linkType} is not one that can be read`);
    let [typeAt, start] = offsets;
    const type = (): number => (start <= bytes.length ? bytes.readUInt16BE(typeAt) : 0);
    while (VLAN_TAGS.includes(type())) [typeAt, start] = [start + 2, start + 4];
    return IP_ETHER_TYPES.includes(type()) ? this.ip(bytes.subarray(start)) : [];
  }

  /** An MTP2 length indicator of 63 means 63 or more (Q.703 §2.3.3). A capture may or may not have the check bits. */
  private mtp2(bytes: Buffer): Decoded[] {
    const length = (bytes[2] ?? 0) & 0x3f;
    if (length < 3) return [];
    const end = length < 63 ? 3 + length : bytes.length - (hasCheckOctets(bytes) ? 2 : 0);
    return [this.decoder.decode("mtp3", bytes.subarray(3, end))];
  }

  private ip(bytes: Buffer): Decoded[] {
    const version = (bytes[0] ?? 0) >> 4;
    if (version === 6 && bytes.length >= 40) {
      return this.transport(bytes[6], bytes.toString("hex", 8, 40), bytes.subarray(40, 40 + bytes.readUInt16BE(4)));
    }
    if (version !== 4 || bytes.length < 20) return [];
    const hosts = bytes.toString("hex", 12, 20);
    // A total length of 0 marks a segment that was captured before TCP segmentation offload.
    const payload = bytes.subarray(4 * ((bytes[0] as number) & 15), bytes.readUInt16BE(2) || bytes.length);
    const flags = bytes.readUInt16BE(6);
    const datagram = this.reassemble(
      `ip ${hosts} ${bytes.readUInt16BE(4)}`,
      payload,
      (flags & 0x1fff) === 0,
      !(flags & 0x2000),
    );
    return datagram ? this.transport(bytes[9], hosts, datagram) : [];
  }

  /** Reassembles IP or SCTP fragments, which must arrive in order. Returns the whole payload at the last fragment. */
  private reassemble(key: string, fragment: Buffer, first: boolean, last: boolean): Buffer | undefined {
    if (first && last) return fragment;
    const before = first ? Buffer.alloc(0) : this.fragments.get(key);
    const combined = before && before.length < 1 << 20 ? Buffer.concat([before, fragment]) : undefined;
    if (combined && !last) setBounded(this.fragments, key, combined);
    else this.fragments.delete(key);
    return last ? combined : undefined;
  }

  private transport(protocol: number | undefined, hosts: string, bytes: Buffer): Decoded[] {
    const flow = `${hosts} ${bytes.toString("hex", 0, 4)}`;
    if (protocol === IpProtocol.sctp) return this.sctp(flow, bytes);
    return protocol === IpProtocol.tcp && bytes.length >= 20 ? this.tcp(flow, bytes) : [];
  }

  /** Reads the DATA chunks of an SCTP packet (RFC 9260 §3.2 and §3.3.1). */
  private sctp(flow: string, bytes: Buffer): Decoded[] {
    const messages: Decoded[] = [];
    for (let at = 12; at + 4 <= bytes.length; ) {
      const chunk = bytes.subarray(at, at + Math.max(4, bytes.readUInt16BE(at + 2)));
      at += (chunk.length + 3) & ~3;
      if (chunk[0] !== Chunk.data || chunk.length < 16) continue;
      const flags = chunk[1] as number;
      const key = `sctp ${flow} ${chunk.readUInt16BE(8)}`;
      const data = this.reassemble(key, chunk.subarray(16), (flags & Chunk.begins) !== 0, (flags & Chunk.ends) !== 0);
      const ppid = chunk.readUInt32BE(12);
      if (!data) continue;
      if (ppid === Ppid.m3ua || (ppid === Ppid.unspecified && startsM3ua(data)))
        messages.push(this.decoder.decode("m3ua", data));
      // M2PA user data has sixteen octets of header and one of priority (RFC 4165 §2.3.1).
      else if (ppid === Ppid.m2pa && data[3] === 1 && data.length > 17) {
        messages.push(this.decoder.decode("mtp3", data.subarray(17)));
      }
    }
    return messages;
  }

  /** M3UA over TCP has no port of its own, so a stream is followed from a segment that starts like a message. */
  private tcp(flow: string, bytes: Buffer): Decoded[] {
    const sequence = bytes.readUInt32BE(4);
    const payload = bytes.subarray(4 * ((bytes[12] as number) >> 4));
    const syn = ((bytes[13] as number) & 0x02) !== 0;
    if (syn) this.streams.delete(flow);
    if (payload.length === 0) return [];
    const onM3uaPort = bytes.readUInt16BE(0) === Port.sctp || bytes.readUInt16BE(2) === Port.sctp;
    const startsMessage = startsM3ua(payload) || (onM3uaPort && payload[0] === 1);
    const existing = this.streams.get(flow);
    // After a segment that the capture missed, the stream starts again at the next whole message.
    const segmentMissed =
      existing &&
      startsMessage &&
      existing.pending.size > 0 &&
      !existing.pending.has(sequence) &&
      ((sequence - existing.nextSequence) | 0) > 0;
    if (!existing && !startsMessage) return [];
    const stream =
      existing ?? setBounded(this.streams, flow, { nextSequence: sequence, framer: new Framer(), pending: new Map() });
    if (stream.pending.size < MAX_ENTRIES) stream.pending.set(sequence, Buffer.from(payload));
    return segmentMissed ? this.resynchronise(flow, stream) : this.drain(flow, stream);
  }

  /** Skips a gap in a stream, to the first pending segment that starts a message. */
  private resynchronise(flow: string, { pending, nextSequence }: TcpStream): Decoded[] {
    const starts = [...pending]
      .filter(([, payload]) => startsM3ua(payload))
      .map(([sequence]) => (sequence - nextSequence) >>> 0);
    const stream = setBounded(this.streams, flow, {
      nextSequence: (nextSequence + Math.min(...starts)) >>> 0,
      framer: new Framer(),
      pending,
    });
    return [this.decoder.unreadable("tcp", "the capture lacks part of the stream"), ...this.drain(flow, stream)];
  }

  /** Decodes the pending segments that follow on without a gap. Retransmitted octets are skipped. */
  private drain(flow: string, stream: TcpStream): Decoded[] {
    const messages: Decoded[] = [];
    for (;;) {
      const segment = [...stream.pending].find(([sequence]) => ((sequence - stream.nextSequence) | 0) <= 0);
      if (!segment) return messages;
      const newOctets = segment[1].subarray((stream.nextSequence - segment[0]) >>> 0);
      stream.pending.delete(segment[0]);
      stream.nextSequence = (stream.nextSequence + newOctets.length) >>> 0;
      const error = stream.framer.push(newOctets, (message) => messages.push(this.decoder.decode("m3ua", message)));
      if (!error) continue;
      this.streams.delete(flow);
      return [...messages, this.decoder.unreadable("m3ua", error.message)];
    }
  }
}

/** Whether the octets look like an M3UA header: version 1, a known message class and a plausible length. */
function startsM3ua(bytes: Buffer): boolean {
  if (bytes.length < 8 || bytes[0] !== 1 || bytes[1] !== 0 || ![0, 1, 2, 3, 4, 9].includes(bytes[2] as number))
    return false;
  return bytes.readUInt32BE(4) >= 8 && bytes.readUInt32BE(4) <= 65_536;
}

/** The CRC over a signal unit and its check bits leaves a constant remainder (Q.703 §4.2). */
function hasCheckOctets(bytes: Buffer): boolean {
  let remainder = 0xffff;
  for (const octet of bytes) {
    remainder ^= octet;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >> 1) ^ (remainder & 1 ? 0x8408 : 0);
  }
  return remainder === 0xf0b8;
}
