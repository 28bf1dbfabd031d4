/** The columns of a call record. A checkpoint stores the values in this order, so a new column goes at the end. */
import type { CallRecord } from "../contracts/store.js";
import type { Value } from "./database.js";

/** The columns of format 1. */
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

/** The columns of format 3, with their defaults. */
const mobile = {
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
} as const;

/** The columns of formats 7 to 9, which a spool file of an earlier release lacks. */
export const laterColumns = {
  ...{ fromCallId: null, fromStatus: null, toCallId: null, toStatus: null },
  ...{ node: null, addressComplete: null, alerting: null, pdd: null },
  ...{ calledReceived: null, calledNature: null, callingNature: null, callingInternational: null },
  ...{ redirecting: null, redirectingNature: null, original: null, originalNature: null },
  ...{ bearer: null, prefix: null, destination: null, ported: null, routingNumber: null, emergency: null },
  ...{ attempts: null, attemptRows: null, mediaCounts: null },
} as const;

/** A template with every field: copying it is far cheaper than adding the fields to an object one by one. */
const blank: Record<string, Value> = {
  ...Object.fromEntries(common.map((column) => [column, null])),
  ...mobile,
  ...laterColumns,
};

export const recordColumns = Object.keys(blank) as readonly (keyof CallRecord)[];
export const commonColumns: readonly (keyof CallRecord)[] = common;
export const defaultValues: readonly Value[] = Object.values(blank);
export const flagColumns = ["restricted", "charge", "malicious", "ported", "emergency"] as const;

/** Returns the record's values in the order of the columns. */
export function valuesOfRecord(record: CallRecord): Value[] {
  const values = defaultValues.slice();
  readValues(record, values);
  return values;
}

/** Puts the record's values in `values`. V8 reads fields several times faster in their own order than by name. */
export function readValues(record: CallRecord, values: Value[]): void {
  let column = 0;
  for (const name in record) {
    if (name !== recordColumns[column]) break;
    values[column] = record[name as keyof CallRecord] ?? (defaultValues[column] as Value);
    column++;
  }
  for (; column < recordColumns.length; column++)
    values[column] = record[recordColumns[column] as keyof CallRecord] ?? (defaultValues[column] as Value);
}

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

function isRowList(value: unknown): boolean {
  try {
    return JSON.parse(value as string).every(Array.isArray) && text(value);
  } catch {
    return false;
  }
}

/** Every other column holds text or null. */
const checks: Partial<Record<keyof CallRecord, Check>> = {
  ...{ run: text, from: text, reason: text, clearedBy: text },
  ...{ started: time, answered: orNull(time), ended: time },
  ...{ call: count, cause: count, location: count, pulses: count, handovers: count },
  ...{ fromCircuit: orNull(count), toCircuit: orNull(count), fromAirtime: orNull(count), toAirtime: orNull(count) },
  ...{ fromStatus: orNull(count), toStatus: orNull(count) },
  ...{ restricted: flag, charge: flag, malicious: flag, ported: orNull(flag), emergency: orNull(flag) },
  ...{ addressComplete: orNull(time), alerting: orNull(time), pdd: orNull(count) },
  ...{ attempts: orNull(count), attemptRows: orNull(isRowList) },
};
const optionalText = orNull(text);

/** Checks a value that was read from a checkpoint or a file, either of which may be damaged. */
export const fitsColumn = (column: keyof CallRecord, value: unknown): boolean =>
  (checks[column] ?? optionalText)(value);
