/** Reads the frames of a pcap or pcapng file, without holding the whole file in memory. */
import { readSync } from "node:fs";
import type { Instant } from "../../adapters/contracts/runtime.js";

export interface Frame {
  /** Frames are numbered from 1, as in Wireshark. */
  readonly number: number;
  readonly time: Instant | undefined;
  readonly linkType: number;
  readonly bytes: Buffer;
  /** The frame was longer than the capture kept. */
  readonly cut: boolean;
}

export class CaptureError extends Error {}

const READ_SIZE = 1 << 20;
const MAX_BLOCK_OCTETS = 16 << 20;
const Magic = {
  microseconds: 0xa1b2c3d4,
  nanoseconds: 0xa1b23c4d,
  section: 0x0a0d0d0a,
  byteOrder: 0x1a2b3c4d,
} as const;
const BlockType = { interface: 1, obsoletePacket: 2, simplePacket: 3, packet: 6 } as const;
/** Journal entries and custom blocks. Wireshark numbers them with the packets. */
const OTHER_RECORDS = [9, 0xbad, 0x40000bad];
export const NOT_A_PACKET = -1;
/** The code of pcapng's if_tsresol option. */
const OPTION_TIME_RESOLUTION = 9;

export class FileReader {
  littleEndian = true;
  private buffered = Buffer.alloc(0);

  constructor(private readonly descriptor: number) {}

  /** Returns the next `count` octets without consuming them. It returns fewer only at the end of the file. */
  peek(count: number): Buffer {
    while (this.buffered.length < count) {
      const chunk = Buffer.allocUnsafe(Math.max(READ_SIZE, count));
      const read = readSync(this.descriptor, chunk);
      if (read === 0) break;
      this.buffered = Buffer.concat([this.buffered, chunk.subarray(0, read)]);
    }
    return this.buffered.subarray(0, count);
  }

  take(count: number): Buffer {
    if (count > MAX_BLOCK_OCTETS) throw new CaptureError(`a block claims ${count} octets, so the file is damaged`);
    const bytes = this.peek(count);
    if (bytes.length < count) throw new CaptureError("the file ends in the middle of a frame");
    this.buffered = this.buffered.subarray(count);
    return bytes;
  }

  /** Reads an unsigned integer in the file's byte order. */
  uint(bytes: Buffer, offset: number, width: 2 | 4): number {
    if (offset + width > bytes.length) throw new CaptureError("a block is too short, so the file is damaged");
    return this.littleEndian ? bytes.readUIntLE(offset, width) : bytes.readUIntBE(offset, width);
  }
}

export function* readFrames(file: number | FileReader): Generator<Frame> {
  const input = typeof file === "number" ? new FileReader(file) : file;
  const start = input.peek(4);
  const magics = start.length < 4 ? [] : [start.readUInt32LE(), start.readUInt32BE()];
  const pcapMagicIndex = magics.findIndex((magic) => magic === Magic.microseconds || magic === Magic.nanoseconds);
  input.littleEndian = pcapMagicIndex === 0;
  if (pcapMagicIndex >= 0) yield* readPcap(input, magics[pcapMagicIndex] === Magic.nanoseconds ? 1e6 : 1e3);
  else if (magics[0] === Magic.section) yield* readPcapng(input);
  else if (start[0] === 0x1f && start[1] === 0x8b) throw new CaptureError("the file is compressed; gunzip it first");
  else throw new CaptureError("this is not a pcap or pcapng file, nor a SIP message; for hex, give --layer");
}

function* readPcap(input: FileReader, ticksPerMs: number): Generator<Frame> {
  const linkType = input.uint(input.take(24), 20, 4) & 0xffff;
  for (let number = 1; input.peek(1).length > 0; number++) {
    const header = input.take(16);
    const time = 1000 * input.uint(header, 0, 4) + input.uint(header, 4, 4) / ticksPerMs;
    const bytes = input.take(input.uint(header, 8, 4));
    yield { number, time, linkType, bytes, cut: bytes.length < input.uint(header, 12, 4) };
  }
}

interface CaptureInterface {
  readonly linkType: number;
  readonly ticksPerMs: number;
}

function* readPcapng(input: FileReader): Generator<Frame> {
  let interfaces: CaptureInterface[] = [];
  for (let number = 1; input.peek(1).length > 0; ) {
    const head = input.peek(12);
    if (head.length === 12 && head.readUInt32LE() === Magic.section) {
      input.littleEndian = head.readUInt32LE(8) === Magic.byteOrder;
      interfaces = [];
    }
    const type = input.uint(head, 0, 4);
    const body = input.take(Math.max(12, input.uint(head, 4, 4))).subarray(8, -4);
    if (type === BlockType.interface) interfaces.push(readInterface(input, body));
    if (OTHER_RECORDS.includes(type))
      yield { number: number++, time: undefined, linkType: NOT_A_PACKET, bytes: body, cut: false };
    if (type !== BlockType.packet && type !== BlockType.obsoletePacket && type !== BlockType.simplePacket) continue;

    const simple = type === BlockType.simplePacket;
    const source = interfaces[simple ? 0 : input.uint(body, 0, type === BlockType.packet ? 4 : 2)];
    if (!source) throw new CaptureError(`frame ${number} names an interface that the file does not describe`);
    const [start, length] = simple ? [4, input.uint(body, 0, 4)] : [20, input.uint(body, 12, 4)];
    const time = simple ? undefined : (input.uint(body, 4, 4) * 2 ** 32 + input.uint(body, 8, 4)) / source.ticksPerMs;
    const bytes = body.subarray(start, start + length);
    yield {
      number: number++,
      time,
      linkType: source.linkType,
      bytes,
      cut: bytes.length < input.uint(body, start - 4, 4),
    };
  }
}

function readInterface(input: FileReader, body: Buffer): CaptureInterface {
  let resolution = 6;
  for (let at = 8; at + 4 < body.length; at += 4 + ((input.uint(body, at + 2, 2) + 3) & ~3)) {
    if (input.uint(body, at, 2) === OPTION_TIME_RESOLUTION) resolution = body[at + 4] as number;
  }
  // The top bit says whether the resolution is a power of 2 or of 10.
  const perSecond = resolution & 0x80 ? 2 ** (resolution & 0x7f) : 10 ** resolution;
  return { linkType: input.uint(body, 0, 2), ticksPerMs: perSecond / 1000 };
}
