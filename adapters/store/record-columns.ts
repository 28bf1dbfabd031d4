/** The columns of a call record. A checkpoint stores the values in this order, so a new column goes at the end. */
import type { CallRecord } from "../contracts/store.js";
import type { Value } from "./database.js";

/** The columns that every call fills. */
const common = [
  "run",
  "call",
  "started",
  "answered",
  "ended",
  "from",
  "fromCircuit",
  "to",
  "toCircuit",
  "calling",
  "restricted",
  "called",
  "routed",
  "category",
  "priority",
  "cause",
  "location",
  "reason",
  "clearedBy",
  "row",
  "charge",
  "pulses",
] as const;

/** The columns of format 7, which a spool file of an earlier release lacks. */
export const sessionColumns = { fromCallId: null, fromStatus: null, toCallId: null, toStatus: null } as const;

/** The columns that most calls leave at their defaults, with those defaults. */
const rare = {
  tariff: null,
  fromImsi: null,
  fromCell: null,
  fromArea: null,
  fromAirtime: null,
  toImsi: null,
  toCell: null,
  toArea: null,
  toAirtime: null,
  handovers: 0,
  forwardedBy: null,
  malicious: false,
  ...sessionColumns,
} as const;

export const recordColumns: readonly (keyof CallRecord)[] = [
  ...common,
  ...(Object.keys(rare) as (keyof typeof rare)[]),
];
export const commonColumns: readonly (keyof CallRecord)[] = common;

/** Returns a record's values in column order. The rare columns are left out if the record does not use them. */
export function valuesOfRecord(record: CallRecord): Value[] {
  const { tariff, fromAirtime, toAirtime, forwardedBy, malicious, fromCallId, toCallId } = record;
  const plain = tariff === null && fromAirtime === null && toAirtime === null && forwardedBy === null && !malicious;
  return (plain && fromCallId === null && toCallId === null ? commonColumns : recordColumns).map(
    (column) => record[column],
  );
}

/** A template with every field: copying it is far cheaper than adding the fields to an object one by one. */
const blank = { ...Object.fromEntries(common.map((column) => [column, null])), ...rare };

export function recordOfValues(values: readonly Value[]): CallRecord {
  const record: Record<string, Value> = { ...blank };
  for (const [index, value] of values.entries()) record[recordColumns[index] as string] = value;
  return record as unknown as CallRecord;
}

type Check = (value: unknown) => boolean;

/** The last instant that a Date can show. */
const LAST_TIME = 8.64e15;
const text: Check = (value) => typeof value === "string";
const flag: Check = (value) => typeof value === "boolean";
const count: Check = Number.isFinite;
const time: Check = (value) => count(value) && Math.abs(value as number) <= LAST_TIME;
const orNull =
  (check: Check): Check =>
  (value) =>
    value === null || check(value);

/** Every other column holds text or null. */
const checks: Partial<Record<keyof CallRecord, Check>> = {
  ...{ run: text, from: text, reason: text, clearedBy: text },
  ...{ started: time, answered: orNull(time), ended: time },
  ...{ call: count, cause: count, location: count, pulses: count, handovers: count },
  ...{ fromCircuit: orNull(count), toCircuit: orNull(count), fromAirtime: orNull(count), toAirtime: orNull(count) },
  ...{ fromStatus: orNull(count), toStatus: orNull(count) },
  ...{ restricted: flag, charge: flag, malicious: flag },
};
const optionalText = orNull(text);

/** Checks a value that was read from a checkpoint or a file, either of which may be damaged. */
export const fitsColumn = (column: keyof CallRecord, value: unknown): boolean =>
  (checks[column] ?? optionalText)(value);
