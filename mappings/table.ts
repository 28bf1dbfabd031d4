/** A mapping table at run time: its rows, and the look-up of the first row that matches. */
import type { Columns, Value, Values } from "./domains.js";

export interface TableSchema {
  readonly when: Columns;
  readonly gives: Columns;
}

export interface MappingSchema {
  /** Also the name of the shipped file, without `.yaml`. */
  readonly name: string;
  readonly tables: Readonly<Record<string, TableSchema>>;
}

export interface Condition {
  readonly column: string;
  readonly values: readonly Value[];
}

export interface Row<Output = Readonly<Record<string, Value>>> {
  /** The row's full name: `mapping/table/row`. */
  readonly id: string;
  /** The Recommendation and its table or clause. */
  readonly source: string;
  readonly conditions: readonly Condition[];
  readonly gives: Output;
  /** The row gives a release its cause, so a call's record can name it. A row that only translates a release does not. */
  readonly originatesCause: boolean;
  hits: number;
}

/** Told of each row that fires, so that a call can name the rows that shaped it. */
export interface RowObserver {
  fired(row: Row<unknown>): void;
}

export class Table<Input = Readonly<Record<string, Value>>, Output = Readonly<Record<string, Value>>> {
  private compiled: ((input: unknown) => Row<Output>) | undefined;

  /** `rows` are in order of precedence. The last is the default, which has no conditions. */
  constructor(readonly rows: readonly Row<Output>[]) {}

  lookup(input: Input, observer: RowObserver | undefined): Output {
    const row = this.match(input);
    row.hits++;
    observer?.fired(row);
    return row.gives;
  }

  /** Finds the row without counting a hit. */
  match(input: Input): Row<Output> {
    this.compiled ??= compile(this.rows);
    return this.compiled(input);
  }
}

/**
 * Turns the rows into a chain of `if`s. A call makes a dozen look-ups, and a loop that every table shared would be several
 * times slower. Nothing of a user's file gets into the code except as a JSON literal.
 */
function compile<Output>(rows: readonly Row<Output>[]): (input: unknown) => Row<Output> {
  const holds = ({ column, values }: Condition): string =>
    `(${values.map((value) => `input[${JSON.stringify(column)}] === ${JSON.stringify(value)}`).join(" || ")})`;
  const tests = rows.map(
    ({ conditions }, index) => `if (${conditions.map(holds).join(" && ") || true}) return rows[${index}];`,
  );
  return new Function(
    "rows",
    `return (input) => { ${tests.join("\n")} throw new Error("a table has no default row"); }`,
  )(rows);
}

export type Mapping<Schema extends MappingSchema = MappingSchema> = {
  readonly [Name in keyof Schema["tables"]]: Table<
    Readonly<Values<Schema["tables"][Name]["when"]>>,
    Readonly<Values<Schema["tables"][Name]["gives"]>>
  >;
};
