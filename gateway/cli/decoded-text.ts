/** A decoded message as text, for `crossoffice decode`. */
import { isRecord } from "../../mappings/yaml-file.js";
import type { Decoded } from "../decode/decoded.js";
import { printable } from "./output.js";

const inHeading = [
  "frame",
  "time",
  "layer",
  "type",
  "summary",
  "error",
  "opc",
  "dpc",
  "source",
  "destination",
  "repeatOf",
];

function headingOf(decoded: Decoded, circuit?: string): string {
  const { frame, time, layer, summary, opc, dpc, source, destination, repeatOf } = decoded;
  const [from, to] = [opc ?? source, dpc ?? destination];
  const ends = from === undefined ? undefined : `${from} > ${to}`;
  const parts = [frame, time, ends, layer.toUpperCase(), circuit, summary, repeatOf && `(repeat of frame ${repeatOf})`];
  return parts.filter((part) => part !== undefined).join("  ");
}

export const asLine = (decoded: Decoded): string =>
  printable(headingOf(decoded, decoded.cic === undefined ? undefined : `cic ${decoded.cic}`));

export function asText(decoded: Decoded): string {
  const fields = Object.fromEntries(Object.entries(decoded).filter(([name]) => !inHeading.includes(name)));
  return [headingOf(decoded), ...indented(fields, "    ")].map(printable).join("\n");
}

/** A list has a line for each item, unless its items are single words or numbers. */
function indented(fields: object, indent: string): string[] {
  return Object.entries(fields).flatMap(([name, value]) => {
    const isList = Array.isArray(value);
    if (isRecord(value) || (isList && value.some(isRecord)))
      return [`${indent}${name}:`, ...indented(value, `${indent}  `)];
    if (isList && value.some((item) => /[\s,]/.test(item)))
      return [`${indent}${name}:`, ...value.map((item) => `${indent}  ${item}`)];
    return value === undefined || (isList && value.length === 0) ? [] : [`${indent}${name}: ${value}`];
  });
}
