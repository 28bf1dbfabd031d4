/** Writes a batch of records, checkpoints and audit entries: each row once, and all but those that the database refuses. */
import type { AuditEntry } from "../contracts/store.js";
import { type CheckpointChanges, writeCheckpoints } from "./checkpoints.js";
import { type Database, placeholders, type Statements, type Value } from "./database.js";
import { isRefusal } from "./failures.js";
import { recordColumns } from "./record-columns.js";
import { insertNumbered, upsertNumbered } from "./record-sequence.js";

const auditColumns = ["time", "client", "command", "arguments", "outcome"] as const;
const SAME_AUDIT = `SELECT 1 FROM audit WHERE ${auditColumns.map((column) => `"${column}" = ?`).join(" AND ")}`;
const KEYS_A_QUERY = 100;
/** Changes nothing, but fails as a write does if the store is gone, locked or read-only. */
const PROBE = "DELETE FROM nodes WHERE 1 = 0";

export interface WriteBatch {
  /** Each record's values, as `valuesOfRecord` returns them. */
  readonly records: readonly Value[][];
  readonly audits: readonly AuditEntry[];
  readonly live?: CheckpointChanges;
  /** An earlier attempt may have been committed, in whole or in part. */
  readonly repeated?: boolean;
}

/** A row that the database refused, by its place in the batch. */
export interface Refusal {
  readonly kind: "record" | "audit" | "checkpoint";
  readonly index: number;
  readonly cause: string;
}

export interface BatchOutcome {
  /** How many records were discarded, because the store keeps a different record of the same call. */
  readonly duplicates: number;
  readonly refusals: readonly Refusal[];
}

/** Counts the records that the store has exactly as they are given. */
async function countStored(tx: Statements, records: readonly Value[][]): Promise<number> {
  const sql = `SELECT * FROM records WHERE run = ? AND "call" IN ${placeholders(KEYS_A_QUERY)}`;
  const asStored = (value: Value): Value => (typeof value === "boolean" ? Number(value) : value);
  let count = 0;
  for (const run of new Set(records.map(([run]) => run as Value))) {
    const ofRun = records.filter(([own]) => own === run);
    for (let from = 0; from < ofRun.length; from += KEYS_A_QUERY) {
      const some = ofRun.slice(from, from + KEYS_A_QUERY);
      const calls = Array.from({ length: KEYS_A_QUERY }, (_, index) => some[index]?.[1] ?? null);
      for (const row of await tx.all(sql, [run, ...calls])) {
        const same = (value: Value, index: number): boolean => row[recordColumns[index] as string] === asStored(value);
        if (some.some((values) => values[1] === row.call && values.every(same))) count++;
      }
    }
  }
  return count;
}

/** Returns the number of duplicates. A batch that is not `repeated` fails on one instead, which spares it the count. */
function writeWhole(database: Database, { records, audits, live, repeated }: WriteBatch): Promise<number> {
  return database.transaction(async (tx) => {
    // Audit entries have no key, so a repeat must wait for an attempt that the server has yet to commit or roll back.
    if (audits[0] && database.engine === "postgres") await tx.all("SELECT pg_advisory_xact_lock(?)", [audits[0].time]);
    if (records.length === 0) await tx.run(PROBE);
    else await (repeated ? upsertNumbered : insertNumbered)(tx, records);
    if (live) await writeCheckpoints(tx, live);
    const entries: Value[][] = [];
    for (const entry of audits) {
      const values = auditColumns.map((column) => entry[column]);
      if (!repeated || (await tx.all(SAME_AUDIT, values)).length === 0) entries.push(values);
    }
    await tx.insert("audit", auditColumns, entries);
    return repeated ? records.length - (await countStored(tx, records)) : 0;
  });
}

/** Halves each part of the batch that the database refuses, until the rows at fault stand alone. */
async function writeInParts(database: Database, { records, audits, live }: WriteBatch): Promise<BatchOutcome> {
  const refusals: Refusal[] = [];
  let duplicates = 0;
  async function write<Row>(
    kind: Refusal["kind"],
    rows: readonly Row[],
    batchOf: (rows: readonly Row[]) => Partial<WriteBatch>,
    index = 0,
  ): Promise<void> {
    if (rows.length === 0) return;
    try {
      duplicates += await writeWhole(database, { records: [], audits: [], ...batchOf(rows), repeated: true });
    } catch (error) {
      if (!isRefusal(error)) throw error;
      if (rows.length === 1) return void refusals.push({ kind, index, cause: (error as Error).message });
      const half = rows.length >> 1;
      await write(kind, rows.slice(0, half), batchOf, index);
      await write(kind, rows.slice(half), batchOf, index + half);
    }
  }
  await write("record", records, (records) => ({ records }));
  await write("audit", audits, (audits) => ({ audits }));
  if (live) {
    await write("checkpoint", live.saved, (saved) => ({ live: { ...live, saved, ended: [] } }));
    await writeWhole(database, { records: [], audits: [], live: { ...live, saved: [] } });
  }
  return { duplicates, refusals };
}

/** Throws only if the store as a whole fails. The batch may then be written again, as `repeated`. */
export async function writeEntries(database: Database, batch: WriteBatch): Promise<BatchOutcome> {
  try {
    return { duplicates: await writeWhole(database, batch), refusals: [] };
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return writeInParts(database, batch);
  }
}
