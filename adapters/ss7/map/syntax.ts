/** The parts of ASN.1 that MAP uses. One description of a type reads it, writes it and shows it. */
import type { Address } from "../../../mappings/events.js";
import { type Element, element, integer as encodeInteger } from "../tcap/ber.js";
import { readAddressString, readTbcd, writeAddressString, writeTbcd } from "./numbers.js";

export const LATEST_VERSION = 3;
const NOTHING = Buffer.alloc(0);

/** A type with its tag. Tags are identifier octets: 0x80 is [0], and 0xa0 is [0] of a constructed type. */
export interface Field<Value> {
  readonly tags: readonly number[];
  read(found: Element): Value;
  /** Writes the form of this MAP version, by default the latest. It is empty if that version has no such element. */
  write(value: Value, version?: number): Buffer;
}

export type ValueOf<Described> = Described extends Field<infer Value> ? Value : never;
// biome-ignore lint/suspicious/noExplicitAny: a field both takes and gives its value, so `unknown` would fit none
type Members = Readonly<Record<string, Field<any>>>;

/** Every member is optional, since versions differ. `unknown` holds the undescribed members, as they were encoded. */
export type Sequence<Named extends Members> = { [Name in keyof Named]?: ValueOf<Named[Name]> | undefined } & {
  unknown?: Buffer[];
};

const primitive =
  <Value>(read: (contents: Buffer) => Value, write: (value: Value) => Uint8Array | undefined) =>
  (tag: number): Field<Value> => ({
    tags: [tag],
    read: (found) => read(found.contents),
    write: (value) => element(tag, write(value)),
  });

export const octets = primitive<Buffer>(
  (contents) => contents,
  (value) => value,
);
/** A code of one octet. Any that follow are reserved. */
export const code = primitive<number>(
  (contents) => contents[0] ?? 0,
  (value) => Buffer.of(value),
);
/** A NULL, which says something by being present. */
export const present = primitive<true>(
  () => true,
  () => undefined,
);
export const tbcd = primitive<string>(readTbcd, writeTbcd);
export const address = primitive<Address>(readAddressString, writeAddressString);

export const numericString = primitive<string>(
  (contents) => contents.toString("latin1"),
  (value) => Buffer.from(value, "latin1"),
);

/** A BIT STRING of at least `size` bits. Its value lists the bits that are set, from bit 0 on. */
export const bits = (tag: number, size: number): Field<number[]> =>
  primitive<number[]>(
    ([unused = 0, ...contents]) =>
      Array.from({ length: 8 * contents.length - unused }, (_, bit) => bit).filter(
        (bit) => (contents[bit >> 3] as number) & (0x80 >> (bit & 7)),
      ),
    (set) => {
      const length = Math.max(size, ...set.map((bit) => bit + 1));
      const contents = Buffer.alloc(1 + Math.ceil(length / 8));
      contents[0] = -length & 7;
      for (const bit of set) contents[1 + (bit >> 3)] = (contents[1 + (bit >> 3)] as number) | (0x80 >> (bit & 7));
      return contents;
    },
  )(tag);

/** An INTEGER or an ENUMERATED. */
export const integer = (tag: number): Field<number> => ({
  tags: [tag],
  read: (found) => found.integer(),
  write: (value) => encodeInteger(tag, value),
});

/** A SEQUENCE. The alternatives of a CHOICE inside it are listed as members, one after the other. */
export function sequence<Named extends Members>(tag: number, members: Named): Field<Sequence<Named>> {
  const entries = Object.entries(members);
  return {
    tags: [tag],
    read(found) {
      const value: Record<string, unknown> & { unknown?: Buffer[] } = {};
      for (const child of found.children()) {
        const entry = entries.find(([name, { tags }]) => tags.includes(child.tag) && !(name in value));
        if (entry) value[entry[0]] = entry[1].read(child);
        else value.unknown = [...(value.unknown ?? []), child.encoding];
      }
      return value as Sequence<Named>;
    },
    write: (value, version) =>
      element(
        tag,
        ...entries.map(([name, member]) =>
          value[name] === undefined ? undefined : member.write(value[name], version),
        ),
      ),
  };
}

/** A SEQUENCE OF. Received items with a tag that `item` does not describe are left out. An empty list is not written. */
export function listOf<Value>(tag: number, item: Field<Value>): Field<Value[]> {
  return {
    tags: [tag],
    read: (found) => found.children().flatMap((child) => (item.tags.includes(child.tag) ? [item.read(child)] : [])),
    write(values, version) {
      const items = values.map((value) => item.write(value, version));
      return items.some(({ length }) => length > 0) ? element(tag, ...items) : NOTHING;
    },
  };
}

export function choice<Named extends Members>(alternatives: Named): Field<Sequence<Named>> {
  const entries = Object.entries(alternatives);
  return {
    tags: entries.flatMap(([, { tags }]) => tags),
    read(found) {
      const [name, field] = entries.find(([, { tags }]) => tags.includes(found.tag)) as [string, Field<unknown>];
      return { [name]: field.read(found) } as Sequence<Named>;
    },
    write(value, version) {
      const [name, field] = entries.find(([key]) => value[key] !== undefined) ?? [];
      return field?.write(value[name as string], version) ?? NOTHING;
    },
  };
}

/** A type that differs between versions. Any form is read. Version 3 writes `latest`, and version 2 the next form. */
export function versions<Value>(latest: Field<Value>, ...earlier: readonly Field<NoInfer<Value>>[]): Field<Value> {
  const forms = [latest, ...earlier];
  return {
    tags: forms.flatMap(({ tags }) => tags),
    read: (found) => (forms.find(({ tags }) => tags.includes(found.tag)) as Field<Value>).read(found),
    write: (value, version = LATEST_VERSION) =>
      ((version < LATEST_VERSION && earlier[0]) || latest).write(value, version),
  };
}

/** An element that version 2 lacks. It is left out of a dialogue of that version. */
export function sinceVersion3<Value>(field: Field<Value>): Field<Value> {
  return versions(field, { ...field, write: () => NOTHING });
}

/** Reads an operation's parameter. One that is absent, or of an undescribed form, gives an empty value. */
export function readParameter<Value>(field: Field<Value>, parameter: Element | undefined): Partial<Value> {
  return parameter && field.tags.includes(parameter.tag) ? field.read(parameter) : {};
}

/** Writes an operation's parameter, or returns undefined for a value with no members. */
export function writeParameter<Value extends object>(
  field: Field<Value>,
  value: Value,
  version: number,
): Buffer | undefined {
  if (Object.values(value).every((member) => member === undefined)) return undefined;
  const parameter = field.write(value, version);
  return parameter.length > 0 ? parameter : undefined;
}
