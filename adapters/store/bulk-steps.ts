/** The steps of an import or a restore. Each changes a page of rows in one short transaction, and is stored as JSON. */
import { exceptionsWithout } from "../contracts/registers.js";
import type { Instant } from "../contracts/runtime.js";
import { columnList, type Database, placeholders, type Statements, upsertClause, type Value } from "./database.js";

/** The rows of a step. Every other writer of an SQLite store waits for the step in hand. */
export const STEP_ROWS = 1000;
export const NUMBER_COLUMNS = ["number", "imsi", "kind"] as const;
export const primaryKeys = { subscribers: ["imsi"], visitors: ["vlr", "imsi"], notices: ["vlr", "imsi"] } as const;
/** A VLR has at most one queued notification for each IMSI: the newest. */
export const REPLACE_NOTIFICATION = upsertClause("vlr, imsi", ["kind", "made", "lmsi"]);
/** The column `msisdn` takes no null, so this is what it holds for a subscriber without a number. */
export const NO_NUMBER = "";
const KEY_COLUMNS: readonly string[] = ["k", "opc"];

interface Page {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Value[])[];
  /** The rows of `numbers` that belong to these subscribers. */
  readonly numbers: readonly (readonly Value[])[];
}

/** Adds or changes subscribers. Of their numbers, those of `numberKinds` are replaced. */
interface Merge extends Page {
  readonly action: "merge";
  readonly numberKinds: readonly string[];
}

/** Makes `rows` the only ones whose keys are above `after` and up to `last`. A null `last` is the end of the table. */
interface Replacement extends Page {
  readonly action: "replace";
  readonly table: keyof typeof primaryKeys;
  readonly after: readonly Value[];
  readonly last: readonly Value[] | null;
}

export type BulkStep = Merge | Replacement | { readonly action: "restored"; readonly made: Instant };

const valuesIn = ({ columns, rows }: Page, names: readonly string[]): Value[][] =>
  rows.map((row) => names.map((name) => row[columns.indexOf(name)] as Value));

/** A number may still belong to a subscriber of a later step, who is about to give it up. */
const takeNumbers = (tx: Statements, { numbers }: Page): Promise<void> =>
  tx.insert("numbers", NUMBER_COLUMNS, numbers, upsertClause("number", ["imsi", "kind"]));

async function merge(tx: Statements, step: Merge, locking: string): Promise<void> {
  const { columns, rows, numberKinds } = step;
  const imsis = valuesIn(step, ["imsi"]).flat();
  const inStep = `imsi IN ${placeholders(imsis.length)}`;
  const read = columnList([...new Set(["vlr", "exceptions", ...columns])]);
  const stored = await tx.all(`SELECT ${read} FROM subscribers WHERE ${inStep} ${locking}`, imsis);
  const outdated = new Set<Value | undefined>();
  for (const { imsi, exceptions } of columns.includes("exceptions") ? [] : stored) {
    const kept = exceptionsWithout(exceptions as string | null, columns);
    if (kept === exceptions) continue;
    outdated.add(imsi);
    await tx.run("UPDATE subscribers SET exceptions = ? WHERE imsi = ?", [kept, imsi as Value]);
  }
  const given = new Map(imsis.map((imsi, index) => [imsi, rows[index]]));
  const changed = stored.filter(
    (old) =>
      old.vlr !== null &&
      (outdated.has(old.imsi) ||
        columns.some(
          (column, at) => !KEY_COLUMNS.includes(column) && old[column] !== given.get(old.imsi as Value)?.[at],
        )),
  );
  const notices = changed.map(({ vlr, imsi }) => [vlr, imsi, "changed", Date.now()] as Value[]);
  await tx.insert("notices", ["vlr", "imsi", "kind", "made"], notices, REPLACE_NOTIFICATION);

  // An empty cell keeps the stored authentication key, since an export leaves the keys out.
  const upsert = upsertClause("imsi", columns, (column) =>
    KEY_COLUMNS.includes(column) ? `COALESCE(excluded.${column}, subscribers.${column})` : undefined,
  );
  await tx.insert("subscribers", columns, rows, upsert);
  await tx.run(`DELETE FROM numbers WHERE ${inStep} AND kind IN ${placeholders(numberKinds.length)}`, [
    ...imsis,
    ...numberKinds,
  ]);
  await takeNumbers(tx, step);
}

async function replace(tx: Statements, step: Replacement): Promise<boolean> {
  const { table, columns, rows, after, last } = step;
  const key = primaryKeys[table];
  const compared = (operator: string): string => `(${columnList(key)}) ${operator} ${placeholders(key.length)}`;
  const inRange = last ? `${compared(">")} AND ${compared("<=")}` : compared(">");
  const bounds = [...after, ...(last ?? [])];

  // The store may have any number of rows in the range that the backup lacks, so they go a page at a time.
  const limit = rows.length + STEP_ROWS;
  const sql = `SELECT ${columnList(key)} FROM ${table} WHERE ${inRange} ORDER BY ${columnList(key)} LIMIT ?`;
  const stored = (await tx.all(sql, [...bounds, limit])).map((row) => key.map((column) => row[column] as Value));
  const kept = new Set(valuesIn(step, key).map(String));
  const surplus = stored.filter((each) => !kept.has(String(each)));
  await tx.remove(table, key, surplus);
  if (stored.length === limit) {
    if (table === "subscribers") await tx.remove("numbers", key, surplus);
    return false;
  }

  if (table === "visitors") {
    // A visitor of a later step may hold one of these identities.
    for (const unique of [
      ["vlr", "tmsi"],
      ["vlr", "roamingNumber"],
    ]) {
      const held = valuesIn(step, unique).filter(([, identity]) => identity !== null);
      await tx.remove(table, unique, held);
    }
  }
  if (rows.length > 0) await tx.insert(table, columns, rows, upsertClause(columnList(key), columns));
  if (table === "subscribers") {
    await tx.run(`DELETE FROM numbers WHERE ${inRange}`, bounds);
    await takeNumbers(tx, step);
  }
  return true;
}

/** Applies a step. False if it has done only a part, and must be applied again. */
export async function applyStep(tx: Statements, engine: Database["engine"], step: BulkStep): Promise<boolean> {
  switch (step.action) {
    case "replace":
      return replace(tx, step);
    case "merge":
      await merge(tx, step, engine === "postgres" ? "FOR UPDATE" : "");
      return true;
    case "restored":
      await tx.insert("restorations", ["made", "restored"], [[step.made, Date.now()]]);
      return true;
  }
}
