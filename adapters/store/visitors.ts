/** The VLRs' table. Each row names its VLR, so that several can share a database. */
import type { Visitor, VisitorKey } from "../contracts/registers.js";
import type { Instant } from "../contracts/runtime.js";
import { replacing, type Statements, startingWith, type Value, withFlags } from "./database.js";

const PAGE = 500;

async function select(database: Statements, condition: string, values: readonly Value[]): Promise<Visitor[]> {
  return (await database.all(`SELECT * FROM visitors WHERE vlr = ? AND ${condition}`, values)).map((row) =>
    withFlags({ ...row, profile: JSON.parse(String(row.profile)) }, "detached", "restored", "hlrReset"),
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
  return select(database, "imsi BETWEEN ? AND ? ORDER BY imsi LIMIT ?", [vlr, ...startingWith(prefix), limit]);
}

export function staleVisitors(
  database: Statements,
  vlr: string,
  confirmed: Instant,
  heard: Instant,
  after: string,
): Promise<Visitor[]> {
  const stale = 'confirmed < ? OR heard < ? OR (detached = 1 AND "roamingNumber" IS NOT NULL)';
  return select(database, `imsi > ? AND (${stale}) ORDER BY imsi LIMIT ?`, [vlr, after, confirmed, heard, PAGE]);
}

export async function heldNumbers(database: Statements, vlr: string): Promise<string[]> {
  const rows = await database.all(
    'SELECT "roamingNumber" FROM visitors WHERE vlr = ? AND "roamingNumber" IS NOT NULL',
    [vlr],
  );
  return rows.map(({ roamingNumber }) => String(roamingNumber));
}

export function keepVisitor(database: Statements, kept: Visitor, updatedAtHlr = false): Promise<void> {
  const row = { ...kept, hlrReset: false, profile: JSON.stringify(kept.profile) };
  const columns = Object.keys(row);
  const replaced = columns.filter((column) => updatedAtHlr || column !== "hlrReset");
  return database.insert("visitors", columns, [Object.values(row)], replacing("vlr, imsi", replaced));
}

export async function dropVisitor(database: Statements, vlr: string, imsi: string): Promise<void> {
  await database.run("DELETE FROM visitors WHERE vlr = ? AND imsi = ?", [vlr, imsi]);
}

export async function markHlrReset(database: Statements, vlr: string, hlr: string): Promise<void> {
  await database.run('UPDATE visitors SET "hlrReset" = 1 WHERE vlr = ? AND hlr = ?', [vlr, hlr]);
}
