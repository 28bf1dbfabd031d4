/** The `Database` interface on PostgreSQL. */
import pg from "pg";
import { columnList, type Database, placeholders, type Statements, type Value } from "./database.js";

const CONNECT_TIMEOUT = 5000;
const QUERY_TIMEOUT = 60_000;
const ROLLBACK_TIMEOUT = 1000;
const KEEP_ALIVE_AFTER = 5000;
const CONNECTIONS = 4;
/** PostgreSQL's protocol allows 65,535 parameters in a statement. */
const MAX_PARAMETERS = 30_000;
/** The planner treats each key of an IN list as a separate condition, so the lists are kept short. */
const MAX_KEYS = 100;

/** The SQLSTATE of a write in a read-only session. */
const READ_ONLY = "25006";

/**
 * A node that is cut off in a transaction must not keep its rows locked against its successor. The server ends such a
 * transaction by the idle time between statements, and by the keep-alives in the middle of one.
 */
const BEGIN_SUPERVISED = `BEGIN; SET LOCAL idle_in_transaction_session_timeout = 3500;
  SET LOCAL tcp_keepalives_idle = 3; SET LOCAL tcp_keepalives_interval = 1; SET LOCAL tcp_keepalives_count = 2`;

// Times and counts are stored as BIGINT, and all fit a JavaScript number.
pg.types.setTypeParser(pg.types.builtins.INT8, Number);

type Rows = readonly (readonly Value[])[];

/** One statement may not update a row twice, so the rows of an upsert are split wherever a key comes again. */
function withoutRepeatedKeys(columns: readonly string[], rows: Rows, tail: string): Rows[] {
  const key = /^ON CONFLICT \((.+?)\) DO UPDATE/.exec(tail)?.[1];
  if (key === undefined) return [rows];
  const positions = key.split(",").map((column) => columns.indexOf(column.trim().replaceAll('"', "")));
  const parts: Rows[] = [];
  const seen = new Set<string>();
  let from = 0;
  for (const [index, row] of rows.entries()) {
    const id = positions.map((position) => row[position]).join("\0");
    if (seen.has(id)) {
      parts.push(rows.slice(from, index));
      from = index;
      seen.clear();
    }
    seen.add(id);
  }
  return [...parts, rows.slice(from)];
}

/** False if the connection is of no more use. A session that began read-only stays so when the database is writable again. */
async function rolledBack(client: pg.PoolClient, cause: unknown): Promise<boolean> {
  const rollback = { text: "ROLLBACK", query_timeout: ROLLBACK_TIMEOUT };
  return client.query(rollback).then(
    () => !(cause instanceof pg.DatabaseError && cause.code === READ_ONLY),
    () => false,
  );
}

function statementsOf(client: pg.Pool | pg.PoolClient): Statements {
  const query = (sql: string, values: readonly Value[] = []): Promise<pg.QueryResult> => {
    let position = 0;
    const bound = values.map((value) => (typeof value === "boolean" ? Number(value) : value));
    return client.query(
      sql.replace(/\?/g, () => `$${++position}`),
      bound,
    );
  };
  const inChunks = async (rows: Rows, chunkSize: number, sql: (tuples: string) => string): Promise<void> => {
    for (let from = 0; from < rows.length; from += Math.floor(chunkSize)) {
      const chunk = rows.slice(from, from + Math.floor(chunkSize));
      await query(sql(chunk.map(({ length }) => placeholders(length)).join(", ")), chunk.flat());
    }
  };
  return {
    all: async (sql, values) => (await query(sql, values)).rows,
    run: async (sql, values) => (await query(sql, values)).rowCount ?? 0,
    async insert(table, columns, rows, tail = "") {
      const sql = (tuples: string): string => `INSERT INTO ${table} (${columnList(columns)}) VALUES ${tuples} ${tail}`;
      for (const part of withoutRepeatedKeys(columns, rows, tail))
        await inChunks(part, MAX_PARAMETERS / columns.length, sql);
    },
    remove: (table, columns, keys) =>
      inChunks(keys, MAX_KEYS, (tuples) => `DELETE FROM ${table} WHERE (${columnList(columns)}) IN (${tuples})`),
  };
}

/** A caller that gives its own number of `connections`, as a command-line tool does, has no time-outs. */
export function openPostgres(connectionString: string, connections?: number): Database {
  const pool = new pg.Pool({
    connectionString,
    max: connections ?? CONNECTIONS,
    query_timeout: connections ? undefined : QUERY_TIMEOUT,
    idleTimeoutMillis: 0,
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_AFTER,
  });
  const begin = connections ? "BEGIN" : BEGIN_SUPERVISED;
  // A broken connection fails its next statement, and the error is handled there.
  pool.on("error", () => undefined).on("connect", (client) => client.on("error", () => undefined));
  return {
    engine: "postgres",
    ...statementsOf(pool),
    async transaction(work, kind) {
      const client = await pool.connect();
      try {
        await client.query(kind === "snapshot" ? "BEGIN ISOLATION LEVEL REPEATABLE READ" : begin);
        const result = await work(statementsOf(client));
        await client.query("COMMIT");
        client.release();
        return result;
      } catch (error) {
        client.release(!(await rolledBack(client, error)));
        throw error;
      }
    },
    close: () => pool.end(),
  };
}
