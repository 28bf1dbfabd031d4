/**
 * An import of subscribers. Rows gather in temporary tables, so that memory stays bounded and the store is locked only
 * for the merge. The database must have one connection, since a temporary table is its connection's.
 */
import { defaultSubscription, type NumberColumn, numberColumns, type Subscription } from "../contracts/registers.js";
import type { Instant } from "../contracts/runtime.js";
import { type Database, quoted, replacing, type Statements, type Value } from "./database.js";
import { NEWER_NOTICE } from "./subscribers.js";

export interface BadRow {
  readonly line: number;
  readonly cause: string;
}

const BATCH = 5000;
const KEYS: readonly string[] = ["k", "opc"];

class Conflicts extends Error {
  constructor(readonly rows: BadRow[]) {
    super("numbers belong to other subscribers");
  }
}

export class Import {
  private readonly numbered: NumberColumn[];
  private readonly rows: Value[][] = [];

  /** Columns that are not given stay as they are, or have their defaults in a new subscriber. */
  private constructor(
    private readonly database: Database,
    private readonly columns: readonly (keyof Subscription)[],
  ) {
    this.numbered = columns.filter((column): column is NumberColumn => column in numberColumns);
  }

  static async begin(database: Database, columns: readonly (keyof Subscription)[]): Promise<Import> {
    await database.run(`CREATE TEMP TABLE staged AS SELECT 0 AS line, ${quoted(columns)} FROM subscribers WHERE 1 = 0`);
    return new Import(database, columns);
  }

  async add(line: number, given: Partial<Subscription>): Promise<void> {
    const defaults: Partial<Subscription> = defaultSubscription;
    const cells = this.columns.map((column) =>
      given[column] === undefined ? (defaults[column] ?? null) : given[column],
    );
    if (this.rows.push([line, ...cells]) === BATCH) await this.flush();
  }

  /** The first `most` of each kind. */
  async repeats(most: number): Promise<BadRow[]> {
    await this.flush();
    const numbers = this.numbered.map(
      (kind) => `SELECT line, "${kind}" AS number, imsi, '${kind}' AS kind FROM staged WHERE "${kind}" IS NOT NULL`,
    );
    await this.database.run(`CREATE TEMP TABLE staged_numbers AS ${numbers.join(" UNION ALL ")}`);
    const found: BadRow[] = [];
    for (const [table, key] of [
      ["staged", "imsi"],
      ["staged_numbers", "number"],
    ]) {
      const sql = `SELECT ${key} AS value, MIN(line) AS earliest, MAX(line) AS line FROM ${table} GROUP BY ${key} HAVING COUNT(*) > 1`;
      for (const { value, earliest, line } of await this.database.all(`${sql} ORDER BY 3 LIMIT ?`, [most]))
        found.push({ line: Number(line), cause: `${key} ${value} is also on line ${earliest}` });
    }
    return found;
  }

  /** All of it, or with bad rows none. */
  async merge(now: Instant, most: number): Promise<BadRow[]> {
    try {
      await this.database.transaction((inside) => this.write(inside, now, most));
      return [];
    } catch (error) {
      if (error instanceof Conflicts) return error.rows;
      throw error;
    }
  }

  private async write(inside: Statements, now: Instant, most: number): Promise<void> {
    const { columns, numbered } = this;
    await inside.run(
      `DELETE FROM numbers WHERE imsi IN (SELECT imsi FROM staged) AND kind IN ('${numbered.join("', '")}')`,
    );
    const taken = await inside.all(
      "SELECT line, number, numbers.imsi FROM staged_numbers JOIN numbers USING (number) ORDER BY line LIMIT ?",
      [most],
    );
    if (taken.length > 0)
      throw new Conflicts(
        taken.map(({ line, number, imsi }) => ({ line: Number(line), cause: `${number} belongs to IMSI ${imsi}` })),
      );

    const differs = columns
      .filter((column) => !KEYS.includes(column))
      .map((column) => `staged."${column}" IS DISTINCT FROM subscribers."${column}"`);
    const changed = `FROM staged JOIN subscribers USING (imsi) WHERE vlr IS NOT NULL AND (${differs.join(" OR ")})`;
    await inside.run(
      `INSERT INTO notices (vlr, imsi, kind, made) SELECT vlr, imsi, 'changed', CAST(? AS BIGINT) ${changed} ${NEWER_NOTICE}`,
      [now],
    );

    // An empty cell keeps the key, since an export leaves keys out.
    const upsert = replacing("imsi", columns, (column) =>
      KEYS.includes(column) ? `COALESCE(excluded.${column}, subscribers.${column})` : undefined,
    );
    await inside.run(
      `INSERT INTO subscribers (${quoted(columns)}) SELECT ${quoted(columns)} FROM staged WHERE 1 = 1 ORDER BY imsi ${upsert}`,
    );
    await inside.run(
      "INSERT INTO numbers (number, imsi, kind) SELECT number, imsi, kind FROM staged_numbers ORDER BY number",
    );
  }

  private flush(): Promise<void> {
    return this.database.insert("staged", ["line", ...this.columns], this.rows.splice(0));
  }
}
