/**
 * One call's messages, events and table rows, as raw bytes in the order they happened.
 * An entry begins with its kind (1 octet) and three more octets. For a row or a message they are its subject, and otherwise the
 * length of its contents. A message's circuit (2) and length (2) follow. The time is an entry too, made only when it has changed.
 */
import { putOctets, putRange, putWord } from "../../adapters/common/codec/octets.js";
import type { Instant } from "../../adapters/contracts/runtime.js";
import type { TracedMessage, Wire } from "../../adapters/contracts/trace.js";
import type { CallEvent } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import { digitsOf, lengthOfEvent, putEvent, summaryOf } from "./event-codes.js";
import { OpenTraces } from "./open-traces.js";
import { pack, unpack } from "./packing.js";

export const kinds = ["received", "sent", "forward", "backward", "row", "omitted"] as const;
export const EntryKind = { received: 0, sent: 1, forward: 2, backward: 3, row: 4, omitted: 5 } as const;
const TIME = 6;
/** The bit of `forward` or `backward` that says that the contents are an event's codes, rather than text. */
const CODED = 0x80;

const HEAD_OCTETS = 4;
const TIME_OCTETS = 8;
/** Enough for an ordinary call. */
const SMALL_SIZE = 512;
/** Enough for a call between two SIP trunks. A trace goes straight to this size once it meets a long message. */
const LARGE_SIZE = 8192;
const LONG_MESSAGE_OCTETS = 300;
/** A longer trace loses its middle, so that the call's set-up and its release are both kept. */
const LARGEST_SIZE = 32_768;
/** Enough for an INVITE with SDP and ISUP. An entry must fit the quarter of a trace that losing its middle frees. */
const LONGEST_CONTENTS = 8000;
/** The bit of a message's length that says that the message was longer. */
const CUT = 0x8000;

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
const smallTraces = new OpenTraces(SMALL_SIZE);
const largeTraces = new OpenTraces(LARGE_SIZE);
const tracesOf = (size: number): OpenTraces => (size < LARGE_SIZE ? smallTraces : largeTraces);

const timeAsNumber = new Float64Array(1);
const timeAsOctets = new Uint8Array(timeAsNumber.buffer);

export class Trace {
  /** It has no room while the trace is empty or packed, so the next entry opens the trace. */
  private buffer: Buffer = NO_ROOM;
  private length = 0;
  private time: Instant = Number.NaN;
  /** A large trace is compressed. A small one is kept as a string, which has a tenth of a buffer's overhead. */
  private packed: Buffer | string | undefined;
  /** An open trace's place among the others. */
  private place = 0;

  get bytes(): Buffer {
    const { packed, length } = this;
    if (packed === undefined) return this.buffer.subarray(0, length);
    return typeof packed === "string" ? Buffer.from(packed, "latin1") : unpack(packed, length);
  }

  /** Adds a mapping row that has fired. A row takes the time of the entry before it. */
  row(subject: number): void {
    this.begin(EntryKind.row, subject, 0);
  }

  message(time: Instant, kind: number, subject: number, circuit: number, message: Buffer | string): void {
    const contents = typeof message === "string" ? Buffer.from(message) : message;
    const size = Math.min(contents.length, LONGEST_CONTENTS);
    const at = this.timed(time, kind, subject, 4 + size);
    const length = size < contents.length ? CUT | size : size;
    putRange(this.buffer, putWord(this.buffer, at, (circuit << 16) | length), contents, 0, size);
  }

  /** `own` marks a release that is the gateway's, rather than a leg's. */
  event(time: Instant, kind: number, event: CallEvent, own = false): void {
    const digits = digitsOf(event);
    const size = Math.min(lengthOfEvent(digits), LONGEST_CONTENTS);
    const at = this.timed(time, CODED | kind, size, size);
    this.fill(putEvent(this.buffer, at, event, own), digits);
  }

  /** The text is ASCII. */
  text(time: Instant, kind: number, text: string): void {
    const size = Math.min(text.length, LONGEST_CONTENTS);
    this.fill(this.timed(time, kind, size, size), text);
  }

  /** Gives the buffer up for reuse. */
  recycle(): void {
    if (this.buffer !== NO_ROOM) tracesOf(this.buffer.length).release(this.place, this.buffer);
    this.buffer = NO_ROOM;
  }

