/** Finds the signalling messages in captured frames: through the link layer, IP, and SCTP or TCP. */
import { Framer } from "../../adapters/ss7/m3ua/framer.js";
import type { Decoded, Decoder } from "../decode/decoder.js";
import { CaptureError, type Frame } from "./reader.js";
import { M3UA_PPID, Port, Protocol } from "./writer.js";

/** By link type: where the EtherType is, and where the payload starts. */
const ETHER_TYPES: Readonly<Record<number, readonly [number, number]>> = { 1: [12, 14], 113: [14, 16], 276: [0, 20] };
/** By link type: where IP starts. */
const BARE_IP: Readonly<Record<number, number>> = { 0: 4, 108: 4, 12: 0, 101: 0, 228: 0, 229: 0 };
const LinkType = { mtp2WithHeader: 139, mtp2: 140, mtp3: 141, sccp: 142 } as const;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const IP_TYPES = [0x0800, 0x86dd];
const Chunk = { data: 0, begins: 2, ends: 1 } as const;
const M2PA_PPID = 5;
/** Flows, and pieces of one, that are remembered. */
const MAX_KEPT = 10_000;

interface Stream {
  next: number;
  readonly framer: Framer;
  readonly early: Map<number, Buffer>;
}

function keep<Value>(map: Map<string, Value>, key: string, value: Value): Value {
  if (!map.has(key) && map.size >= MAX_KEPT) map.delete(map.keys().next().value as string);
  map.set(key, value);
  return value;
}

export class Dissector {
  private readonly fragments = new Map<string, Buffer>();
  private readonly streams = new Map<string, Stream>();

  constructor(private readonly decoder: Decoder) {}

  /** Frames of other protocols give nothing. */
  messagesIn({ linkType, bytes }: Frame): Decoded[] {
    if (linkType === LinkType.mtp2) return this.mtp2(bytes);
    if (linkType === LinkType.mtp2WithHeader) return this.mtp2(bytes.subarray(4));
    if (linkType === LinkType.mtp3) return [this.decoder.decode("mtp3", bytes)];
    if (linkType === LinkType.sccp) return [this.decoder.decode("sccp", bytes)];
    if (linkType in BARE_IP) return this.ip(bytes.subarray(BARE_IP[linkType]));
    const places = ETHER_TYPES[linkType];
    if (!places) throw new CaptureError(`link type ${linkType} is not one that can be read`);
    let [typeAt, start] = places;
    const type = (): number => (start <= bytes.length ? bytes.readUInt16BE(typeAt) : 0);
    while (VLAN_TAGS.includes(type())) [typeAt, start] = [start + 2, start + 4];
    return IP_TYPES.includes(type()) ? this.ip(bytes.subarray(start)) : [];
  }

