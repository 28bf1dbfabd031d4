/** Searches and deletes the call records and the audit log. */
import type { Instant } from "../contracts/runtime.js";
import type { AuditEntry, CallRecord, Expired, RecordFilter } from "../contracts/store.js";
import { type Database, type Row, type Statements, type Value, withBooleans } from "./database.js";

export { writeEntries } from "./batches.js";

const PAGE_SIZE = 5000;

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

/** Deletes old audit entries and one page of old records, so that writers wait only briefly. Undefined if none was old. */
export function expire(database: Database, before: Instant): Promise<Expired | undefined> {
  return database.transaction(async (tx) => {
    const audits = await tx.run('DELETE FROM audit WHERE "time" < ?', [before]);
    const oldest = 'SELECT run, "call" FROM records WHERE ended < ? ORDER BY ended LIMIT ?';
    const records = await tx.run(`DELETE FROM records WHERE (run, "call") IN (${oldest})`, [before, PAGE_SIZE]);
    return records + audits > 0 ? { records, audits } : undefined;
  });
}
