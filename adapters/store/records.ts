/** Writes, searches and expires the call records and the audit log. */
import type { Instant } from "../contracts/runtime.js";
import type { AuditEntry, CallRecord, RecordFilter } from "../contracts/store.js";
import { type CheckpointChanges, writeCheckpoints } from "./checkpoints.js";
import { type Database, type Row, type Statements, type Value, withBooleans } from "./database.js";
import { commonColumns, recordColumns } from "./record-columns.js";
import { ON_SECOND_RECORD } from "./record-precedence.js";

const auditColumns = ["time", "client", "command", "arguments", "outcome"] as const;

const PAGE_SIZE = 5000;

export interface WriteBatch {
  /** Each record's values, as `valuesOfRecord` returns them. */
  readonly records: readonly Value[][];
  readonly audits: readonly AuditEntry[];
  readonly live?: CheckpointChanges;
}

/** Writes a batch. If it is written again, after a commit whose outcome was unknown, each call still has one record. */
export function writeEntries(database: Database, { records, audits, live }: WriteBatch): Promise<void> {
  return database.transaction(async (tx) => {
    for (const columns of [commonColumns, recordColumns]) {
      const rows = records.filter(({ length }) => length === columns.length);
      await tx.insert("records", columns, rows, ON_SECOND_RECORD);
    }
    if (live) await writeCheckpoints(tx, live);
    await tx.insert(
      "audit",
      auditColumns,
      audits.map((entry) => auditColumns.map((column) => entry[column])),
    );
  });
}

function conditionsOf({ since, until, number, trunk, cause, outcome, run, call }: RecordFilter): [string, Value[]] {
  const pattern = number ? `%${number}%` : undefined;
  const all: [string, Value | undefined][] = [
    ["ended >= ?", since],
    ["ended < ?", until],
    ["(calling LIKE ? OR called LIKE ? OR routed LIKE ?)", pattern],
    ['("from" = ? OR "to" = ?)', trunk],
    ["cause = ?", cause],
    ["run = ?", run],
    ['"call" = ?', call],
    [`answered IS ${outcome === "answered" ? "NOT " : ""}NULL`, outcome],
  ];
  const given = all.filter(([, value]) => value !== undefined);
  return [
    ["1 = 1", ...given.map(([sql]) => sql)].join(" AND "),
    given.flatMap(([sql, value]) => Array(sql.split("?").length - 1).fill(value)),
  ];
}

const recordOf = (row: Row): CallRecord => withBooleans(row, "restricted", "charge", "malicious");

export async function newestRecords(database: Statements, filter: RecordFilter, limit: number): Promise<CallRecord[]> {
  const [where, values] = conditionsOf(filter);
  const order = 'ended DESC, run DESC, "call" DESC';
  return (await database.all(`SELECT * FROM records WHERE ${where} ORDER BY ${order} LIMIT ?`, [...values, limit])).map(
    recordOf,
  );
}

/** Yields the matching records, oldest first, reading a page at a time. */
export async function* allRecords(database: Statements, filter: RecordFilter): AsyncGenerator<CallRecord> {
  const [where, values] = conditionsOf(filter);
  const sql = `SELECT * FROM records WHERE (ended, run, "call") > (?, ?, ?) AND ${where} ORDER BY ended, run, "call" LIMIT ?`;
  for (let after: Value[] = [-1, "", 0]; ; ) {
    const page = (await database.all(sql, [...after, ...values, PAGE_SIZE])).map(recordOf);
    yield* page;
    const last = page[PAGE_SIZE - 1];
    if (!last) return;
    after = [last.ended, last.run, last.call];
  }
}

export async function newestAudits(database: Statements, limit: number): Promise<AuditEntry[]> {
  return (await database.all('SELECT * FROM audit ORDER BY "time" DESC LIMIT ?', [limit])) as unknown as AuditEntry[];
}

/**
 * Deletes old audit entries and one page of old records, so that writers wait only briefly. True if more may remain.
 */
export async function expire(database: Statements, before: Instant): Promise<boolean> {
  await database.run('DELETE FROM audit WHERE "time" < ?', [before]);
  const oldest = 'SELECT run, "call" FROM records WHERE ended < ? ORDER BY ended LIMIT ?';
  return (
    (await database.run(`DELETE FROM records WHERE (run, "call") IN (${oldest})`, [before, PAGE_SIZE])) === PAGE_SIZE
  );
}
