/**
 * Ported numbers. Each import of a file is a `source` of its own, which a look-up's name points to once it is whole, so
 * calls never see half a file. docs/reference/storage.md gives the format.
 */
import type { Milliseconds } from "../contracts/runtime.js";
import { type Database, type Statements, upsertClause } from "./database.js";

export interface PortedSource {
  readonly source: string;
  /** Says which file it was imported from. */
  readonly digest: string;
}

/** An import in progress holds its source by a row with this before the source as its name, and the time as its digest. */
const IMPORTING = "#";
/** An import that has written nothing for this long has died with its process. */
const ABANDONED_AFTER: Milliseconds = 3_600_000;
const ROWS_IN_A_SWEEP = 5000;
const COLUMNS = ["name", "source", "digest"];

/** Resolves with undefined if the number is not ported. */
export async function findPorted(database: Statements, name: string, number: string): Promise<string | undefined> {
  const [row] = await database.all(
    `SELECT (SELECT "routingNumber" FROM ported WHERE source = s.source AND number = ?) AS found
     FROM ported_sources s WHERE name = ?`,
    [number, name],
  );
  if (!row) throw new Error("the file has not been imported into the store");
  return (row.found as string | null) ?? undefined;
}

export async function portedSource(database: Statements, name: string): Promise<PortedSource | undefined> {
  const [row] = await database.all("SELECT source, digest FROM ported_sources WHERE name = ?", [name]);
  return row as PortedSource | undefined;
}

export const beginPorted = (database: Statements, source: string): Promise<void> =>
  database.insert("ported_sources", COLUMNS, [[IMPORTING + source, source, String(Date.now())]]);

async function renewHold(tx: Statements, source: string): Promise<void> {
  const held = await tx.run("UPDATE ported_sources SET digest = ? WHERE name = ?", [
    String(Date.now()),
    IMPORTING + source,
  ]);
  if (held === 0) throw new Error("the import stalled for so long that its rows were removed");
}

/** Each row is a source, a number and its routing number. */
export function addPorted(database: Database, source: string, rows: readonly (readonly string[])[]): Promise<void> {
  return database.transaction(async (tx) => {
    await renewHold(tx, source);
    await tx.insert("ported", ["source", "number", "routingNumber"], rows);
  });
}

/** Ends an import. From now on the look-ups of `name` use it. */
export function usePorted(database: Database, name: string, { source, digest }: PortedSource): Promise<void> {
  return database.transaction(async (tx) => {
    await renewHold(tx, source);
    await tx.insert("ported_sources", COLUMNS, [[name, source, digest]], upsertClause("name", ["source", "digest"]));
    await abandonPorted(tx, source);
  });
}

export const abandonPorted = (database: Statements, source: string): Promise<void> =>
  database.remove("ported_sources", ["name"], [[IMPORTING + source]]);

/** Lets go of abandoned imports, and of the names that begin with `scope` and are not among `kept`. */
export async function releasePorted(database: Statements, scope: string, kept: readonly string[]): Promise<void> {
  const rows = (await database.all("SELECT name, digest FROM ported_sources")) as { name: string; digest: string }[];
  const unused = rows.filter(({ name, digest }) =>
    name.startsWith(IMPORTING)
      ? Date.now() - Number(digest) > ABANDONED_AFTER
      : name.startsWith(scope) && !kept.includes(name),
  );
  if (unused.length > 0)
    await database.remove(
      "ported_sources",
      ["name"],
      unused.map(({ name }) => [name]),
    );
}

/** Deletes some rows of a source that nothing holds. Resolves with false if there are none. */
export async function sweepPorted(database: Statements): Promise<boolean> {
  for (let source = ""; ; ) {
    const [next] = await database.all("SELECT source FROM ported WHERE source > ? ORDER BY source LIMIT 1", [source]);
    if (!next) return false;
    source = next.source as string;
    if ((await database.all("SELECT name FROM ported_sources WHERE source = ?", [source])).length > 0) continue;
    await database.run(
      `DELETE FROM ported WHERE source = ? AND number <= (SELECT max(number) FROM
        (SELECT number FROM ported WHERE source = ? ORDER BY number LIMIT ${ROWS_IN_A_SWEEP}) AS batch)`,
      [source, source],
    );
    return true;
  }
}
