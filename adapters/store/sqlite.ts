/** The `Database` interface on SQLite. */
import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "better-sqlite3";
import { oneAtATime } from "../common/runtime/turns.js";
import { columnList, type Database, placeholders, type Row, type Statements, type Value } from "./database.js";

const BUSY_TIMEOUT = 5000;
const IN_MEMORY = ":memory:";
const OWNER_ONLY = 0o600;

const bound = (values: readonly Value[]): Value[] =>
  values.map((value) => (typeof value === "boolean" ? Number(value) : value));

export function openSqlite(file: string, create: boolean): Database {
  if (file !== IN_MEMORY && !existsSync(file)) {
    if (!create) throw new Error("there is no such file, so the gateway has not yet run with this store");
    mkdirSync(dirname(file), { recursive: true });
    closeSync(openSync(file, "a", OWNER_ONLY));
  }
  const connection = new Sqlite(file, { timeout: BUSY_TIMEOUT });
  connection.pragma("journal_mode = WAL");
  connection.pragma("synchronous = FULL");

  const prepared = new Map<string, Sqlite.Statement<Value[], Row>>();
  const statement = (sql: string): Sqlite.Statement<Value[], Row> => {
    const found = prepared.get(sql) ?? connection.prepare<Value[], Row>(sql);
    prepared.set(sql, found);
    return found;
  };
  const direct: Statements = {
    all: async (sql, values = []) => statement(sql).all(...bound(values)),
    run: async (sql, values = []) => statement(sql).run(...bound(values)).changes,
    async insert(table, columns, rows, tail = "") {
      const insertion = statement(
        `INSERT INTO ${table} (${columnList(columns)}) VALUES ${placeholders(columns.length)} ${tail}`,
      );
      for (const row of rows) insertion.run(...bound(row));
    },
    async remove(table, columns, keys) {
      const deletion = statement(
        `DELETE FROM ${table} WHERE (${columnList(columns)}) = ${placeholders(columns.length)}`,
      );
      for (const key of keys) deletion.run(...bound(key));
    },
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
        if (connection.inTransaction) await direct.run("ROLLBACK");
      }
    });
  return {
    engine: "sqlite",
    all: (sql, values) => exclusively(() => direct.all(sql, values)),
    run: (sql, values) => exclusively(() => direct.run(sql, values)),
    insert: (...values) => transaction((tx) => tx.insert(...values)),
    remove: (...values) => transaction((tx) => tx.remove(...values)),
    transaction,
    close: () => exclusively(async () => void connection.close()),
  };
}
