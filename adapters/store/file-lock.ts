/** The lock on a node's name beside an SQLite store: a write transaction on an empty side file. It ends with its process. */
import { createHash } from "node:crypto";
import { existsSync, realpathSync } from "node:fs";
import { openSqlite } from "./sqlite.js";

export interface FileLock {
  release(): Promise<void>;
}

/** Undefined if another gateway, in this process or any other, has the name. */
export async function lockNameBeside(store: string, node: string): Promise<FileLock | undefined> {
  const nameHash = createHash("sha256").update(node).digest("hex").slice(0, 16);
  // The file is never deleted, or two processes could each lock a different file of this name.
  const file = `${existsSync(store) ? realpathSync(store) : store}-${nameHash}.lock`;
  try {
    return await lock(file);
  } catch (error) {
    const { message } = error as Error;
    if (message.includes("database is locked")) return undefined;
    throw new Error(`the store ${store} cannot be opened: ${message}`);
  }
}

async function lock(file: string): Promise<FileLock> {
  const database = openSqlite(file, true);
  try {
    await database.all("PRAGMA busy_timeout = 0");
    return await new Promise((locked, failed) => {
      const hold = (): Promise<void> =>
        new Promise((end) => locked({ release: () => Promise.resolve(end()).then(() => database.close()) }));
      database.transaction(hold).catch(failed);
    });
  } catch (error) {
    await database.close();
    throw error;
  }
}
