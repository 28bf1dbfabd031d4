/** A batch in the form in which it crosses to the store's thread. */
import { type BatchOutcome, writeEntries } from "./batches.js";
import type { Database } from "./database.js";

export const writePacked = (database: Database, entries: string): Promise<BatchOutcome> =>
  writeEntries(database, JSON.parse(entries));
