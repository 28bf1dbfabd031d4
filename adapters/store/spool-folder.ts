/** The local files of rows that the store does not have. docs/reference/storage.md gives their format. */
import { createHash, randomUUID } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { access, constants, mkdir, open, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import type { AuditEntry, SetAsideRow, SpooledRow } from "../contracts/store.js";
import { isPostgres } from "./database.js";
import { fitsColumn, laterColumns, recordColumns } from "./record-columns.js";

const WAITING = /^waiting.*\.jsonl$/;
const SERVER_FOLDER = "spool-";
const LINES_A_WRITE = 1000;

/** systemd's StateDirectory, or else the user's own by the XDG Base Directory Specification. */
function stateFolder(): string {
  const { STATE_DIRECTORY, XDG_STATE_HOME } = process.env;
  return STATE_DIRECTORY?.split(":")[0] || join(XDG_STATE_HOME || join(homedir(), ".local", "state"), "crossoffice");
}

/** Names a server's database, whatever the user, the password and the TLS settings. */
function digestOf(url: string): string {
  const [place, query] = url.replace(/^[^/]*\/\/([^?]*@)?/, "").split("?");
  const options = new URLSearchParams(query);
  const parts = [place, ...["host", "port", "options"].map((name) => options.get(name))];
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 12);
}

function* textOf(rows: readonly object[]): Generator<string> {
  for (let from = 0; from < rows.length; from += LINES_A_WRITE)
    yield rows
      .slice(from, from + LINES_A_WRITE)
      .map((row) => `${JSON.stringify(row)}\n`)
      .join("");
}

const isAudit = ({ time, client, command, arguments: given, outcome }: AuditEntry): boolean =>
  fitsColumn("ended", time) && [client, command, given, outcome].every((text) => typeof text === "string");

function rowOf(line: string): SpooledRow | SetAsideRow {
  try {
    const { record: written, audit } = JSON.parse(line);
    const record = written && { ...laterColumns, ...written };
    if (record && recordColumns.every((column) => fitsColumn(column, record[column]))) return { record };
    if (audit && isAudit(audit)) return { audit };
    return { cause: "the line is not a call record or an audit entry", line };
  } catch {
    return { cause: "the line is not a JSON object", line };
  }
}

async function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT" || error.code === "ENOTDIR") return [];
    throw error;
  });
}

export class SpoolFolder {
  constructor(private readonly store: string) {}

  /** The folder is made when it is first needed. */
  get path(): string {
    return isPostgres(this.store) ? join(stateFolder(), SERVER_FOLDER + digestOf(this.store)) : `${this.store}-spool`;
  }

  get setAsideFile(): string {
    return join(this.path, "set-aside.jsonl");
  }

  get hasSetAside(): boolean {
    return existsSync(this.setAsideFile);
  }

  /** Rejects if the folder could not be made or written to. */
  async checkWritable(): Promise<void> {
    let nearest = this.path;
    while (!existsSync(nearest)) nearest = dirname(nearest);
    await access(`${nearest}/.`, constants.W_OK);
  }

  /** Returns the new file, which has its name only once it is whole and on disk. */
  async saveWaiting(rows: readonly SpooledRow[]): Promise<string> {
    const file = join(this.path, `waiting-${randomUUID()}.jsonl`);
    const partial = `${file}.partial`;
    await this.append(partial, rows).catch(async (error) => {
      await rm(partial, { force: true }).catch(() => undefined);
      throw error;
    });
    await rename(partial, file);
    await this.syncNames();
    return file;
  }

  async setAside(rows: readonly SetAsideRow[]): Promise<void> {
    await this.append(this.setAsideFile, rows);
    await this.syncNames();
  }

  async waitingFiles(folder = this.path): Promise<string[]> {
    return (await namesIn(folder)).filter((name) => WAITING.test(name)).map((name) => join(folder, name));
  }

  /** The files that wait for other PostgreSQL URLs, as they do when a database has moved. */
  async foreignFiles(): Promise<string[]> {
    if (!isPostgres(this.store)) return [];
    const parent = dirname(this.path);
    const folders = (await namesIn(parent)).filter((name) => name.startsWith(SERVER_FOLDER));
    const others = folders.map((name) => join(parent, name)).filter((folder) => folder !== this.path);
    return (await Promise.all(others.map((folder) => this.waitingFiles(folder)))).flat();
  }

  /** A line that cannot be understood comes with its `cause`. */
  async *read(file: string): AsyncGenerator<SpooledRow | SetAsideRow> {
    const input = createReadStream(file);
    try {
      for await (const line of createInterface({ input })) if (line.trim()) yield rowOf(line);
    } finally {
      input.destroy();
    }
  }

  /** Changes when the file is edited or replaced. */
  async versionOf(file: string): Promise<string> {
    const { ino, size, mtimeMs } = await stat(file);
    return `${ino} ${size} ${mtimeMs}`;
  }

  remove(file: string): Promise<void> {
    return rm(file, { force: true });
  }

  private async append(file: string, rows: readonly object[]): Promise<void> {
    await mkdir(this.path, { recursive: true, mode: 0o700 });
    const handle = await open(file, "a", 0o600);
    await writeFile(handle, textOf(rows))
      .then(() => handle.sync())
      .finally(() => handle.close());
  }

  private async syncNames(): Promise<void> {
    const handle = await open(this.path);
    await handle.sync().finally(() => handle.close());
  }
}
