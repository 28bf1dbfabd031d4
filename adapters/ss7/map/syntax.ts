/** The parts of ASN.1 that MAP uses. One description of a type reads it, writes it and shows it. */
import type { Address } from "../../../mappings/events.js";
import { type Element, element, integer as encodeInteger } from "../tcap/ber.js";
import { readAddressString, readTbcd, writeAddressString, writeTbcd } from "./numbers.js";

/** A type with its tag. Tags are identifier octets: 0x80 is [0], and 0xa0 is [0] of a constructed type. */
export interface Field<Value> {
  readonly tags: readonly number[];
  read(found: Element): Value;
  write(value: Value): Buffer;
  /** The type's form in MAP version 2, where that differs. */
  readonly earlier?: Field<Value> | undefined;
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
    write: (value) =>
      element(
        tag,
        ...entries.map(([name, member]) => (value[name] === undefined ? undefined : member.write(value[name]))),
      ),
  };
}

/** A SEQUENCE OF. Received items with a tag that `item` does not describe are left out. */
export function listOf<Value>(tag: number, item: Field<Value>): Field<Value[]> {
  return {
    tags: [tag],
    read: (found) => found.children().flatMap((child) => (item.tags.includes(child.tag) ? [item.read(child)] : [])),
    write: (values) => element(tag, ...values.map((value) => item.write(value))),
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
    write(value) {
      const [name, field] = entries.find(([key]) => value[key] !== undefined) as [string, Field<unknown>];
      return field.write(value[name]);
    },
  };
}

/** A type that differs between versions. Any form is read. Version 3 writes `latest`, and version 2 the next form. */
export function versions<Value>(latest: Field<Value>, ...earlier: readonly Field<NoInfer<Value>>[]): Field<Value> {
  const forms = [latest, ...earlier];
  return {
    tags: forms.flatMap(({ tags }) => tags),
    read: (found) => (forms.find(({ tags }) => tags.includes(found.tag)) as Field<Value>).read(found),
    write: latest.write,
    earlier: earlier[0],
  };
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
  return ((version < 3 && field.earlier) || field).write(value);
}
