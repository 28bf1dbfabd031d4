/** Searches and deletes the call records and the audit log. */
import type { Instant } from "../contracts/runtime.js";
import type { AnyOf, AuditEntry, Expired, RecordFilter, StoredRecord } from "../contracts/store.js";
import { columnList, type Database, type Row, type Statements, type Value } from "./database.js";
import { flagColumns } from "./record-columns.js";
import { noteExpired } from "./record-sequence.js";

export { writeEntries } from "./batches.js";

const PAGE_SIZE = 5000;
/** Small enough for a page to be garbage before the collector would move it. */
const EXPORT_PAGE_SIZE = 1000;

const NUMBERS = ["calling", "called", "routed", "callingInternational", "calledReceived"];

function conditionsOf(filter: RecordFilter): [string, Value[]] {
  const { number, prefix, outcome } = filter;
  const all: [sql: string, wanted: AnyOf<Value>][] = [
    ["ended >= ?", filter.since],
    ["ended < ?", filter.until],
    ['"sequence" > ?', filter.after],
    [NUMBERS.map((column) => `"${column}" LIKE ?`).join(" OR "), number && [number].flat().map((each) => `%${each}%`)],
    ["called LIKE ? OR prefix LIKE ?", prefix && [prefix].flat().map((each) => `${each}%`)],
    ['"from" = ? OR "to" = ?', filter.trunk],
    ['"from" = ?', filter.from],
    ['"to" = ?', filter.to],
    ["COALESCE(destination, prefix) = ?", filter.destination],
    ["tariff = ?", filter.tariff],
    ["cause = ?", filter.cause],
    ["run = ?", filter.run],
    ['"call" = ?', filter.call],
    [`answered IS ${outcome === "answered" ? "NOT " : ""}NULL`, outcome],
  ];
  const given = all.flatMap(([sql, wanted]) => (wanted === undefined ? [] : [{ sql, values: [wanted].flat() }]));
  return [
    ["1 = 1", ...given.map(({ sql, values }) => `(${values.map(() => sql).join(" OR ")})`)].join(" AND "),
    given.flatMap(({ sql, values }) => values.flatMap((value) => Array(sql.split("?").length - 1).fill(value))),
  ];
}

function recordOf(row: Row): StoredRecord {
  for (const column of flagColumns) if (row[column] !== null) row[column] = row[column] === 1;
  return row as unknown as StoredRecord;
}

export async function newestRecords(
  database: Statements,
  filter: RecordFilter,
  limit: number,
): Promise<StoredRecord[]> {
  const [where, values] = conditionsOf(filter);
  const order = 'ended DESC, run DESC, "call" DESC';
  return (await database.all(`SELECT * FROM records WHERE ${where} ORDER BY ${order} LIMIT ?`, [...values, limit])).map(
    recordOf,
  );
}

/**
 * Yields the matching records a page at a time, oldest first, each as the values of `columns`. Flags are 0 and 1.
 * The database packs each row as JSON, which is several times faster than the drivers' objects.
 */
export async function* recordPages(
  database: Database,
  { since, after, ...filter }: RecordFilter,
  columns: readonly (keyof StoredRecord)[],
): AsyncGenerator<Value[][]> {
  const bySequence = after !== undefined;
  const key = bySequence ? (["sequence"] as const) : (["ended", "run", "call"] as const);
  // The cursor is the only lower bound. Given a second, SQLite would scan each page from the first record on.
  let cursor: Value[] = bySequence ? [after] : [since ?? -Number.MAX_SAFE_INTEGER, "", -1];
  const [where, values] = conditionsOf(bySequence ? { ...filter, since } : filter);
  const read = [...columns, ...key.filter((column) => !columns.includes(column))];
  const packed =
    database.engine === "sqlite" ? `json_array(${columnList(read)})` : `json_build_array(${columnList(read)})::text`;
  const sql = `SELECT ${packed} AS packed FROM records WHERE (${columnList(key)}) > (${key.map(() => "?").join(", ")})
    AND ${where} ORDER BY ${columnList(key)} LIMIT ${EXPORT_PAGE_SIZE}`;
  for (;;) {
    const rows = await database.all(sql, [...cursor, ...values]);
    const page: Value[][] = JSON.parse(`[${rows.map((row) => row.packed).join()}]`);
    yield page;
    const last = page[EXPORT_PAGE_SIZE - 1];
    if (!last) return;
    cursor = key.map((column) => last[read.indexOf(column)] ?? null);
  }
}

/** Whether any record names this trunk, as one may long after the trunk was removed. */
export async function hasTrunk(database: Statements, trunk: string): Promise<boolean> {
  const inAttempts = `"attemptRows" <> REPLACE("attemptRows", ?, '')`;
  const sql = `SELECT 1 FROM records WHERE "from" = ? OR "to" = ? OR ${inAttempts} LIMIT 1`;
  return (await database.all(sql, [trunk, trunk, `[${JSON.stringify(trunk)},`])).length > 0;
}

export async function newestAudits(database: Statements, limit: number): Promise<AuditEntry[]> {
  return (await database.all('SELECT * FROM audit ORDER BY "time" DESC LIMIT ?', [limit])) as unknown as AuditEntry[];
}

/** Deletes old audit entries and one page of old records, so that writers wait only briefly. Undefined if none was old. */
export function expire(database: Database, before: Instant): Promise<Expired | undefined> {
  return database.transaction(async (tx) => {
    const audits = await tx.run('DELETE FROM audit WHERE "time" < ?', [before]);
    const oldest = 'SELECT run, "call" FROM records WHERE ended < ? ORDER BY ended LIMIT ?';
    const sql = `DELETE FROM records WHERE (run, "call") IN (${oldest}) RETURNING "sequence"`;
    const deleted = await tx.all(sql, [before, PAGE_SIZE]);
    const records = deleted.length;
    if (records > 0) await noteExpired(tx, Math.max(...deleted.map(({ sequence }) => Number(sequence))));
    return records + audits > 0 ? { records, audits } : undefined;
  });
}
