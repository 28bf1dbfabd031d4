/** The `Database` interface on SQLite. No other file knows the binding; docs/reference/storage.md says why it is this one. */
import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import type * as Binding from "@photostructure/sqlite";
import { oneAtATime } from "../common/runtime/turns.js";
import { columnList, type Database, type Row, type Statements, type Value } from "./database.js";
import { nativeCall } from "./native-calls.js";
import { SqliteFiles } from "./sqlite-files.js";
import { bound, RowStatement } from "./sqlite-rows.js";

const BUSY_TIMEOUT = 5000;
/** SQLite reuses its write-ahead log from 4 MB on, but only at a moment when nobody reads it. */
const WAL_LIMIT = 16 * 2 ** 20;
/** A writer waits this long for readers to leave an overgrown log, and this often. */
const [WAL_TIMEOUT, WAL_INTERVAL] = [50, 1000];
const IN_MEMORY = ":memory:";
const OWNER_ONLY = 0o600;

/** Every use of the binding goes through here. An error's `code` is SQLite's own, such as SQLITE_BUSY. */
function sqlite<Result>(call: () => Result): Result {
  try {
    return nativeCall(call);
  } catch (error) {
    const { sqliteCodeName } = error as { sqliteCodeName?: string };
    throw sqliteCodeName ? Object.assign(error as Error, { code: sqliteCodeName }) : error;
  }
}

function connect(file: string): Binding.DatabaseSyncInstance {
  const { DatabaseSync }: typeof Binding = createRequire(import.meta.url)("@photostructure/sqlite");
  const connection = new DatabaseSync(file, { timeout: BUSY_TIMEOUT });
  try {
    connection.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = ${WAL_LIMIT}`);
    // The first read creates the log's files.
    connection.exec("PRAGMA schema_version");
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  }
}

export function openSqlite(file: string, create: boolean): Database {
  if (file !== IN_MEMORY && !existsSync(file)) {
    if (!create)
      throw new Error("there is no such file, so the gateway has not yet run with this store, or it was deleted");
    mkdirSync(dirname(file), { recursive: true });
    closeSync(openSync(file, "a", OWNER_ONLY));
  }
  const connection = sqlite(() => connect(file));

  const prepared = new Map<string, Binding.StatementSyncInstance>();
  const statement = (sql: string): Binding.StatementSyncInstance => {
    const found = prepared.get(sql) ?? connection.prepare(sql);
    prepared.set(sql, found);
    return found;
  };
  const rowStatements = new Map<string, RowStatement>();
  const runForAll = (before: string, after: string, columns: number, rows: readonly (readonly Value[])[]): void => {
    const found =
      rowStatements.get(before + after) ??
      new RowStatement(columns, (select) => connection.prepare(`${before} ${select} ${after}`));
    rowStatements.set(before + after, found);
    sqlite(() => found.run(rows));
  };
  const direct: Statements = {
    all: async (sql, values = []) => sqlite(() => statement(sql).all(...values.map(bound)) as Row[]),
    run: async (sql, values = []) => sqlite(() => Number(statement(sql).run(...values.map(bound)).changes)),
    // A failure rolls the transaction back, so OR FAIL spares SQLite the journal by which it would undo the statement alone.
    insert: async (table, columns, rows, tail = "") =>
      runForAll(`INSERT OR FAIL INTO ${table} (${columnList(columns)})`, tail, columns.length, rows),
    remove: async (table, columns, keys) =>
      runForAll(`DELETE FROM ${table} WHERE (${columnList(columns)}) IN (`, ")", columns.length, keys),
  };

  const files = file === IN_MEMORY ? undefined : new SqliteFiles(file);
  let walEmptiedAt = -WAL_INTERVAL;
  const emptyWal = (atOnce = false): void => {
    if (!atOnce && performance.now() - walEmptiedAt < WAL_INTERVAL) return;
    walEmptiedAt = performance.now();
    sqlite(() => {
      connection.exec(`PRAGMA busy_timeout = ${WAL_TIMEOUT}`);
      try {
        connection.exec("PRAGMA wal_checkpoint(TRUNCATE)");
      } finally {
        connection.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT}`);
      }
    });
  };
  let inPlace = true;
  const requireFilesInPlace = (): void => {
    const fault = files?.fault();
    const isNews = inPlace;
    inPlace = !fault;
    if (!fault) return;
    try {
      // A file that has moved needs what its log holds, and a file that has taken its place must not get it.
      if (isNews) emptyWal();
    } catch (cause) {
      throw new Error(fault, { cause });
    }
    throw new Error(fault);
  };
  /** A write counts only if it went to the files that the next process will open. */
  const writing = async <Result>(write: () => Promise<Result>): Promise<Result> => {
    requireFilesInPlace();
    if (files && files.walSize() > WAL_LIMIT) emptyWal();
    const result = await write();
    requireFilesInPlace();
    return result;
  };

  /** The binding keeps a connection until its statements are collected, so SQLite would not fold the log into the file. */
  const close = (): void => {
    if (!sqlite(() => connection.isOpen)) return;
    try {
      if (files?.walSize() && !files.fault()) emptyWal(true);
    } finally {
      sqlite(() => connection.close());
    }
  };

  // There is only one connection, so callers take turns: no statement may fall inside another caller's transaction.
  const exclusively = oneAtATime();
  const inTransaction = async <Result>(begin: string, work: (tx: Statements) => Promise<Result>): Promise<Result> => {
    await direct.run(begin);
    try {
      const result = await work(direct);
      await direct.run("COMMIT");
      return result;
    } finally {
      if (sqlite(() => connection.isTransaction)) await direct.run("ROLLBACK");
    }
  };
  const transaction: Database["transaction"] = (work, kind) =>
    exclusively(() =>
      kind === "snapshot" ? inTransaction("BEGIN", work) : writing(() => inTransaction("BEGIN IMMEDIATE", work)),
    );
  return {
    engine: "sqlite",
    all: (sql, values) => exclusively(() => direct.all(sql, values)),
    run: (sql, values) => exclusively(() => writing(() => direct.run(sql, values))),
    insert: (...values) => transaction((tx) => tx.insert(...values)),
    remove: (...values) => transaction((tx) => tx.remove(...values)),
    transaction,
    close: () => exclusively(async () => close()),
  };
}
