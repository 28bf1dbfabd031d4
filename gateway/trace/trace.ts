/**
 * One call's messages, events and table rows, as raw bytes in the order they happened.
 * An entry is its time (8 octets), kind (1), subject (3), circuit (2), length (2) and contents.
 */
import type { Instant } from "../../adapters/contracts/runtime.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { Row } from "../../mappings/table.js";

export const kinds = ["received", "sent", "forward", "backward", "row", "omitted"] as const;
export const Kind = { received: 0, sent: 1, forward: 2, backward: 3, row: 4, omitted: 5 } as const;

const HEADER_OCTETS = 16;
const FIRST_SIZE = 1024;
/** A call with more loses its middle, so that its start and its release are both there. */
const LARGEST_SIZE = 16_384;
const LONGEST_CONTENTS = 1024;
const MAX_SPARES = 1024;

export type TraceSubject = Wire | Pick<Row, "id" | "source">;

/** Gives wires and rows small numbers. It grows with the configuration, never with the traffic. */
export class Subjects {
  readonly all: TraceSubject[] = [];
  private readonly byObject = new WeakMap<object, number>();
  private readonly byContent = new Map<string, number>();

  numberOf(subject: TraceSubject): number {
    return this.byObject.get(subject) ?? this.add(subject);
  }

  private add(subject: TraceSubject): number {
    const kept = "id" in subject ? { id: subject.id, source: subject.source } : plainWire(subject);
    const key = JSON.stringify(kept);
    const number = this.byContent.get(key) ?? this.all.push(kept) - 1;
    this.byContent.set(key, number);
    this.byObject.set(subject, number);
    return number;
  }
}

function plainWire({ name, format, relation }: Wire): Wire {
  if (!relation) return { name, format };
  const { networkIndicator, pointCodeBits, local, remote } = relation;
  return { name, format, relation: { networkIndicator, pointCodeBits, local, remote } };
}

const spares: Buffer[] = [];

export class Trace {
  private buffer = spares.pop() ?? Buffer.allocUnsafeSlow(FIRST_SIZE);
  private length = 0;

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  add(time: Instant, kind: number, subject: number, circuit: number, contents: Buffer | string): void {
    const most = Math.min(typeof contents === "string" ? 3 * contents.length : contents.length, LONGEST_CONTENTS);
    if (this.length + HEADER_OCTETS + most > this.buffer.length) this.makeRoom(HEADER_OCTETS + most, time);
    const { buffer, length: at } = this;
    const start = at + HEADER_OCTETS;
    let size = most;
    if (typeof contents !== "string")
      for (let index = 0; index < size; index++) buffer[start + index] = contents[index] as number;
    else if (most > 0) size = buffer.write(contents, start, most);
    buffer.writeDoubleLE(time, at);
    buffer.writeUInt32LE(kind + subject * 256, at + 8);
    buffer.writeUInt32LE((circuit & 0xffff) + size * 65_536, at + 12);
    this.length = start + size;
  }

  /** Nothing more may be added. */
  recycle(): void {
    if (this.buffer.length === FIRST_SIZE && spares.length < MAX_SPARES) spares.push(this.buffer);
  }

  private makeRoom(needed: number, time: Instant): void {
    const { buffer: old, length } = this;
    if (old.length < LARGEST_SIZE) {
      this.recycle();
      this.buffer = Buffer.allocUnsafeSlow(old.length * (length + needed > 2 * old.length ? 4 : 2));
      old.copy(this.buffer, 0, 0, length);
      return;
    }
    const entries = [...entriesIn(this.bytes)];
    const cut = entries.find(({ offset, kind }) => kind === "omitted" || offset >= LARGEST_SIZE / 2) as Entry;
    const resume = entries.find(({ offset }) => offset >= (3 * LARGEST_SIZE) / 4)?.offset ?? length;
    const tail = Buffer.from(old.subarray(resume, length));
    this.length = cut.offset;
    this.add(Math.min(cut.time, time), Kind.omitted, 0, 0, "");
    this.length += tail.copy(old, this.length);
  }
}

export interface Entry {
  readonly offset: number;
  readonly time: Instant;
  readonly kind: (typeof kinds)[number];
  readonly subject: number;
  readonly circuit: number;
  readonly contents: Buffer;
}

export function* entriesIn(bytes: Buffer): Generator<Entry> {
  for (let offset = 0; offset < bytes.length; ) {
    const start = offset + HEADER_OCTETS;
    const end = start + bytes.readUInt16LE(offset + 14);
    yield {
      offset,
      time: bytes.readDoubleLE(offset),
      kind: kinds[bytes[offset + 8] as number] as Entry["kind"],
      subject: bytes.readUIntLE(offset + 9, 3),
      circuit: bytes.readUInt16LE(offset + 12),
      contents: bytes.subarray(start, end),
    };
    offset = end;
  }
}
