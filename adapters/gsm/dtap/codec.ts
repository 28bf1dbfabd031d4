/** Encodes and decodes layer 3 messages by the layouts of messages.ts. The decoder follows TS 24.008 clause 8. */
import { attempt, DecodeError, octetAt, octetsAt } from "../../common/codec/octets.js";
import { type Direction, type Field, type Layout, layouts, type Message, Protocol } from "./messages.js";

/** The bit of a transaction identifier that is set in messages to the side that chose it (TS 24.007 §11.2.3.1.3). */
export const TI_FLAG = 0x08;
/** The value that says that the identifier goes on in a second octet. */
const TI_EXTENDED = 0x07;
const HEADER_OCTETS = 2;

/** A message that cannot be acted on as it is. */
export class Undecodable extends DecodeError {
  constructor(
    /**
     * `ignored`: the receiver must not answer (§8.2, §8.3.1, §10.3.1). `extended-ti`: a set-up whose transaction
     * identifier is extended (§8.3.1). `unknown-type`: §8.4. `mandatory`: §8.5.
     */
    readonly fault: "ignored" | "extended-ti" | "unknown-type" | "mandatory",
    offset: number,
    message: string,
    /** The message's name, if its type is known. */
    readonly about?: string,
  ) {
    super(offset, message);
  }
}

export const protocolOf = (bytes: Buffer): number => (bytes[0] ?? 0) & 0x0f;
export const transactionOf = (bytes: Buffer): number => (bytes[0] ?? 0) >> 4;

/** These protocols keep the MS's send sequence number in the two high bits of the message type (§10.4). */
export const isNumbered = (protocol: number): boolean =>
  protocol === Protocol.mm || protocol === Protocol.cc || protocol === Protocol.ss;

interface Entry {
  readonly type: string;
  readonly layout: Layout;
  readonly imperative: readonly (readonly [string, Field])[];
  readonly tagged: ReadonlyMap<number, readonly [string, Field]>;
}

const keyOf = (protocol: number, code: number): number => (protocol << 8) | code;

function index(table: Readonly<Record<string, Layout>>): ReadonlyMap<number | string, Entry> {
  const entries = new Map<number | string, Entry>();
  for (const [type, layout] of Object.entries(table)) {
    const fields = Object.entries(layout.fields);
    const imperative = fields.filter(([, { iei }]) => iei === undefined);
    const tagged = new Map(fields.flatMap((each) => (each[1].iei === undefined ? [] : [[each[1].iei, each] as const])));
    const entry = { type, layout, imperative, tagged };
    entries.set(type, entry).set(keyOf(layout.protocol, layout.code), entry);
  }
  return entries;
}

/** Each direction's messages, by name and by `keyOf`. */
const entries = { uplink: index(layouts.uplink), downlink: index(layouts.downlink) };

export function encode<Way extends Direction>(message: Message<Way>, direction: Way): Buffer {
  const values = message as { readonly type: string; readonly ti?: number; readonly [name: string]: unknown };
  const { layout } = entries[direction].get(values.type) as Entry;
  const bytes = [((values.ti ?? 0) << 4) | layout.protocol, layout.code];
  for (const [name, { format, iei, element }] of Object.entries(layout.fields)) {
    if (values[name] === undefined) continue;
    const value = element.write(values[name]);
    if (iei !== undefined) bytes.push(iei);
    if (format === "LV" || format === "TLV") bytes.push(value.length);
    if (format === "high") bytes.push((bytes.pop() as number) | ((value[0] as number) << 4));
    else bytes.push(...value);
  }
  return Buffer.from(bytes);
}

