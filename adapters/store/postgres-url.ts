/** Checks a PostgreSQL URL without connecting. */
import { createRequire } from "node:module";
import type pg from "pg";

/** Whether the driver can parse `url`. The driver is loaded here, so that a node on SQLite does without it. */
export function isReadableUrl(url: string): boolean {
  const { Client } = createRequire(import.meta.url)("pg") as typeof pg;
  try {
    // The query always parses, and the driver would open the files that it names.
    new Client({ connectionString: url.replace(/\?.*/s, "") });
    return true;
  } catch {
    return false;
  }
}
