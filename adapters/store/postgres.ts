/** The `Database` interface on PostgreSQL. */
import pg from "pg";
import { columnList, type Database, placeholders, type Statements, type Value } from "./database.js";

const CONNECT_TIMEOUT = 5000;
const QUERY_TIMEOUT = 60_000;
const CONNECTIONS = 4;
/** PostgreSQL's protocol allows 65,535 parameters in a statement. */
const MAX_PARAMETERS = 30_000;
/** The planner treats each key of an IN list as a separate condition, so the lists are kept short. */
const MAX_KEYS = 100;

// Times and counts are stored as BIGINT, and all fit a JavaScript number.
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

/** A caller that gives its own number of `connections`, as a command-line tool does, has no query time-out. */
export function openPostgres(connectionString: string, connections?: number): Database {
  const pool = new pg.Pool({
    connectionString,
    max: connections ?? CONNECTIONS,
    query_timeout: connections ? undefined : QUERY_TIMEOUT,
    idleTimeoutMillis: 0,
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    keepAlive: true,
  });
  // A broken connection fails its next statement, and the error is handled there.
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
