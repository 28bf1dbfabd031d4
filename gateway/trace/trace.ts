/**
 * One call's messages, events and table rows, as raw bytes in the order they happened.
 * An entry is its kind (1 octet) and subject (3), and unless it is a row its time (8), circuit (2), length (2) and contents.
 */
import { putOctets, putWord } from "../../adapters/common/codec/octets.js";
import type { Instant } from "../../adapters/contracts/runtime.js";
import type { TracedMessage, Wire } from "../../adapters/contracts/trace.js";
import type { Row } from "../../mappings/table.js";
import type { TextPieces } from "./events.js";
import { pack, unpack } from "./packing.js";

export const kinds = ["received", "sent", "forward", "backward", "row", "omitted"] as const;
export const EntryKind = { received: 0, sent: 1, forward: 2, backward: 3, row: 4, omitted: 5 } as const;

const ROW_OCTETS = 4;
const HEADER_OCTETS = 16;
/** A trace starts with enough octets for an ordinary call. */
const INITIAL_SIZE = 1024;
const RECOVERED_SIZE = 128;
/** Enough for a call between two SIP trunks. A trace goes straight to this size once it meets a long message. */
const LARGE_SIZE = 8192;
const LONG_MESSAGE_OCTETS = 300;
/** A large trace is packed when so many others have become large after it, so that a short call never pays for that. */
export const MOST_UNPACKED = 1024;
/** A longer trace loses its middle, so that the call's set-up and its release are both kept. */
const LARGEST_SIZE = 32_768;
/** Enough for an INVITE with SDP and ISUP. An entry must fit the quarter of a trace that losing its middle frees. */
const LONGEST_CONTENTS = 8000;
/** The bit of an entry's length that says that the message was longer. */
const CUT = 0x8000;
/** Up to this length, a loop copies faster than a call into the runtime. */
const SHORT_MESSAGE_OCTETS = 64;
const MAX_SPARE_BUFFERS = 1024;

export type TraceSubject = Wire | Pick<Row, "id" | "source">;

/** Numbers the wires and mapping rows that traces refer to. The list grows with the configuration, never with the traffic. */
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

function plainWire({ name, format, relation, transport }: Wire): Wire {
  const wire = { name, format, ...(transport && { transport }) };
  if (!relation) return wire;
  const { networkIndicator, pointCodeBits, local, remote } = relation;
  return { ...wire, relation: { networkIndicator, pointCodeBits, local, remote } };
}

const NO_ROOM = Buffer.alloc(0);
const NO_PLACE = -1;
const spareBuffers: Buffer[] = [];
const spareLargeBuffers: Buffer[] = [];
const sparesOf = (size: number): Buffer[] | undefined =>
  size === INITIAL_SIZE ? spareBuffers : size === LARGE_SIZE ? spareLargeBuffers : undefined;

/** A ring of the large traces that are not packed. */
const unpacked = new Array<Trace | undefined>(MOST_UNPACKED).fill(undefined);
let nextPlace = 0;

const timeAsNumber = new Float64Array(1);
const timeAsOctets = new Uint8Array(timeAsNumber.buffer);

export class Trace {
  private buffer: Buffer;
  private length = 0;
  /** The entries of a trace that is packed. Its buffer then has no room, so the next entry unpacks it. */
  private packed: Buffer | undefined;
  /** A large trace's index in `unpacked`. */
  private place = NO_PLACE;

  /** A recovered call starts with a small buffer, since such calls come all at once and trace little until they end. */
  constructor(recovered = false) {
    this.buffer = recovered
      ? Buffer.allocUnsafe(RECOVERED_SIZE)
      : (spareBuffers.pop() ?? Buffer.allocUnsafeSlow(INITIAL_SIZE));
  }

  get bytes(): Buffer {
    return this.packed ? unpack(this.packed, this.length) : this.buffer.subarray(0, this.length);
  }

  /** Adds a mapping row that has fired. A row takes the time of the entry before it. */
  row(subject: number): void {
    this.begin(EntryKind.row, subject, ROW_OCTETS);
  }

  message(time: Instant, kind: number, subject: number, circuit: number, message: Buffer | string): void {
    const contents = typeof message === "string" ? Buffer.from(message) : message;
    const size = Math.min(contents.length, LONGEST_CONTENTS);
    const start = this.header(time, kind, subject, circuit, size);
    if (size <= SHORT_MESSAGE_OCTETS) putOctets(this.buffer, start, contents, size);
    else contents.copy(this.buffer, start, 0, size);
    if (size < contents.length) this.buffer.writeUInt16BE(CUT | size, start - 2);
  }

