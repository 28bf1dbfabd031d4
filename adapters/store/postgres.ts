import pg from "pg";
import { columnList, type Database, placeholders, type Statements, type Value } from "./database.js";

const CONNECT_TIMEOUT = 5000;
const QUERY_TIMEOUT = 60_000;
const CONNECTIONS = 4;
/** The protocol allows 65,535 in a statement. */
const MAX_PARAMETERS = 30_000;
/** The planner takes a list of keys as that many alternatives. */
const MAX_KEYS = 100;

// Times and counts are BIGINT, and all fit a number.
pg.types.setTypeParser(pg.types.builtins.INT8, Number);

function statementsOf(client: pg.Pool | pg.PoolClient): Statements {
  const query = (sql: string, values: readonly Value[] = []): Promise<pg.QueryResult> => {
    let position = 0;
    const bound = values.map((value) => (typeof value === "boolean" ? Number(value) : value));
    return client.query(
      sql.replace(/\?/g, () => `$${++position}`),
      bound,
    );
  };
  const inChunks = async (
    rows: readonly (readonly Value[])[],
    chunkSize: number,
    sql: (tuples: string) => string,
  ): Promise<void> => {
    for (let from = 0; from < rows.length; from += Math.floor(chunkSize)) {
      const chunk = rows.slice(from, from + Math.floor(chunkSize));
      await query(sql(chunk.map(({ length }) => placeholders(length)).join(", ")), chunk.flat());
    }
  };
  return {
    all: async (sql, values) => (await query(sql, values)).rows,
    run: async (sql, values) => (await query(sql, values)).rowCount ?? 0,
    insert: (table, columns, rows, tail = "") =>
      inChunks(
        rows,
        MAX_PARAMETERS / columns.length,
        (tuples) => `INSERT INTO ${table} (${columnList(columns)}) VALUES ${tuples} ${tail}`,
      ),
    remove: (table, columns, keys) =>
      inChunks(keys, MAX_KEYS, (tuples) => `DELETE FROM ${table} WHERE (${columnList(columns)}) IN (${tuples})`),
  };
}

/** A command that gives its own number of `connections` may take as long as it needs. */
export function openPostgres(connectionString: string, connections?: number): Database {
  const pool = new pg.Pool({
    connectionString,
    max: connections ?? CONNECTIONS,
    query_timeout: connections ? undefined : QUERY_TIMEOUT,
    idleTimeoutMillis: 0,
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    keepAlive: true,
  });
  // A connection that breaks fails its next statement, which is where it is dealt with.
  pool.on("error", () => undefined).on("connect", (client) => client.on("error", () => undefined));
  return {
    engine: "postgres",
    ...statementsOf(pool),
    async transaction(work, kind) {
      const client = await pool.connect();
      try {
        await client.query(kind === "snapshot" ? "BEGIN ISOLATION LEVEL REPEATABLE READ" : "BEGIN");
        const result = await work(statementsOf(client));
        await client.query("COMMIT");
        client.release();
        return result;
      } catch (error) {
        await client.query("ROLLBACK").then(
          () => client.release(),
          () => client.release(true),
        );
        throw error;
      }
    },
    close: () => pool.end(),
  };
}
