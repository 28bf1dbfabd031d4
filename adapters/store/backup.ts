/** Backup and restoration of the running registers. A backup is an SQLite store, whichever engine it came from. */
import { existsSync, renameSync } from "node:fs";
import { copyFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Progress, runBulkJob, withWholeRegisters } from "./bulk.js";
import { type BulkStep, NUMBER_COLUMNS, primaryKeys, STEP_ROWS } from "./bulk-steps.js";
import { columnList, type Database, placeholders, type Row, type Statements, type Value } from "./database.js";
import { openStore } from "./migrations.js";
import { withScratchFile } from "./scratch.js";

export type RowCounts = Record<string, number>;

const savedTables = { subscribers: primaryKeys.subscribers, numbers: ["number"], visitors: primaryKeys.visitors };

export class BackupError extends Error {}

const keyOf = (row: Row | undefined, key: readonly string[]): Value[] => key.map((column) => row?.[column] ?? "");

async function* pagesOf(from: Pick<Statements, "all">, table: keyof typeof savedTables): AsyncGenerator<Row[]> {
  const key = savedTables[table];
  const sql = `SELECT * FROM ${table} WHERE (${columnList(key)}) > ${placeholders(key.length)} ORDER BY ${columnList(key)} LIMIT ?`;
  for (let page: Row[] = []; ; ) {
    page = await from.all(sql, [...keyOf(page.at(-1), key), STEP_ROWS]);
    // SQLite answers without a turn of the event loop, in which a signal would be seen.
    await nextTurn();
    if (page.length === 0) return;
    yield page;
  }
}

const insertPage = (to: Statements, table: string, page: readonly Row[]): Promise<void> =>
  to.insert(table, Object.keys(page[0] as Row), page.map(Object.values));

async function copyRegisters(from: Statements, to: Statements): Promise<RowCounts> {
  const counts: RowCounts = {};
  await to.run("CREATE TABLE backup (made BIGINT)");
  await to.run("INSERT INTO backup VALUES (?)", [Date.now()]);
  for (const table of ["subscribers", "numbers", "visitors"] as const) {
    counts[table] = 0;
    for await (const page of pagesOf(from, table)) {
      await insertPage(to, table, page);
      counts[table] += page.length;
    }
  }
  return counts;
}

/** Writes the backup under a temporary name, so that `file` appears only when it is complete. */
export async function backUp(store: Database, file: string, progress: Progress): Promise<RowCounts> {
  if (existsSync(file)) throw new BackupError("it exists already");
  if (!existsSync(dirname(file))) throw new BackupError("its folder does not exist");
  return withScratchFile(dirname(file), async (temporary) => {
    const backup = await openStore(temporary);
    const counts = await backup
      .transaction((to) => withWholeRegisters(store, progress, (from) => copyRegisters(from, to)))
      .finally(() => backup.close());
    renameSync(temporary, file);
    return counts;
  });
}

/** An accepted job must be able to finish, so each page is first tried on a temporary table of the store's. */
async function tryPage(store: Database, table: string, page: readonly Row[]): Promise<void> {
  await store.transaction(async (tx) => {
    await tx.run(`CREATE TEMP TABLE trial AS SELECT * FROM ${table} WHERE 1 = 0`);
    await insertPage(tx, "trial", page);
    await tx.run("DROP TABLE trial");
  }, "snapshot");
}

async function* restorationSteps(store: Database, file: Database, counts: RowCounts): AsyncGenerator<BulkStep> {
  const [mark] = await file.all("SELECT made FROM backup").catch(() => []);
  if (!mark) throw new BackupError("it was not made by `crossoffice backup`");
  const backup: Pick<Statements, "all"> = {
    all: (sql, values) =>
      file.all(sql, values).catch(({ message }: Error) => {
        throw new BackupError(message);
      }),
  };
  const empty = { action: "replace", columns: [], rows: [], numbers: [], last: null } as const;
  const numbersInRange = `SELECT ${columnList(NUMBER_COLUMNS)} FROM numbers WHERE imsi > ? AND imsi <= ?`;

  yield { ...empty, table: "notices", after: keyOf(undefined, primaryKeys.notices) };
  for (const table of ["subscribers", "visitors"] as const) {
    let after = keyOf(undefined, primaryKeys[table]);
    counts[table] = 0;
    for await (const page of pagesOf(backup, table)) {
      for (const row of page) Object.assign(row, { restored: 1, confirmed: 0 });
      await tryPage(store, table, page);
      const last = keyOf(page.at(-1), primaryKeys[table]);
      const numbers = table === "subscribers" ? await backup.all(numbersInRange, [...after, ...last]) : [];
      const [columns, rows] = [Object.keys(page[0] as Row), page.map(Object.values)];
      yield { action: "replace", table, after, last, columns, rows, numbers: numbers.map(Object.values) };
      counts[table] += page.length;
      after = last;
    }
    yield { ...empty, table, after };
  }
  yield { action: "restored", made: Number(mark.made) };
}

/** Replaces the registers with a backup. It reads a copy, since opening a backup of an older format migrates it. */
export async function restore(store: Database, file: string, progress: Progress): Promise<RowCounts> {
  if (!existsSync(file)) throw new BackupError("there is no such file");
  return withScratchFile(tmpdir(), async (temporary) => {
    await copyFile(file, temporary);
    const backup = await openStore(temporary).catch(({ message }: Error) => {
      throw new BackupError(message.replace(/^.*cannot be opened: /, ""));
    });
    const counts: RowCounts = {};
    await runBulkJob(store, "restore", restorationSteps(store, backup, counts), progress).finally(() => backup.close());
    return counts;
  });
}

/** Counts the backups that have been restored into the store. */
export async function restorations(store: Statements): Promise<number> {
  return Number((await store.all("SELECT COUNT(*) AS count FROM restorations"))[0]?.count);
}
