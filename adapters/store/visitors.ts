/** The VLR's table. Each row names its VLR, so that several VLRs can share a database. */
import type { Visitor, VisitorKey } from "../contracts/registers.js";
import type { Instant } from "../contracts/runtime.js";
import { prefixRange, type Statements, upsertClause, type Value, withBooleans } from "./database.js";

const PAGE_SIZE = 500;

async function select(database: Statements, condition: string, values: readonly Value[]): Promise<Visitor[]> {
  return (await database.all(`SELECT * FROM visitors WHERE vlr = ? AND ${condition}`, values)).map((row) =>
    withBooleans({ ...row, profile: JSON.parse(String(row.profile)) }, "detached", "restored", "hlrReset"),
  );
}

export async function visitor(
  database: Statements,
  vlr: string,
  key: VisitorKey,
  value: string,
): Promise<Visitor | undefined> {
  return (await select(database, `"${key}" = ?`, [vlr, value]))[0];
}

export function searchVisitors(database: Statements, vlr: string, prefix: string, limit: number): Promise<Visitor[]> {
  return select(database, "imsi BETWEEN ? AND ? ORDER BY imsi LIMIT ?", [vlr, ...prefixRange(prefix), limit]);
}

export function staleVisitors(
  database: Statements,
  vlr: string,
  unconfirmedSince: Instant,
  silentSince: Instant,
  after: string,
): Promise<Visitor[]> {
  const stale = 'confirmed < ? OR heard < ? OR (detached = 1 AND "roamingNumber" IS NOT NULL)';
  return select(database, `imsi > ? AND (${stale}) ORDER BY imsi LIMIT ?`, [
    vlr,
    after,
    unconfirmedSince,
    silentSince,
    PAGE_SIZE,
  ]);
}

export async function heldRoamingNumbers(database: Statements, vlr: string): Promise<string[]> {
  const rows = await database.all(
    'SELECT "roamingNumber" FROM visitors WHERE vlr = ? AND "roamingNumber" IS NOT NULL',
    [vlr],
  );
  return rows.map(({ roamingNumber }) => String(roamingNumber));
}

export function keepVisitor(database: Statements, record: Visitor, updatedAtHlr = false): Promise<void> {
  const row = { ...record, hlrReset: false, profile: JSON.stringify(record.profile) };
  const columns = Object.keys(row);
  const replaced = columns.filter((column) => updatedAtHlr || column !== "hlrReset");
  return database.insert("visitors", columns, [Object.values(row)], upsertClause("vlr, imsi", replaced));
}

export async function deleteVisitor(database: Statements, vlr: string, imsi: string): Promise<void> {
  await database.run("DELETE FROM visitors WHERE vlr = ? AND imsi = ?", [vlr, imsi]);
}

export async function markHlrReset(database: Statements, vlr: string, hlr: string): Promise<void> {
  await database.run('UPDATE visitors SET "hlrReset" = 1 WHERE vlr = ? AND hlr = ?', [vlr, hlr]);
}
