/**
 * Runs an SQLite statement for many rows. Passing a value to SQLite costs several times as much as storing it, and most columns
 * have one value throughout a batch. So a statement takes many rows, and takes the values that they share only once.
 */
import type { Value } from "./database.js";

export interface Prepared {
  run(...values: Exclude<Value, boolean>[]): unknown;
}

/** The numbers of rows that a statement takes. */
const SIZES = [32, 8, 1];

export class RowStatement {
  /** The columns that have had two values in one batch. They only grow in number, so statements are seldom prepared again. */
  private varying: number[];
  private shared: number[];
  private readonly prepared = new Map<number, Prepared>();

  /** `prepare` makes the statement around a SELECT that gives the rows. The last column is taken to vary. */
  constructor(
    private readonly columns: number,
    private readonly prepare: (select: string) => Prepared,
  ) {
    this.varying = [columns - 1];
    this.shared = [...Array(columns - 1).keys()];
  }

  run(rows: readonly (readonly Value[])[]): void {
    const [first] = rows;
    if (!first) return;
    for (const row of rows) this.noteDifferences(first, row);
    const { shared, varying } = this;
    const values = shared.map((column) => bound(first[column] as Value));
    let next = 0;
    for (const size of SIZES)
      while (next + size <= rows.length) {
        let place = shared.length;
        for (const end = next + size; next < end; next++)
          for (const column of varying) values[place++] = bound(rows[next]?.[column] as Value);
        values.length = place;
        this.statementFor(size).run(...values);
      }
  }

  private noteDifferences(first: readonly Value[], row: readonly Value[]): void {
    for (const column of this.shared) {
      if (row[column] === first[column]) continue;
      this.varying = [...this.varying, column];
      this.shared = this.shared.filter((other) => other !== column);
      this.prepared.clear();
    }
  }

  private statementFor(size: number): Prepared {
    const found = this.prepared.get(size) ?? this.prepare(this.select(size));
    this.prepared.set(size, found);
    return found;
  }

  /** The parameters have no numbers, since the binding takes a time that grows with the square of the numbered ones. */
  private select(size: number): string {
    const { varying } = this;
    const list = Array.from({ length: this.columns }, (_, column) =>
      varying.includes(column) ? `column${varying.indexOf(column) + 1}` : "?",
    );
    const row = `(${varying.map(() => "?")})`;
    return `SELECT ${list} FROM (VALUES ${Array(size).fill(row)}) WHERE true`;
  }
}

export const bound = (value: Value): Exclude<Value, boolean> => (typeof value === "boolean" ? Number(value) : value);
