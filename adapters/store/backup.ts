/** Backup and restoration of the running registers. A backup is an SQLite store, whichever engine it came from. */
import { copyFileSync, existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { columnList, type Database, placeholders, type Statements, type Value } from "./database.js";
import { openStore } from "./migrations.js";

export type RowCounts = Record<string, number>;

const PAGE_SIZE = 5000;
const primaryKeys = { subscribers: ["imsi"], numbers: ["number"], visitors: ["vlr", "imsi"] } as const;

export class BackupError extends Error {}

async function copyRegisters(from: Statements, to: Statements): Promise<RowCounts> {
  const counts: RowCounts = {};
  for (const [table, key] of Object.entries(primaryKeys)) {
    const sql = `SELECT * FROM ${table} WHERE (${columnList(key)}) > ${placeholders(key.length)} ORDER BY ${columnList(key)} LIMIT ?`;
    counts[table] = 0;
    for (let after: Value[] = key.map(() => ""); ; ) {
      const page = await from.all(sql, [...after, PAGE_SIZE]);
      const last = page.at(-1);
      if (!last) break;
      await to.insert(table, Object.keys(last), page.map(Object.values));
      counts[table] += page.length;
      after = key.map((column) => last[column] as Value);
    }
  }
  return counts;
}

async function withTemporaryFile<Result>(parent: string, work: (file: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(parent, ".crossoffice-"));
  return work(join(folder, "backup.db")).finally(() => rmSync(folder, { recursive: true }));
}

/** Writes the backup under a temporary name, so that `file` appears only when it is complete. */
export async function backUp(store: Database, file: string): Promise<RowCounts> {
  if (existsSync(file)) throw new BackupError("it exists already");
  if (!existsSync(dirname(file))) throw new BackupError("its folder does not exist");
  return withTemporaryFile(dirname(file), async (temporary) => {
    const backup = await openStore(temporary);
    const counts = await backup
      .transaction(async (to) => {
        await to.run("CREATE TABLE backup (made BIGINT)");
        await to.run("INSERT INTO backup VALUES (?)", [Date.now()]);
        return store.transaction((from) => copyRegisters(from, to), "snapshot");
      })
      .finally(() => backup.close());
    renameSync(temporary, file);
    return counts;
  });
}

/** Replaces the registers with a backup. It reads a copy, since opening a backup of an older format migrates it. */
export async function restore(store: Database, file: string): Promise<RowCounts> {
  if (!existsSync(file)) throw new BackupError("there is no such file");
  return withTemporaryFile(tmpdir(), async (temporary) => {
    copyFileSync(file, temporary);
    const backup = await openStore(temporary).catch(({ message }: Error) => {
      throw new BackupError(message.replace(/^.*cannot be opened: /, ""));
    });
    try {
      const [mark] = await backup.all("SELECT made FROM backup").catch(() => []);
      if (!mark) throw new BackupError("it was not made by `crossoffice backup`");
      return await store.transaction(async (tx) => {
        for (const table of [...Object.keys(primaryKeys), "notices"]) await tx.run(`DELETE FROM ${table}`);
        const counts = await copyRegisters(backup, tx);
        for (const table of ["subscribers", "visitors"])
          await tx.run(`UPDATE ${table} SET restored = 1, confirmed = 0`);
        await tx.run("INSERT INTO restorations (made, restored) VALUES (?, ?)", [mark.made as Value, Date.now()]);
        return counts;
      });
    } finally {
      await backup.close();
    }
  });
}

/** Counts the backups that have been restored into the store. */
export async function restorations(store: Statements): Promise<number> {
  return Number((await store.all("SELECT COUNT(*) AS count FROM restorations"))[0]?.count);
}
