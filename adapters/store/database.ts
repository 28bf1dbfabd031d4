/** A common SQL interface to SQLite and PostgreSQL. Statements mark their parameters with `?`. */

export type Value = string | number | boolean | null;
export type Row = Record<string, Value>;

export interface Statements {
  all(sql: string, values?: readonly Value[]): Promise<Row[]>;
  /** Runs a statement, and resolves with the number of rows changed. */
  run(sql: string, values?: readonly Value[]): Promise<number>;
  /** Inserts rows. `tail` is SQL that follows the values, such as an ON CONFLICT clause. */
  insert(table: string, columns: readonly string[], rows: readonly (readonly Value[])[], tail?: string): Promise<void>;
  /** Deletes each row whose `columns` equal one of `keys`. */
  remove(table: string, columns: readonly string[], keys: readonly (readonly Value[])[]): Promise<void>;
}

export interface Database extends Statements {
  readonly engine: "sqlite" | "postgres";
  /**
   * Runs `work` in a transaction, which is on disk when the promise resolves. `work` must use only the statements that
   * it is given. A `snapshot` transaction writes at most temporary tables, and blocks no writer.
   */
  transaction<Result>(work: (tx: Statements) => Promise<Result>, kind?: "snapshot"): Promise<Result>;
  close(): Promise<void>;
}

export const isPostgres = (store: string): boolean => /^postgres(ql)?:\/\//i.test(store);

/** Returns the store's name for messages, without the password of a PostgreSQL URL. */
export function storeName(store: string): string {
  return isPostgres(store) ? `postgres://${store.replace(/^[^/]*\/\/(.*@)?/, "").replace(/\?.*/, "")}` : store;
}

export const columnList = (names: readonly string[]): string => names.map((name) => `"${name}"`).join(", ");
export const placeholders = (count: number): string => `(${Array(count).fill("?").join(", ")})`;

/** The bounds, for BETWEEN, of the digit strings that start with `prefix`. Unlike LIKE, a range uses the index. */
export const prefixRange = (prefix: string): string[] => [prefix, prefix.padEnd(16, "9")];

/** Builds an ON CONFLICT clause that takes the new row's values, except where `valueFor` gives other SQL. */
export function upsertClause(
  key: string,
  columns: readonly string[],
  valueFor?: (column: string) => string | undefined,
): string {
  const assignments = columns.map((column) => `"${column}" = ${valueFor?.(column) ?? `excluded."${column}"`}`);
  return `ON CONFLICT (${key}) DO UPDATE SET ${assignments.join(", ")}`;
}

/** Converts these columns of a row to booleans, which are stored as 0 and 1. */
export function withBooleans<Entity>(row: Row, ...columns: readonly (keyof Entity & string)[]): Entity {
  for (const column of columns) row[column] = row[column] === 1;
  return row as Entity;
}
