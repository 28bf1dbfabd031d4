/** Reads the keys of a zod schema: their descriptions, value formats and defaults. */
import { isDeepStrictEqual } from "node:util";
import { timerRegistry } from "../../../adapters/common/settings/timers.js";
import { formatDuration, formatEndpoint } from "../../../adapters/common/settings/values.js";
import { code } from "./markdown.js";

const HOUR = 3_600_000;

export const timeOf = (value) => (value > 0 && value % HOUR === 0 ? `${value / HOUR}h` : formatDuration(value));

/** Shorter names for the formats that the top of the configuration page explains. */
const SHORT_FORMATS = [
  [/^a time with its unit.*/, "time"],
  [/^a time such as .*/, "date or time ago"],
  [/^an origin.*/, "URL"],
  [/^the four bits.*/, "bits abcd"],
  [/^MCC-MNC-LAC-CI.*/, "MCC-MNC-LAC-CI"],
  [/^some text$/, "text"],
  [/^a point code.*/, "point code"],
  [/^an address and port.*/, "address"],
  [/^an IP address or a subnet.*/, "IP address or subnet"],
  [/^a country code.*/, "country code"],
  [/^circuit numbers from (\d+ to \d+).*/, "circuit list, $1"],
  [/^a whole number from /, ""],
  [/^0 to (\d+) digits/, "up to $1 digits"],
  [/^one of (.*)/, (_, words) => words.split(", ").map(code).join(", ")],
];

const shortened = (format) => SHORT_FORMATS.reduce((text, [long, short]) => text.replace(long, short), format);

/** Strips defaults and transforms, down to an object, a record, a list, a union, or a value that names its format. */
function coreOf(schema) {
  const { type, innerType, in: input, out: output } = schema.def;
  if (innerType) return coreOf(innerType);
  if (type !== "pipe") return schema;
  return coreOf(output.def.type === "array" ? output : input);
}

const isValue = (core) =>
  core.def.type === "union" && core.def.options.every(({ def }) => /string|number|boolean/.test(def.type));

/** Undefined for a section, whose own keys have the formats. */
function formatOf(schema) {
  const core = coreOf(schema);
  if (isValue(core)) return shortened(core.description);
  const item = core.def.element ?? core.def.valueType;
  const format = item && formatOf(item);
  if (!format) return undefined;
  if (format.startsWith("circuit list")) return format;
  return core.def.element ? `list (${format})` : `map (${format})`;
}

/** The description of the key itself. That of the value inside it only names the format. */
function descriptionOf(schema) {
  return schema.description ?? (schema.def.innerType && descriptionOf(schema.def.innerType));
}

/** The default as a user would write it, which is proved by parsing it again. */
function defaultOf(schema) {
  const value = schema.safeParse(undefined).data;
  if (value === undefined || value === "" || !formatOf(schema)) return undefined;
  if (typeof value === "object" && Object.keys(value).length === 0) return undefined;
  const spellings = [
    schema.def.defaultValue,
    typeof value === "number" && timeOf(value),
    value.host && formatEndpoint(value),
  ];
  const written = spellings.find((each) => isDeepStrictEqual(schema.safeParse(each).data, value));
  if (written === undefined) throw new Error(`the default ${JSON.stringify(value)} cannot be written in a file`);
  return Array.isArray(written) ? `[${written.join(", ")}]` : String(written);
}

function keysBelow(schema, path) {
  const core = coreOf(schema);
  const { shape, element, valueType, options } = core.def;
  if (shape) return keysOf(shape, `${path}.`);
  if (element) return keysBelow(element, `${path}[]`);
  if (valueType) return keysBelow(valueType, `${path}.NAME`);
  return options?.flatMap((option) => keysBelow(option, path)) ?? [];
}

/** Every key of a shape, each followed by the keys inside it. */
export function keysOf(shape, prefix = "") {
  return Object.entries(shape).flatMap(([name, schema]) => [
    {
      path: prefix + name,
      description: descriptionOf(schema),
      format: formatOf(schema),
      default: defaultOf(schema),
      required: !schema.safeParse(undefined).success,
      timer: timerRegistry.get(schema)?.spec,
    },
    ...keysBelow(schema, prefix + name),
  ]);
}

export const shapeOf = (schema) => coreOf(schema).def.shape;

export const defaultCell = (key) => (key.required ? "required" : key.default && code(key.default));
