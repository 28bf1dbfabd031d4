/** Folders for unfinished files. Such a file may hold subscribers' keys, so no way of ending the process may leave it for good. */
import { lstatSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** The host and the id of the process that made the folder, if it has them, and then the random part. */
const FOLDER_NAME = /^\.crossoffice-(?:(.+)-(\d+)-)?[A-Za-z0-9]{6}$/;
/** Whether another host's process still runs cannot be seen, so its folder is kept this long. */
const FOREIGN_LIFETIME = 24 * 3600_000;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true });

function removeLeftovers(parent: string): void {
  for (const name of readdirSync(parent)) {
    const [matched, host, pid] = FOLDER_NAME.exec(name) ?? [];
    const status = matched ? lstatSync(join(parent, name), { throwIfNoEntry: false }) : undefined;
    if (!status?.isDirectory() || status.uid !== (process.getuid?.() ?? status.uid)) continue;
    const abandoned =
      host === hostname()
        ? !isRunning(Number(pid))
        : Date.now() - status.mtimeMs > FOREIGN_LIFETIME &&
          readdirSync(join(parent, name)).every((file) => /^(backup\.db|partial)(-wal|-shm|-journal)?$/.test(file));
    if (abandoned) remove(join(parent, name));
  }
}

/**
 * Gives `work` a path in a private folder of `parent`, and first removes the folders that killed processes left there.
 * `work` must let the event loop turn, or no signal is seen.
 */
export async function withScratchFile<Result>(
  parent: string,
  work: (file: string) => Promise<Result>,
): Promise<Result> {
  removeLeftovers(parent);
  let folder: string | undefined;
  const finish = (): void => {
    if (folder) remove(folder);
    for (const signal of SIGNALS) process.off(signal, interrupt);
  };
  const interrupt = (signal: NodeJS.Signals): void => {
    finish();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    folder = mkdtempSync(join(parent, `.crossoffice-${hostname()}-${process.pid}-`));
    return await work(join(folder, "partial"));
  } finally {
    finish();
  }
}
