/**
 * Inserts call records, each with the next sequence number. The counter is a row that the inserting transaction holds
 * until it commits. So numbers become visible in their order, from any number of nodes, and a rollback uses none up.
 */
import type { Statements, Value } from "./database.js";
import { recordColumns } from "./record-columns.js";
import { ON_SECOND_RECORD } from "./record-precedence.js";

type Records = readonly (readonly Value[])[];

const COLUMNS = [...recordColumns, "sequence"];

function insert(tx: Statements, records: Records, numberOf: (index: number) => number, tail?: string): Promise<void> {
  const rows = records.map((values, index) => values.toSpliced(recordColumns.length, 0, numberOf(index)));
  return tx.insert("records", COLUMNS, rows, tail);
}

/** Returns the last number that was in use before. */
async function take(tx: Statements, count: number): Promise<number> {
  const [row] = await tx.all("UPDATE record_sequence SET latest = latest + ? RETURNING latest", [count]);
  if (!row) throw new Error("the table record_sequence has lost its row");
  return Number(row.latest) - count;
}

/** Fails if the store has a record of one of the calls. */
export async function insertNumbered(tx: Statements, records: Records): Promise<void> {
  const latest = await take(tx, records.length);
  await insert(tx, records, (index) => latest + index + 1);
}

const RENUMBER = `UPDATE records SET "sequence" = ? + kept.place
  FROM (SELECT "sequence" AS given, ROW_NUMBER() OVER (ORDER BY "sequence" DESC) AS place FROM records WHERE "sequence" < 0) AS kept
  WHERE records."sequence" < 0 AND records."sequence" = kept.given`;

/** Only the records that the store keeps may use a number up, so each has a negative one until that is known. */
export async function upsertNumbered(tx: Statements, records: Records): Promise<void> {
  const latest = await take(tx, 0);
  await insert(tx, records, (index) => -1 - index, ON_SECOND_RECORD);
  await take(tx, await tx.run(RENUMBER, [latest]));
}

export async function noteExpired(tx: Statements, sequence: number): Promise<void> {
  await tx.run("UPDATE record_sequence SET expired = ? WHERE expired < ?", [sequence, sequence]);
}

/** The greatest number that has been given, and the greatest of a record that has expired. */
export async function sequenceBounds(database: Statements): Promise<{ latest: number; expired: number }> {
  const [row] = await database.all("SELECT latest, expired FROM record_sequence");
  return { latest: Number(row?.latest), expired: Number(row?.expired) };
}
