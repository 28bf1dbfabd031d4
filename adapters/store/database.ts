/** One way to speak SQL to SQLite and to PostgreSQL. Statements mark their parameters with `?`. */

export type Value = string | number | boolean | null;
export type Row = Record<string, Value>;

export interface Statements {
  all(sql: string, values?: readonly Value[]): Promise<Row[]>;
  /** Gives the number of rows changed. */
  run(sql: string, values?: readonly Value[]): Promise<number>;
  /** `tail` follows the values, as an ON CONFLICT clause does. */
  insert(table: string, columns: readonly string[], rows: readonly (readonly Value[])[], tail?: string): Promise<void>;
}

export interface Database extends Statements {
  readonly engine: "sqlite" | "postgres";
  /** It is on disk when this resolves. Inside it, use only the statements that `work` is given. */
  transaction<Result>(work: (inside: Statements) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

export const isPostgres = (store: string): boolean => /^postgres(ql)?:\/\//i.test(store);

/** Without its password, for messages. */
export function storeName(store: string): string {
  return isPostgres(store) ? `postgres://${store.replace(/^[^/]*\/\/(.*@)?/, "").replace(/\?.*/, "")}` : store;
}

export const quoted = (names: readonly string[]): string => names.map((name) => `"${name}"`).join(", ");
export const marks = (count: number): string => `(${Array(count).fill("?").join(", ")})`;
