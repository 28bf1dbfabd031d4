/** The frames of a pcap or pcapng file, read a piece at a time. */
import { readSync } from "node:fs";
import type { Instant } from "../../adapters/contracts/runtime.js";

export interface Frame {
  /** From 1, as Wireshark counts. */
  readonly number: number;
  readonly time: Instant | undefined;
  readonly linkType: number;
  readonly bytes: Buffer;
}

export class CaptureError extends Error {}

const CHUNK = 1 << 20;
const LARGEST_BLOCK = 16 << 20;
const Magic = { microseconds: 0xa1b2c3d4, nanoseconds: 0xa1b23c4d, section: 0x0a0d0d0a, order: 0x1a2b3c4d } as const;
const Block = { interface: 1, obsoletePacket: 2, simplePacket: 3, packet: 6 } as const;
const TIME_RESOLUTION = 9;

class Input {
  littleEndian = true;
  private held = Buffer.alloc(0);

  constructor(private readonly descriptor: number) {}

  /** Fewer octets only at the end of the file. */
  peek(count: number): Buffer {
    while (this.held.length < count) {
      const chunk = Buffer.allocUnsafe(Math.max(CHUNK, count));
      const read = readSync(this.descriptor, chunk);
      if (read === 0) break;
      this.held = Buffer.concat([this.held, chunk.subarray(0, read)]);
    }
    return this.held.subarray(0, count);
  }

  take(count: number): Buffer {
    if (count > LARGEST_BLOCK) throw new CaptureError(`a block claims ${count} octets, so the file is damaged`);
    const bytes = this.peek(count);
    if (bytes.length < count) throw new CaptureError("the file ends in the middle of a frame");
    this.held = this.held.subarray(count);
    return bytes;
  }

  number(bytes: Buffer, offset: number, width: 2 | 4): number {
    if (offset + width > bytes.length) throw new CaptureError("a block is too short, so the file is damaged");
    return this.littleEndian ? bytes.readUIntLE(offset, width) : bytes.readUIntBE(offset, width);
  }
}

export function* framesIn(descriptor: number): Generator<Frame> {
  const input = new Input(descriptor);
  const start = input.peek(4);
  const magics = start.length < 4 ? [] : [start.readUInt32LE(), start.readUInt32BE()];
  const classic = magics.findIndex((magic) => magic === Magic.microseconds || magic === Magic.nanoseconds);
  input.littleEndian = classic === 0;
  if (classic >= 0) yield* pcap(input, magics[classic] === Magic.nanoseconds ? 1e6 : 1e3);
  else if (magics[0] === Magic.section) yield* pcapng(input);
  else if (start[0] === 0x1f && start[1] === 0x8b) throw new CaptureError("the file is compressed; gunzip it first");
  else throw new CaptureError("this is not a pcap or pcapng file; for hex, give --layer");
}

function* pcap(input: Input, ticksPerMs: number): Generator<Frame> {
  const linkType = input.number(input.take(24), 20, 4) & 0xffff;
  for (let number = 1; input.peek(1).length > 0; number++) {
    const header = input.take(16);
    const time = 1000 * input.number(header, 0, 4) + input.number(header, 4, 4) / ticksPerMs;
    yield { number, time, linkType, bytes: input.take(input.number(header, 8, 4)) };
  }
}

interface Interface {
  readonly linkType: number;
  readonly ticksPerMs: number;
}

function* pcapng(input: Input): Generator<Frame> {
  let interfaces: Interface[] = [];
  for (let number = 1; input.peek(1).length > 0; ) {
    const head = input.peek(12);
    if (head.length === 12 && head.readUInt32LE() === Magic.section) {
      input.littleEndian = head.readUInt32LE(8) === Magic.order;
      interfaces = [];
    }
    const type = input.number(head, 0, 4);
    const body = input.take(Math.max(12, input.number(head, 4, 4))).subarray(8, -4);
    if (type === Block.interface) interfaces.push(interfaceOf(input, body));
    if (type !== Block.packet && type !== Block.obsoletePacket && type !== Block.simplePacket) continue;

    const simple = type === Block.simplePacket;
    const source = interfaces[simple ? 0 : input.number(body, 0, type === Block.packet ? 4 : 2)];
    if (!source) throw new CaptureError(`frame ${number} names an interface that the file does not describe`);
    const [start, length] = simple ? [4, input.number(body, 0, 4)] : [20, input.number(body, 12, 4)];
    const time = simple
      ? undefined
      : (input.number(body, 4, 4) * 2 ** 32 + input.number(body, 8, 4)) / source.ticksPerMs;
    yield { number: number++, time, linkType: source.linkType, bytes: body.subarray(start, start + length) };
  }
}

function interfaceOf(input: Input, body: Buffer): Interface {
  let resolution = 6;
  for (let at = 8; at + 4 < body.length; at += 4 + ((input.number(body, at + 2, 2) + 3) & ~3)) {
    if (input.number(body, at, 2) === TIME_RESOLUTION) resolution = body[at + 4] as number;
  }
  const perSecond = resolution & 0x80 ? 2 ** (resolution & 0x7f) : 10 ** resolution;
  return { linkType: input.number(body, 0, 2), ticksPerMs: perSecond / 1000 };
}
