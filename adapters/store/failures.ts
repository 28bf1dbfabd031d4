/** Tells a row that the database refuses from a store that is away, full, locked or read-only. */

/** SQLSTATE classes: cardinality, data exception, integrity constraint, program limit, and an error raised by a trigger. */
const POSTGRES_REFUSAL = /^(21|22|23|54|P0)[0-9A-Z]{3}$/;
/** SQLite's standard texts, and its result code for a trigger that gives a text of its own. */
const SQLITE_REFUSAL = /^SQLITE_CONSTRAINT|constraint failed|datatype mismatch|string or blob too big/;

/** The fault lies in a row's values, so the same row would fail again and other rows would not. */
export function isRefusal(error: unknown): boolean {
  const { code, message } = error as NodeJS.ErrnoException;
  return POSTGRES_REFUSAL.test(String(code)) || SQLITE_REFUSAL.test(`${code} ${message}`);
}

/** Another process has held SQLite's write lock for the whole of the busy time-out. */
export const isLocked = ({ message }: Error): boolean => message.includes("database is locked");