  text(time: Instant, kind: number, pieces: TextPieces): void {
    let size = 0;
    for (const piece of pieces) size += piece.length;
    let at = this.header(time, kind, 0, 0, Math.min(size, LONGEST_CONTENTS));
    const { buffer, length: end } = this;
    for (const piece of pieces)
      for (let index = 0; index < piece.length && at < end; index++) buffer[at++] = piece.charCodeAt(index);
  }

  /** Gives the buffer up for reuse. Nothing may be added to the trace afterwards. */
  recycle(): void {
    const spares = sparesOf(this.buffer.length);
    if (spares && spares.length < MAX_SPARE_BUFFERS) spares.push(this.buffer);
    if (this.place !== NO_PLACE) unpacked[this.place] = undefined;
    this.place = NO_PLACE;
  }

  /** Writes an entry's header, and returns the offset of its contents. */
  private header(time: Instant, kind: number, subject: number, circuit: number, size: number): number {
    const at = this.begin(kind, subject, HEADER_OCTETS + size);
    timeAsNumber[0] = time;
    return putWord(this.buffer, putOctets(this.buffer, at + ROW_OCTETS, timeAsOctets), (circuit << 16) | size);
  }

  /** Reserves room for an entry, and returns its offset. */
  private begin(kind: number, subject: number, octets: number): number {
    if (this.length + octets > this.buffer.length) this.makeRoom(octets);
    const at = this.length;
    putWord(this.buffer, at, (kind << 24) | subject);
    this.length += octets;
    return at;
  }

  private makeRoom(needed: number): void {
    if (this.buffer.length < LARGEST_SIZE) this.grow(needed);
    if (this.length + needed > this.buffer.length) this.loseMiddle();
  }

  private grow(needed: number): void {
    const least = needed > LONG_MESSAGE_OCTETS || this.packed ? LARGE_SIZE : INITIAL_SIZE;
    const size = Math.min(2 ** Math.ceil(Math.log2(Math.max(least, this.length + needed))), LARGEST_SIZE);
    const buffer = sparesOf(size)?.pop() ?? Buffer.allocUnsafeSlow(size);
    buffer.set(this.bytes);
    this.recycle();
    this.buffer = buffer;
    this.packed = undefined;
    if (size < LARGE_SIZE) return;
    unpacked[nextPlace]?.pack();
    unpacked[nextPlace] = this;
    this.place = nextPlace;
    nextPlace = (nextPlace + 1) % MOST_UNPACKED;
  }

  private pack(): void {
    this.packed = pack(this.bytes);
    this.recycle();
    this.buffer = NO_ROOM;
  }

  private loseMiddle(): void {
    const { buffer: old, length } = this;
    const entries = [...entriesIn(this.bytes)];
    const cut =
      entries.find(({ kind }) => kind === "omitted") ??
      (entries.findLast(({ offset }) => offset <= LARGEST_SIZE / 2) as Entry);
    const resume = entries.find(({ offset }) => offset >= (3 * LARGEST_SIZE) / 4)?.offset ?? length;
    const tail = Buffer.from(old.subarray(resume, length));
    this.length = cut.offset;
    this.text(cut.time, EntryKind.omitted, []);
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
  /** Whether the contents are only the start of a message. */
  readonly cut: boolean;
}

/** The message in an entry of the kind `received` or `sent`. */
export function tracedMessageOf(entry: Entry, subjects: readonly TraceSubject[]): TracedMessage {
  const { kind, subject, circuit, time, contents } = entry;
  return { wire: subjects[subject] as Wire, circuit, sent: kind === "sent", time, bytes: contents };
}

export function* entriesIn(bytes: Buffer): Generator<Entry> {
  let first = 0;
  while (bytes[first] === EntryKind.row) first += ROW_OCTETS;
  let time = first < bytes.length ? timeAt(bytes, first) : 0;
  for (let offset = 0; offset < bytes.length; ) {
    const kind = kinds[bytes[offset] as number] as Entry["kind"];
    const isRow = kind === "row";
    const start = offset + (isRow ? ROW_OCTETS : HEADER_OCTETS);
    const length = isRow ? 0 : bytes.readUInt16BE(offset + 14);
    const end = start + (length & ~CUT);
    if (!isRow) time = timeAt(bytes, offset);
    const circuit = isRow ? 0 : bytes.readUInt16BE(offset + 12);
    yield {
      offset,
      time,
      kind,
      subject: bytes.readUIntBE(offset + 1, 3),
      circuit,
      contents: bytes.subarray(start, end),
      cut: length >= CUT,
    };
    offset = end;
  }
}

function timeAt(bytes: Buffer, entry: number): Instant {
  bytes.copy(timeAsOctets, 0, entry + 4);
  return timeAsNumber[0] as number;
}
