/** Notices when the files of an open SQLite store leave their paths. SQLite would go on writing to them, unseen. */
import { type BigIntStats, realpathSync, statSync } from "node:fs";

const statusOf = (path: string): BigIntStats | undefined => statSync(path, { bigint: true, throwIfNoEntry: false });

export class SqliteFiles {
  private readonly wal: string;
  /** While a file is open, no other file can have its inode. */
  private readonly opened: (readonly [path: string, status: BigIntStats])[];

  constructor(file: string) {
    const target = realpathSync(file);
    this.wal = `${target}-wal`;
    this.opened = [file, this.wal, `${target}-shm`].flatMap((path) => {
      const status = statusOf(path);
      return status ? [[path, status] as const] : [];
    });
  }

  /** Says which file is not the one that was opened, if any. */
  fault(): string | undefined {
    for (const [path, { dev, ino }] of this.opened) {
      const found = statusOf(path);
      if (found?.ino !== ino || found.dev !== dev)
        return `the store's file ${path} has been ${found ? "replaced" : "deleted or moved"} while in use; move it back, or restart the gateway`;
    }
    return undefined;
  }

  walSize(): number {
    return Number(statusOf(this.wal)?.size ?? 0);
  }
}
