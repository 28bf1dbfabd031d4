/** Recognises a damaged checkpoint, and makes a record from what is left of it. */
import type { Instant } from "../contracts/runtime.js";
import type { Value } from "./database.js";
import { commonColumns, fitsColumn, recordColumns, recordOfValues } from "./record-columns.js";

const isTexts = (list: unknown): boolean => Array.isArray(list) && list.every((each) => typeof each === "string");

const isLegs = (list: unknown): boolean =>
  Array.isArray(list) && list.length === 2 && list.every((leg) => leg === null || Number.isInteger(leg.version));

/** Says what is wrong with the `state` of this call's checkpoint, if anything is. */
export function damageOf(run: string, call: number, state: string): string | undefined {
  let parsed: unknown;
  try {
    parsed = JSON.parse(state);
  } catch {
    return "it is not JSON";
  }
  const [resumable, values, trunks, legs] = Array.isArray(parsed) ? parsed : [];
  if (!Array.isArray(values) || values.length < commonColumns.length) return "its record is incomplete";
  if (values[0] !== run || values[1] !== call) return "it is of another call";
  const unfit = recordColumns.find((column, index) => index < values.length && !fitsColumn(column, values[index]));
  if (unfit) return `its "${unfit}" is not valid`;
  if (resumable !== null && !(typeof resumable?.[0] === "boolean" && isTexts(resumable[1])))
    return "its timers are not valid";
  if (!isTexts(trunks ?? [])) return "its trunks are not valid";
  return legs === undefined || isLegs(legs) ? undefined : "its legs are not valid";
}

/** The record's values that follow its key in `state`, as far as each is whole. */
function legibleValues(run: string, call: number, state: string): unknown[] {
  const start = state.indexOf(`[${JSON.stringify(run)},${call},`);
  const values: unknown[] = [];
  if (start < 0) return values;
  try {
    for (const [, value] of state.slice(start).matchAll(/[[,]("(?:[^"\\]|\\.)*"|[^,\]]*)(?=[,\]])/gy))
      values.push(JSON.parse(value as string));
  } catch {
    // What follows a value that is not JSON may be in the wrong column.
  }
  return values;
}

/** The values of the call's record. One that cannot be read is left empty, and a time becomes `seen`. */
export function salvage(run: string, call: number, state: string, seen: Instant): Value[] {
  const legible = legibleValues(run, call, state);
  const unknown = {
    ...recordOfValues([run, call, seen, null, seen, ""]),
    ...{ restricted: true, cause: 0, location: 0, reason: "restart", clearedBy: "gateway", charge: false, pulses: 0 },
  };
  return recordColumns.map((column, index) =>
    fitsColumn(column, legible[index]) ? (legible[index] as Value) : unknown[column],
  );
}