  pack(): void {
    this.packed = this.buffer.length < LARGE_SIZE ? this.buffer.toString("latin1", 0, this.length) : pack(this.bytes);
    this.recycle();
  }

  /** Fills the rest of the last entry. */
  private fill(start: number, text: string): void {
    const { buffer, length } = this;
    for (let at = start; at < length; at++) buffer[at] = text.charCodeAt(at - start);
  }

  private timed(time: Instant, kind: number, head: number, octets: number): number {
    if (time !== this.time) {
      // The room is made for both entries, so that the middle of the trace is never lost between them.
      this.makeRoom(2 * HEAD_OCTETS + TIME_OCTETS + octets);
      this.putTime(time);
    }
    return this.begin(kind, head, octets);
  }

  private putTime(time: Instant): void {
    const at = this.begin(TIME, TIME_OCTETS, TIME_OCTETS);
    this.time = time;
    timeAsNumber[0] = time;
    putOctets(this.buffer, at, timeAsOctets);
  }

  /** Begins an entry, and returns the offset of the `octets` that follow its head. */
  private begin(kind: number, head: number, octets: number): number {
    this.makeRoom(HEAD_OCTETS + octets);
    const at = putWord(this.buffer, this.length, (kind << 24) | head);
    this.length = at + octets;
    return at;
  }

  private makeRoom(needed: number): void {
    if (this.length + needed <= this.buffer.length) return;
    if (this.buffer.length < LARGEST_SIZE) this.open(needed);
    if (this.length + needed > this.buffer.length) this.loseMiddle();
  }

  private open(needed: number): void {
    const { packed, length } = this;
    let size = needed > LONG_MESSAGE_OCTETS || typeof packed === "object" ? LARGE_SIZE : SMALL_SIZE;
    while (size < length + needed && size < LARGEST_SIZE) size *= 2;
    const traces = tracesOf(size);
    const buffer = traces.buffer(size);
    if (typeof packed === "string") buffer.write(packed, "latin1");
    else if (length > 0) buffer.set(this.bytes);
    this.recycle();
    this.packed = undefined;
    this.buffer = buffer;
    this.place = traces.admit(this);
  }

  private loseMiddle(): void {
    const { buffer, length, time } = this;
    const entries = [...entriesIn(this.bytes)];
    const cut =
      entries.find(({ kind }) => kind === "omitted") ??
      (entries.findLast(({ offset }) => offset <= LARGEST_SIZE / 2) as Entry);
    const resume = entries.find(({ offset }) => offset >= (3 * LARGEST_SIZE) / 4);
    const tail = Buffer.from(buffer.subarray(resume?.offset ?? length, length));
    this.length = cut.offset;
    this.begin(EntryKind.omitted, 0, 0);
    this.putTime(resume?.time ?? time);
    this.length += tail.copy(buffer, this.length);
    this.time = time;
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
  while (bytes[first] === EntryKind.row) first += HEAD_OCTETS;
  let time = first < bytes.length ? timeAt(bytes, first) : 0;
  for (let offset = 0, end = 0; offset < bytes.length; offset = end) {
    const code = bytes[offset] as number;
    const head = bytes.readUIntBE(offset + 1, 3);
    const isMessage = code === EntryKind.received || code === EntryKind.sent;
    const start = offset + HEAD_OCTETS + (isMessage ? 4 : 0);
    const length = isMessage ? bytes.readUInt16BE(start - 2) : code === EntryKind.row ? 0 : head;
    end = start + (length & ~CUT);
    if (code === TIME) {
      time = timeAt(bytes, offset);
      continue;
    }
    const contents = bytes.subarray(start, end);
    yield {
      offset,
      time,
      kind: kinds[code & ~CODED] as Entry["kind"],
      subject: isMessage || code === EntryKind.row ? head : 0,
      circuit: isMessage ? bytes.readUInt16BE(start - 4) : 0,
      contents: code & CODED ? Buffer.from(summaryOf(contents)) : contents,
      cut: length >= CUT,
    };
  }
}

function timeAt(bytes: Buffer, entry: number): Instant {
  bytes.copy(timeAsOctets, 0, entry + HEAD_OCTETS);
  return timeAsNumber[0] as number;
}
