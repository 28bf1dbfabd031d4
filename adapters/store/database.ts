/** One way to speak SQL to SQLite and to PostgreSQL. Statements mark their parameters with `?`. */

export type Value = string | number | boolean | null;
export type Row = Record<string, Value>;

export interface Statements {
  all(sql: string, values?: readonly Value[]): Promise<Row[]>;
  /** Gives the number of rows changed. */
  run(sql: string, values?: readonly Value[]): Promise<number>;
  /** `tail` follows the values, as an ON CONFLICT clause does. */
  insert(table: string, columns: readonly string[], rows: readonly (readonly Value[])[], tail?: string): Promise<void>;
  /** Deletes the rows that have these values in these columns. */
  remove(table: string, columns: readonly string[], keys: readonly (readonly Value[])[]): Promise<void>;
}

export interface Database extends Statements {
  readonly engine: "sqlite" | "postgres";
  /** It is on disk when this resolves. Inside it, use only the statements that `work` is given. A snapshot only reads, and holds up no writer. */
  transaction<Result>(work: (tx: Statements) => Promise<Result>, kind?: "snapshot"): Promise<Result>;
  close(): Promise<void>;
}

export const isPostgres = (store: string): boolean => /^postgres(ql)?:\/\//i.test(store);

/** Without its password, for messages. */
export function storeName(store: string): string {
  return isPostgres(store) ? `postgres://${store.replace(/^[^/]*\/\/(.*@)?/, "").replace(/\?.*/, "")}` : store;
}

export const columnList = (names: readonly string[]): string => names.map((name) => `"${name}"`).join(", ");
export const placeholders = (count: number): string => `(${Array(count).fill("?").join(", ")})`;

/** The ends of the range of digit strings that start with `prefix`. Unlike LIKE, a range uses the index. */
export const prefixRange = (prefix: string): string[] => [prefix, prefix.padEnd(16, "9")];

/** An ON CONFLICT clause that takes the new row's values, except where `valueFor` gives another. */
export function replacing(
  key: string,
  columns: readonly string[],
  valueFor?: (column: string) => string | undefined,
): string {
  const assignments = columns.map((column) => `"${column}" = ${valueFor?.(column) ?? `excluded."${column}"`}`);
  return `ON CONFLICT (${key}) DO UPDATE SET ${assignments.join(", ")}`;
}

/** Truth is stored as 0 and 1. */
export function withBooleans<Entity>(row: Row, ...columns: readonly (keyof Entity & string)[]): Entity {
  for (const column of columns) row[column] = row[column] === 1;
  return row as Entity;
}