  /** Q.703 §2.3.3: a length of 63 means 63 or more. The check octets may or may not have been captured. */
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
    // A length of 0 is a segment that the network card had yet to cut up.
    const payload = bytes.subarray(4 * ((bytes[0] as number) & 15), bytes.readUInt16BE(2) || bytes.length);
    const flags = bytes.readUInt16BE(6);
    const whole = this.joined(
      `ip ${hosts} ${bytes.readUInt16BE(4)}`,
      payload,
      (flags & 0x1fff) === 0,
      !(flags & 0x2000),
    );
    return whole ? this.transport(bytes[9], hosts, whole) : [];
  }

  /** Pieces are taken to come in order. */
  private joined(key: string, piece: Buffer, first: boolean, last: boolean): Buffer | undefined {
    if (first && last) return piece;
    const before = first ? Buffer.alloc(0) : this.fragments.get(key);
    const sum = before && before.length < 1 << 20 ? Buffer.concat([before, piece]) : undefined;
    if (sum && !last) keep(this.fragments, key, sum);
    else this.fragments.delete(key);
    return last ? sum : undefined;
  }

  private transport(protocol: number | undefined, hosts: string, bytes: Buffer): Decoded[] {
    const flow = `${hosts} ${bytes.toString("hex", 0, 4)}`;
    if (protocol === Protocol.sctp) return this.sctp(flow, bytes);
    return protocol === Protocol.tcp && bytes.length >= 20 ? this.tcp(flow, bytes) : [];
  }

  /** RFC 9260 §3.2 and §3.3.1. */
  private sctp(flow: string, bytes: Buffer): Decoded[] {
    const messages: Decoded[] = [];
    for (let at = 12; at + 4 <= bytes.length; ) {
      const chunk = bytes.subarray(at, at + Math.max(4, bytes.readUInt16BE(at + 2)));
      at += (chunk.length + 3) & ~3;
      if (chunk[0] !== Chunk.data || chunk.length < 16) continue;
      const flags = chunk[1] as number;
      const key = `sctp ${flow} ${chunk.readUInt16BE(8)}`;
      const data = this.joined(key, chunk.subarray(16), (flags & Chunk.begins) !== 0, (flags & Chunk.ends) !== 0);
      const ppid = chunk.readUInt32BE(12);
      if (!data) continue;
      if (ppid === M3UA_PPID || (ppid === 0 && startsM3ua(data))) messages.push(this.decoder.decode("m3ua", data));
      // RFC 4165 §2.3.1: sixteen octets of header, then one of priority.
      else if (ppid === M2PA_PPID && data[3] === 1 && data.length > 17) {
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
    const onItsPort = bytes.readUInt16BE(0) === Port.sctp || bytes.readUInt16BE(2) === Port.sctp;
    const starts = startsM3ua(payload) || (onItsPort && payload[0] === 1);
    const known = this.streams.get(flow);
    // After a segment that the capture missed, the stream starts again at the next whole message.
    const lost =
      known && starts && known.early.size > 0 && !known.early.has(sequence) && ((sequence - known.next) | 0) > 0;
    if (!known && !starts) return [];
    const stream = known ?? keep(this.streams, flow, { next: sequence, framer: new Framer(), early: new Map() });
    if (stream.early.size < MAX_KEPT) stream.early.set(sequence, Buffer.from(payload));
    return lost ? this.resume(flow, stream) : this.drain(flow, stream);
  }

  private resume(flow: string, { early, next }: Stream): Decoded[] {
    const starts = [...early].filter(([, payload]) => startsM3ua(payload)).map(([sequence]) => (sequence - next) >>> 0);
    const stream = keep(this.streams, flow, { next: (next + Math.min(...starts)) >>> 0, framer: new Framer(), early });
    return [this.decoder.unreadable("tcp", "the capture lacks part of the stream"), ...this.drain(flow, stream)];
  }

  private drain(flow: string, stream: Stream): Decoded[] {
    const messages: Decoded[] = [];
    for (;;) {
      const due = [...stream.early].find(([sequence]) => ((sequence - stream.next) | 0) <= 0);
      if (!due) return messages;
      const fresh = due[1].subarray((stream.next - due[0]) >>> 0);
      stream.early.delete(due[0]);
      stream.next = (stream.next + fresh.length) >>> 0;
      const error = stream.framer.push(fresh, (message) => messages.push(this.decoder.decode("m3ua", message)));
      if (!error) continue;
      this.streams.delete(flow);
      return [...messages, this.decoder.unreadable("m3ua", error.message)];
    }
  }
}

function startsM3ua(bytes: Buffer): boolean {
  if (bytes.length < 8 || bytes[0] !== 1 || bytes[1] !== 0 || ![0, 1, 2, 3, 4, 9].includes(bytes[2] as number))
    return false;
  return bytes.readUInt32BE(4) >= 8 && bytes.readUInt32BE(4) <= 65_536;
}

/** Q.703 §4.2: over a unit and its check octets, the remainder is a constant. */
function hasCheckOctets(bytes: Buffer): boolean {
  let remainder = 0xffff;
  for (const octet of bytes) {
    remainder ^= octet;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >> 1) ^ (remainder & 1 ? 0x8408 : 0);
  }
  return remainder === 0xf0b8;
}
