/** A batch in the form in which it crosses to the store's thread. Text crosses many times faster than objects do. */
import type { AuditEntry, CallRecord, Checkpoint } from "../contracts/store.js";
import { type BatchOutcome, writeEntries } from "./batches.js";
import { type CallKey, encodeCheckpoint } from "./checkpoints.js";
import type { Database, Value } from "./database.js";
import { defaultValues, readValues } from "./record-columns.js";

export interface BatchToPack {
  readonly records: readonly CallRecord[];
  readonly checkpoints: readonly Checkpoint[];
  /** The calls whose checkpoints are deleted. */
  readonly ended: readonly Pick<CallRecord, "run" | "call">[];
  readonly audits: readonly AuditEntry[];
  readonly node: string;
  readonly aliveAt: number | undefined;
  readonly repeated: boolean;
}

export interface PackedBatch {
  /** The JSON of `Rows`. */
  readonly rows: string;
  /** The `state` of each checkpoint, as it is stored. */
  readonly states: readonly string[];
}

/**
 * Rows, each as the values in which it differs from the row before: pairs of a column's number and its value, and then `END`.
 * A number is given as a step where it can be, since a time's 13 digits are slow to write and to read.
 */
type Differences = Value[];
const END = -1;
/** Added to the number of a column whose value is a step from the last. */
const STEP = 1000;
const NO_KEY: CallKey = ["", 0];

interface Rows extends Omit<BatchToPack, "records" | "checkpoints" | "ended"> {
  readonly records: Differences;
  /** The keys of `states`. */
  readonly saved: Differences;
  readonly ended: Differences;
}

/** The difference of two such numbers loses nothing. */
const isExact = (value: unknown): value is number => Number.isInteger(value) && Math.abs(value as number) < 2 ** 52;

/** `read` puts an item's values in the array that it is given. The first row is compared with `blank`. */
function differencesOf<Item>(
  items: readonly Item[],
  blank: readonly Value[],
  read: (item: Item, values: Value[]) => void,
): Differences {
  const differences: Differences = [];
  let [row, last] = [[...blank], [...blank]];
  for (const item of items) {
    read(item, row);
    for (let column = 0; column < row.length; column++) {
      const value = row[column] as Value;
      const before = last[column];
      if (value === before) continue;
      if (isExact(value) && isExact(before)) differences.push(STEP + column, value - before);
      else differences.push(column, value);
    }
    differences.push(END);
    const spare = last;
    last = row;
    row = spare;
  }
  return differences;
}

function rowsOf(differences: Differences, blank: readonly Value[]): Value[][] {
  const rows: Value[][] = [];
  const row = [...blank];
  for (let at = 0; at < differences.length; at++) {
    const column = differences[at] as number;
    if (column === END) rows.push(row.slice());
    else if (column < STEP) row[column] = differences[++at] as Value;
    else row[column - STEP] = (row[column - STEP] as number) + (differences[++at] as number);
  }
  return rows;
}

function readKey({ run, call }: BatchToPack["ended"][number], values: Value[]): void {
  values[0] = run;
  values[1] = call;
}

const keysOf = (differences: Differences): CallKey[] => rowsOf(differences, NO_KEY) as unknown as CallKey[];

export function packBatch({ records, checkpoints, ended, audits, node, aliveAt, repeated }: BatchToPack): PackedBatch {
  const rows: Rows = {
    records: differencesOf(records, defaultValues, readValues),
    saved: differencesOf(checkpoints, NO_KEY, ({ record }, values) => readKey(record, values)),
    ended: differencesOf(ended, NO_KEY, readKey),
    audits,
    node,
    aliveAt,
    repeated,
  };
  return { rows: JSON.stringify(rows), states: checkpoints.map((one) => JSON.stringify(encodeCheckpoint(one))) };
}

export function writePacked(database: Database, { rows, states }: PackedBatch): Promise<BatchOutcome> {
  const { records, saved, ended, audits, node, aliveAt, repeated } = JSON.parse(rows) as Rows;
  const checkpoints = keysOf(saved).map(([run, call], index) => [run, call, node, states[index] as string] as const);
  const live = { node, now: aliveAt, saved: checkpoints, ended: keysOf(ended) };
  return writeEntries(database, { records: rowsOf(records, defaultValues), audits, live, repeated });
}
