/**
 * A bulk import of subscribers. The rows are staged in temporary tables, so that memory stays bounded and the store is
 * locked only for the merge. The database must have a single connection, since no other sees a temporary table.
 */
import { defaultSubscription, type NumberColumn, numberColumns, type Subscription } from "../contracts/registers.js";
import type { Instant } from "../contracts/runtime.js";
import { columnList, type Database, type Statements, upsertClause, type Value } from "./database.js";
import { REPLACE_NOTIFICATION } from "./subscribers.js";

export interface BadRow {
  readonly line: number;
  readonly cause: string;
}

const BATCH_SIZE = 5000;
const KEY_COLUMNS: readonly string[] = ["k", "opc"];

class NumberConflictError extends Error {
  constructor(readonly rows: BadRow[]) {
    super("numbers belong to other subscribers");
  }
}

export class SubscriberImport {
  private readonly givenNumberColumns: NumberColumn[];
  private readonly rows: Value[][] = [];

  /** A column that is not in `columns` keeps its value, or has its default in a new subscriber. */
  private constructor(
    private readonly database: Database,
    private readonly columns: readonly (keyof Subscription)[],
  ) {
    this.givenNumberColumns = columns.filter((column): column is NumberColumn => column in numberColumns);
  }

  static async begin(database: Database, columns: readonly (keyof Subscription)[]): Promise<SubscriberImport> {
    await database.run(
      `CREATE TEMP TABLE staged AS SELECT 0 AS line, ${columnList(columns)} FROM subscribers WHERE 1 = 0`,
    );
    return new SubscriberImport(database, columns);
  }

  async add(line: number, given: Partial<Subscription>): Promise<void> {
    const defaults: Partial<Subscription> = defaultSubscription;
    const cells = this.columns.map((column) =>
      given[column] === undefined ? (defaults[column] ?? null) : given[column],
    );
    if (this.rows.push([line, ...cells]) === BATCH_SIZE) await this.flush();
  }

  /** Finds the IMSIs and the numbers that occur on more than one line, up to `limit` of each. */
  async findDuplicates(limit: number): Promise<BadRow[]> {
    await this.flush();
    const numbers = this.givenNumberColumns.map(
      (kind) => `SELECT line, "${kind}" AS number, imsi, '${kind}' AS kind FROM staged WHERE "${kind}" IS NOT NULL`,
    );
    await this.database.run(`CREATE TEMP TABLE staged_numbers AS ${numbers.join(" UNION ALL ")}`);
    const found: BadRow[] = [];
    for (const [table, key] of [
      ["staged", "imsi"],
      ["staged_numbers", "number"],
    ]) {
      const sql = `SELECT ${key} AS value, MIN(line) AS earliest, MAX(line) AS line FROM ${table} GROUP BY ${key} HAVING COUNT(*) > 1`;
      for (const { value, earliest, line } of await this.database.all(`${sql} ORDER BY 3 LIMIT ?`, [limit]))
        found.push({ line: Number(line), cause: `${key} ${value} is also on line ${earliest}` });
    }
    return found;
  }

  /** Merges all the rows. If a number belongs to another subscriber, merges none and returns the bad rows. */
  async merge(now: Instant, limit: number): Promise<BadRow[]> {
    try {
      await this.database.transaction((tx) => this.write(tx, now, limit));
      return [];
    } catch (error) {
      if (error instanceof NumberConflictError) return error.rows;
      throw error;
    }
  }

  private async write(tx: Statements, now: Instant, limit: number): Promise<void> {
    const { columns, givenNumberColumns } = this;
    await tx.run(
      `DELETE FROM numbers WHERE imsi IN (SELECT imsi FROM staged) AND kind IN ('${givenNumberColumns.join("', '")}')`,
    );
    const taken = await tx.all(
      "SELECT line, number, numbers.imsi FROM staged_numbers JOIN numbers USING (number) ORDER BY line LIMIT ?",
      [limit],
    );
    if (taken.length > 0)
      throw new NumberConflictError(
        taken.map(({ line, number, imsi }) => ({ line: Number(line), cause: `${number} belongs to IMSI ${imsi}` })),
      );

    const differs = columns
      .filter((column) => !KEY_COLUMNS.includes(column))
      .map((column) => `staged."${column}" IS DISTINCT FROM subscribers."${column}"`);
    const changed = `FROM staged JOIN subscribers USING (imsi) WHERE vlr IS NOT NULL AND (${differs.join(" OR ")})`;
    await tx.run(
      `INSERT INTO notices (vlr, imsi, kind, made) SELECT vlr, imsi, 'changed', CAST(? AS BIGINT) ${changed} ${REPLACE_NOTIFICATION}`,
      [now],
    );

    // An empty cell keeps the stored authentication key, since an export leaves the keys out.
    const upsert = upsertClause("imsi", columns, (column) =>
      KEY_COLUMNS.includes(column) ? `COALESCE(excluded.${column}, subscribers.${column})` : undefined,
    );
    await tx.run(
      `INSERT INTO subscribers (${columnList(columns)}) SELECT ${columnList(columns)} FROM staged WHERE 1 = 1 ORDER BY imsi ${upsert}`,
    );
    await tx.run(
      "INSERT INTO numbers (number, imsi, kind) SELECT number, imsi, kind FROM staged_numbers ORDER BY number",
    );
  }

  private flush(): Promise<void> {
    return this.database.insert("staged", ["line", ...this.columns], this.rows.splice(0));
  }
}
