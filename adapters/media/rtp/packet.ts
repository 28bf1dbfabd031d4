/** Reads and writes RTP packets: RFC 3550 §5.1. */

export const HEADER_OCTETS = 12;
export const PayloadType = { pcmu: 0, gsm: 3, pcma: 8, comfortNoise: 13 } as const;

const VERSION_2 = 0x80;
const PADDING = 0x20;
const EXTENSION = 0x10;
const MARKER = 0x80;

/** The 32-bit fields are read as signed numbers, which V8 keeps without a box. Any number is written modulo 2³². */
export interface Header {
  readonly marker: boolean;
  readonly payloadType: number;
  readonly sequence: number;
  readonly timestamp: number;
  readonly ssrc: number;
}

export interface Packet extends Header {
  readonly payload: Uint8Array;
}

/** Returns undefined if the bytes are not a whole RTP packet. */
export function readPacket(bytes: Buffer): (Packet & { readonly payload: Buffer }) | undefined {
  const first = bytes[0] ?? 0;
  if (bytes.length < HEADER_OCTETS || (first & 0xc0) !== VERSION_2) return undefined;
  let start = HEADER_OCTETS + 4 * (first & 0x0f);
  if (first & EXTENSION) start += 4 + (start + 4 <= bytes.length ? 4 * bytes.readUInt16BE(start + 2) : 0);
  const end = bytes.length - (first & PADDING ? (bytes.at(-1) as number) : 0);
  if (start > end) return undefined;
  return {
    marker: ((bytes[1] as number) & MARKER) !== 0,
    payloadType: (bytes[1] as number) & ~MARKER,
    sequence: bytes.readUInt16BE(2),
    timestamp: bytes.readInt32BE(4),
    ssrc: bytes.readInt32BE(8),
    payload: bytes.subarray(start, end),
  };
}

export function writePacket({ marker, payloadType, sequence, timestamp, ssrc }: Header, payload: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_OCTETS + payload.length);
  bytes[0] = VERSION_2;
  bytes[1] = (marker ? MARKER : 0) | payloadType;
  bytes.writeUInt16BE(sequence & 0xffff, 2);
  bytes.writeInt32BE(timestamp | 0, 4);
  bytes.writeInt32BE(ssrc | 0, 8);
  bytes.set(payload, HEADER_OCTETS);
  return bytes;
}

/** The first octets of what was dropped, for the log. */
export const startOf = (bytes: Uint8Array): string => Buffer.from(bytes.subarray(0, 16)).toString("hex");

/** osmo-mgw sends this one octet to each far end that it is given, to open any NAT on the way. */
export const isDummy = (bytes: Buffer): boolean => bytes.length === 1 && bytes[0] === 0x23;

/** RFC 5761 §4: RTCP that shares the port looks like these payload types. */
export const isRtcp = ({ payloadType }: Header): boolean => payloadType >= 64 && payloadType <= 95;

/** How far `a` is after `b`, allowing for wrap-around. The result is negative if `a` is earlier. */
export const sequenceAfter = (a: number, b: number): number => ((a - b) << 16) >> 16;
export const timestampAfter = (a: number, b: number): number => (a - b) | 0;
