/** The `Database` interface on SQLite. No other file knows the binding; docs/reference/storage.md says why it is this one. */
import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import type * as Binding from "@photostructure/sqlite";
import { oneAtATime } from "../common/runtime/turns.js";
import { columnList, type Database, placeholders, type Row, type Statements, type Value } from "./database.js";
import { nativeCall } from "./native-calls.js";

const BUSY_TIMEOUT = 5000;
const IN_MEMORY = ":memory:";
const OWNER_ONLY = 0o600;

const bound = (values: readonly Value[]): Exclude<Value, boolean>[] =>
  values.map((value) => (typeof value === "boolean" ? Number(value) : value));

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
    connection.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  }
}

export function openSqlite(file: string, create: boolean): Database {
  if (file !== IN_MEMORY && !existsSync(file)) {
    if (!create) throw new Error("there is no such file, so the gateway has not yet run with this store");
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
  const runForEach = (sql: string, rows: readonly (readonly Value[])[]): void =>
    sqlite(() => {
      const each = statement(sql);
      for (const row of rows) each.run(...bound(row));
    });
  const direct: Statements = {
    all: async (sql, values = []) => sqlite(() => statement(sql).all(...bound(values)) as Row[]),
    run: async (sql, values = []) => sqlite(() => Number(statement(sql).run(...bound(values)).changes)),
    insert: async (table, columns, rows, tail = "") =>
      runForEach(`INSERT INTO ${table} (${columnList(columns)}) VALUES ${placeholders(columns.length)} ${tail}`, rows),
    remove: async (table, columns, keys) =>
      runForEach(`DELETE FROM ${table} WHERE (${columnList(columns)}) = ${placeholders(columns.length)}`, keys),
  };

  // There is only one connection, so callers take turns: no statement may fall inside another caller's transaction.
  const exclusively = oneAtATime();
  const transaction: Database["transaction"] = (work, kind) =>
    exclusively(async () => {
      await direct.run(kind === "snapshot" ? "BEGIN" : "BEGIN IMMEDIATE");
      try {
        const result = await work(direct);
        await direct.run("COMMIT");
        return result;
      } finally {
        if (sqlite(() => connection.isTransaction)) await direct.run("ROLLBACK");
      }
    });
  return {
    engine: "sqlite",
    all: (sql, values) => exclusively(() => direct.all(sql, values)),
    run: (sql, values) => exclusively(() => direct.run(sql, values)),
    insert: (...values) => transaction((tx) => tx.insert(...values)),
    remove: (...values) => transaction((tx) => tx.remove(...values)),
    transaction,
    close: () => exclusively(async () => sqlite(() => void (connection.isOpen && connection.close()))),
  };
}
