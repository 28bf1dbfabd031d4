/**
 * A bulk import of subscribers. The rows are staged in temporary tables, so that memory stays bounded, and are then
 * merged as a bulk job. The database must have a single connection, since no other sees a temporary table.
 */
import { defaultSubscription, type NumberColumn, numberColumns, type Subscription } from "../contracts/registers.js";
import { type Progress, runBulkJob } from "./bulk.js";
import { type BulkStep, NO_NUMBER, NUMBER_COLUMNS, STEP_ROWS } from "./bulk-steps.js";
import { columnList, type Database, placeholders, type Row, type Value } from "./database.js";

export interface BadRow {
  readonly line: number;
  readonly cause: string;
}

const BATCH_SIZE = 5000;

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

  static async begin(database: Database, given: readonly (keyof Subscription)[]): Promise<SubscriberImport> {
    const columns = [...new Set([...given, "msisdn" as const])];
    await database.run(
      `CREATE TEMP TABLE staged AS SELECT 0 AS line, ${columnList(columns)} FROM subscribers WHERE 1 = 0`,
    );
    return new SubscriberImport(database, columns);
  }

  async add(line: number, given: Partial<Subscription>): Promise<void> {
    const defaults: Partial<Subscription> = defaultSubscription;
    const row = given.msisdn === null ? { ...given, msisdn: NO_NUMBER } : given;
    const cells = this.columns.map((column) => (row[column] === undefined ? (defaults[column] ?? null) : row[column]));
    if (this.rows.push([line, ...cells]) === BATCH_SIZE) await this.flush();
  }

  /** Finds the IMSIs and the numbers that occur on more than one line, up to `limit` of each. */
  async findDuplicates(limit: number): Promise<BadRow[]> {
    await this.flush();
    // A row that gives no number keeps the one that is stored.
    const stored = "SELECT msisdn FROM subscribers WHERE subscribers.imsi = staged.imsi";
    await this.database.run(`UPDATE staged SET msisdn = COALESCE((${stored}), ?) WHERE msisdn IS NULL`, [NO_NUMBER]);
    const numbers = this.givenNumberColumns.map(
      (kind) =>
        `SELECT line, "${kind}" AS number, imsi, '${kind}' AS kind FROM staged WHERE "${kind}" <> '${NO_NUMBER}'`,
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
  async merge(limit: number, progress: Progress): Promise<BadRow[]> {
    for (const table of ["staged", "staged_numbers"]) {
      await this.database.run(`CREATE INDEX ${table}_by_imsi ON ${table} (imsi)`);
      await this.database.run(`ANALYZE ${table}`);
    }
    try {
      await runBulkJob(this.database, "import", this.steps(limit), progress);
      return [];
    } catch (error) {
      if (error instanceof NumberConflictError) return error.rows;
      throw error;
    }
  }

  private async *steps(limit: number): AsyncGenerator<BulkStep> {
    const { database, columns, givenNumberColumns: numberKinds } = this;
    const page = `SELECT ${columnList(columns)} FROM staged WHERE imsi > ? ORDER BY imsi LIMIT ?`;
    // A number is free to take if its owner is in the file too, with another value in that column.
    const numbersOfPage = `SELECT line, number, given.imsi, given.kind,
        (SELECT imsi FROM numbers WHERE number = given.number AND NOT (kind IN ${placeholders(numberKinds.length)}
          AND (SELECT line FROM staged WHERE staged.imsi = numbers.imsi) IS NOT NULL)) AS owner
      FROM staged_numbers AS given WHERE given.imsi > ? AND given.imsi <= ?`;
    const taken: BadRow[] = [];
    for (let after: Value = ""; taken.length < limit; ) {
      const rows: Row[] = await database.all(page, [after, STEP_ROWS]);
      const last: Value | undefined = rows.at(-1)?.imsi;
      if (last === undefined) break;
      const numbers = await database.all(numbersOfPage, [...numberKinds, after, last]);
      for (const { line, number, owner } of numbers)
        if (owner !== null) taken.push({ line: Number(line), cause: `${number} belongs to IMSI ${owner}` });
      if (taken.length === 0)
        yield {
          action: "merge",
          columns,
          numberKinds,
          rows: rows.map((row) => columns.map((column) => row[column] as Value)),
          numbers: numbers.map((row) => NUMBER_COLUMNS.map((column) => row[column] as Value)),
        };
      after = last;
    }
    if (taken.length > 0) throw new NumberConflictError(taken.slice(0, limit));
  }

  private flush(): Promise<void> {
    const rows = this.rows.splice(0);
    return this.database.transaction((tx) => tx.insert("staged", ["line", ...this.columns], rows), "snapshot");
  }
}
