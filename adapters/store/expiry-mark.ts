/** The last time of day that expiry trusted. It is kept in the store, so that a wrong clock is noticed after a restart. */
import type { Instant } from "../contracts/runtime.js";
import { type Statements, upsertClause } from "./database.js";

/** The key of the mark's row in `nodes`. */
const MARK = "(expiry)";

const timeColumns = { records: "ended", audit: '"time"', nodes: "seen" };

/** A store without a mark is judged by its rows: if some would expire, the clock must agree with the newest. */
async function firstMark(database: Statements, now: Instant, before: Instant): Promise<Instant> {
  const times: Instant[] = [];
  for (const [table, column] of Object.entries(timeColumns)) {
    for (const extreme of ["MIN", "MAX"]) {
      const [row] = await database.all(`SELECT ${extreme}(${column}) AS found FROM ${table} WHERE ${column} <= ?`, [
        now,
      ]);
      if (typeof row?.found === "number") times.push(row.found);
    }
  }
  return Math.min(...times) < before ? Math.max(...times) : now;
}

/** Reads the mark, and makes one if there is none. `before` is the time before which rows would expire by this clock. */
export async function readExpiryMark(database: Statements, now: Instant, before: Instant): Promise<Instant> {
  const [row] = await database.all("SELECT seen FROM nodes WHERE node = ?", [MARK]);
  if (row) return Number(row.seen);
  const mark = await firstMark(database, now, before);
  await database.insert("nodes", ["node", "seen"], [[MARK, mark]], "ON CONFLICT DO NOTHING");
  return mark;
}

/** With `onlyForward`, a later mark stands, such as one that an operator has just set. */
export function saveExpiryMark(database: Statements, time: Instant, onlyForward: boolean): Promise<void> {
  const condition = onlyForward ? " WHERE nodes.seen < excluded.seen" : "";
  return database.insert("nodes", ["node", "seen"], [[MARK, time]], upsertClause("node", ["seen"]) + condition);
}