/** Accepts any octets without throwing. The result shares no memory with them. */
export function decode<Way extends Direction>(bytes: Buffer, direction: Way): Message<Way> | Undecodable {
  const protocol = protocolOf(bytes);
  const ti = transactionOf(bytes);
  const extended = protocol === Protocol.cc && (ti & TI_EXTENDED) === TI_EXTENDED;
  const typeOctet = bytes[extended ? 2 : 1];
  if (typeOctet === undefined) return new Undecodable("ignored", bytes.length, "the message ends before its type");
  if (ti !== 0 && (protocol === Protocol.mm || protocol === Protocol.rr))
    return new Undecodable("ignored", 0, "the skip indicator is set");
  const code = isNumbered(protocol) ? typeOctet & 0x3f : typeOctet;
  const entry = entries[direction].get(keyOf(protocol, code));
  if (extended) {
    const refused = entry?.type.endsWith("SETUP") && (bytes[1] as number) & 0x80;
    return new Undecodable(refused ? "extended-ti" : "ignored", 0, "the transaction identifier is extended");
  }
  if (!entry) return new Undecodable("unknown-type", 1, `protocol ${protocol} has no message of type ${code} here`);
  const values: Record<string, unknown> = { type: entry.type, ti };
  const error = attempt(() => readTagged(bytes, readImperative(bytes, entry, values), entry, values));
  return error ? new Undecodable("mandatory", error.offset, error.message, entry.type) : (values as Message<Way>);
}

/** Returns the offset after the imperative part. */
function readImperative(bytes: Buffer, { imperative }: Entry, values: Record<string, unknown>): number {
  let at = HEADER_OCTETS;
  for (const [name, { format, element, length }] of imperative) {
    if (format === "low") values[name] = octetAt(bytes, at++, name) & 0x0f;
    else if (format === "high") values[name] = (bytes[at - 1] as number) >> 4;
    else {
      const size = length ?? octetAt(bytes, at++, name);
      const value = attempt(() => element.read(octetsAt(bytes, at, size, "it")));
      if (value instanceof DecodeError) throw new DecodeError(at, `${name}: ${value.message}`);
      values[name] = value;
      at += size;
    }
  }
  return at;
}

/** Identifiers that say how an unknown element is treated (TS 24.007 §11.2.4 and §11.2.5, TS 24.008 §10.5.4.2 and 3). */
const isSingleOctet = (iei: number): boolean => iei >= 0x80;
const requiresComprehension = (iei: number): boolean => iei < 0x10;
const isLockingShift = (iei: number): boolean => iei > 0x90 && iei <= 0x97;
const isNonLockingShift = (iei: number): boolean => iei > 0x98 && iei <= 0x9f;

/** Unknown, repeated and incorrect optional elements are skipped (§8.6.1, §8.6.3 and §8.7.1). Any order is accepted. */
function readTagged(
  bytes: Buffer,
  from: number,
  { tagged, layout }: Entry,
  values: Record<string, unknown>,
): undefined {
  const hasCodesets = layout.protocol === Protocol.cc;
  const seen = new Set<number>();
  let shifted = false;
  for (let at = from; at < bytes.length; ) {
    const iei = bytes[at] as number;
    if (hasCodesets && isLockingShift(iei)) break;
    const [name, field] = (shifted ? undefined : tagged.get(iei)) ?? [];
    if (!field && !shifted && requiresComprehension(iei))
      throw new DecodeError(at, `element ${iei} is unknown, and must be understood`);
    const fixed = field?.length ?? (isSingleOctet(iei) ? 0 : undefined);
    const start = at + (fixed === undefined ? 2 : 1);
    const end = start + (fixed ?? bytes[at + 1] ?? 0);
    if (name && field && end <= bytes.length && !seen.has(iei)) {
      const value = attempt(() => field.element.read(bytes.subarray(start, end)));
      if (!(value instanceof DecodeError)) values[name] = value;
      seen.add(iei);
    }
    shifted = hasCodesets && isNonLockingShift(iei);
    at = end;
  }
  for (const [name, { mandatory }] of tagged.values())
    if (mandatory && values[name] === undefined) throw new DecodeError(bytes.length, `${name} is missing or incorrect`);
}
