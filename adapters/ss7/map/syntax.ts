/** The parts of ASN.1 that MAP uses. One description of a type reads it, writes it and shows it. */
import type { Address } from "../../../mappings/events.js";
import { type BerWriter, type Element, encode } from "../tcap/ber.js";
import { putAddressString, putTbcd, readAddressString, readTbcd } from "./numbers.js";

export const LATEST_VERSION = 3;

/** A type with its tag. Tags are identifier octets: 0x80 is [0], and 0xa0 is [0] of a constructed type. */
export interface Field<Value> {
  readonly tags: readonly number[];
  read(found: Element): Value;
  /** Writes the form of this MAP version, by default the latest. It writes nothing if that version has no such element. */
  put(out: BerWriter, value: Value, version?: number): void;
  /** Returns what `put` writes. */
  write(value: Value, version?: number): Buffer;
}

const field = <Value>(tags: readonly number[], read: Field<Value>["read"], put: Field<Value>["put"]): Field<Value> => ({
  tags,
  read,
  put,
  write: (value, version) => encode(put, value, version),
});

export type ValueOf<Described> = Described extends Field<infer Value> ? Value : never;
// biome-ignore lint/suspicious/noExplicitAny: a field both takes and gives its value, so `unknown` would fit none
type Members = Readonly<Record<string, Field<any>>>;

/** Every member is optional, since versions differ. `unknown` holds the undescribed members, as they were encoded. */
export type Sequence<Named extends Members> = { [Name in keyof Named]?: ValueOf<Named[Name]> | undefined } & {
  unknown?: Buffer[];
};

/** `putContents` writes what the element holds. */
const tagged =
  <Value>(read: Field<Value>["read"], putContents: Field<Value>["put"]) =>
  (tag: number): Field<Value> =>
    field([tag], read, (out, value, version) => {
      const start = out.open(tag);
      putContents(out, value, version);
      out.close(start);
    });

export const octets = tagged<Buffer>(
  ({ contents }) => contents,
  (out, value) => out.octets(value),
);
/** A code of one octet. Any that follow are reserved. */
export const code = tagged<number>(
  ({ contents }) => contents[0] ?? 0,
  (out, value) => out.octet(value),
);
/** A NULL, which says something by being present. */
export const present = tagged<true>(
  () => true,
  () => undefined,
);
export const tbcd = tagged<string>(({ bytes, start, stop }) => readTbcd(bytes, start, stop), putTbcd);
export const address = tagged<Address>(
  ({ bytes, start, stop }) => readAddressString(bytes, start, stop),
  putAddressString,
);

export const numericString = tagged<string>(
  ({ contents }) => contents.toString("latin1"),
  (out, value) => out.octets(Buffer.from(value, "latin1")),
);

/** A BIT STRING of at least `size` bits. Its value lists the bits that are set, from bit 0 on. */
export const bits = (tag: number, size: number): Field<number[]> =>
  tagged<number[]>(
    ({ contents: [unused = 0, ...contents] }) =>
      Array.from({ length: 8 * contents.length - unused }, (_, bit) => bit).filter(
        (bit) => (contents[bit >> 3] as number) & (0x80 >> (bit & 7)),
      ),
    (out, set) => {
      const length = Math.max(size, ...set.map((bit) => bit + 1));
      const contents = Buffer.alloc(1 + Math.ceil(length / 8));
      contents[0] = -length & 7;
      for (const bit of set) contents[1 + (bit >> 3)] = (contents[1 + (bit >> 3)] as number) | (0x80 >> (bit & 7));
      out.octets(contents);
    },
  )(tag);

/** An INTEGER or an ENUMERATED. */
export const integer = (tag: number): Field<number> =>
  field(
    [tag],
    (found) => found.integer(),
    (out, value) => out.integer(tag, value),
  );

type Values = Record<string, unknown> & { unknown?: Buffer[] };
type Member = { readonly name: string; readonly type: Field<unknown> };
const membersOf = (members: Members): Member[] => Object.entries(members).map(([name, type]) => ({ name, type }));

/** The first member that has this tag, and no value yet. */
function memberFor(members: readonly Member[], tag: number, value: Values): Member | undefined {
  for (const member of members) if (member.type.tags.includes(tag) && !(member.name in value)) return member;
  return undefined;
}

/** A SEQUENCE. The alternatives of a CHOICE inside it are listed as members, one after the other. */
export function sequence<Named extends Members>(tag: number, named: Named): Field<Sequence<Named>> {
  const members = membersOf(named);
  return tagged<Sequence<Named>>(
    (found) => {
      const value: Values = {};
      for (let child = found.first(); child; child = found.after(child)) {
        const member = memberFor(members, child.tag, value);
        if (member) value[member.name] = member.type.read(child);
        else value.unknown = [...(value.unknown ?? []), child.encoding];
      }
      return value as Sequence<Named>;
    },
    (out, value, version) => {
      for (const { name, type } of members) if (value[name] !== undefined) type.put(out, value[name], version);
    },
  )(tag);
}

/** A SEQUENCE OF. Received items with a tag that `item` does not describe are left out. An empty list is not written. */
export function listOf<Value>(tag: number, item: Field<Value>): Field<Value[]> {
  return field(
    [tag],
    (found) => found.children().flatMap((child) => (item.tags.includes(child.tag) ? [item.read(child)] : [])),
    (out, values, version) => {
      const start = out.open(tag);
      for (const value of values) item.put(out, value, version);
      out.closeUnlessEmpty(start);
    },
  );
}

export function choice<Named extends Members>(named: Named): Field<Sequence<Named>> {
  const alternatives = membersOf(named);
  return field(
    alternatives.flatMap(({ type }) => type.tags),
    (found) => {
      const value: Values = {};
      const { name, type } = memberFor(alternatives, found.tag, value) as Member;
      value[name] = type.read(found);
      return value as Sequence<Named>;
    },
    (out, value, version) => {
      const chosen = alternatives.find(({ name }) => value[name] !== undefined);
      chosen?.type.put(out, value[chosen.name], version);
    },
  );
}

/** A type that differs between versions. Any form is read. Version 3 writes `latest`, and version 2 the next form. */
export function versions<Value>(latest: Field<Value>, ...earlier: readonly Field<NoInfer<Value>>[]): Field<Value> {
  const forms = [latest, ...earlier];
  return field(
    forms.flatMap(({ tags }) => tags),
    (found) => (forms.find(({ tags }) => tags.includes(found.tag)) as Field<Value>).read(found),
    (out, value, version = LATEST_VERSION) =>
      ((version < LATEST_VERSION && earlier[0]) || latest).put(out, value, version),
  );
}

/** An element that version 2 lacks. It is left out of a dialogue of that version. */
export function sinceVersion3<Value>(latest: Field<Value>): Field<Value> {
  return versions(
    latest,
    field(latest.tags, latest.read, () => undefined),
  );
}

/** Reads an operation's parameter. One that is absent, or of an undescribed form, gives an empty value. */
export function readParameter<Value>(type: Field<Value>, parameter: Element | undefined): Partial<Value> {
  return parameter && type.tags.includes(parameter.tag) ? type.read(parameter) : {};
}

/** Writes an operation's parameter, or returns undefined for a value with no members. */
export function writeParameter<Value extends object>(
  type: Field<Value>,
  value: Value,
  version: number,
): Buffer | undefined {
  if (Object.values(value).every((member) => member === undefined)) return undefined;
  const parameter = type.write(value, version);
  return parameter.length > 0 ? parameter : undefined;
}
