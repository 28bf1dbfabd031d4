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
  /** The index: the column that most rows test, and for each of its values the rows that may match. */
  private readonly key: string;
  private readonly byKey = new Map<Value, readonly Row<Output>[]>();

  /** `rows` are in order of precedence. The last is the default, which has no conditions. */
  constructor(readonly rows: readonly Row<Output>[]) {
    const columns = rows.flatMap(({ conditions }) => conditions.map(({ column }) => column));
    const uses = (column: string): number => columns.filter((other) => other === column).length;
    this.key = [...new Set(columns)].sort((a, b) => uses(b) - uses(a))[0] ?? "";
  }

  lookup(input: Input, observer: RowObserver | undefined): Output {
    const row = this.match(input);
    row.hits++;
    observer?.fired(row);
    return row.gives;
  }

  /** Finds the row without counting a hit. */
  match(input: Input): Row<Output> {
    const details = input as Readonly<Record<string, Value>>;
    const value = details[this.key] as Value;
    candidates: for (const row of this.byKey.get(value) ?? this.rowsFor(value)) {
      for (const { column, values } of row.conditions) {
        if (!values.includes(details[column] as Value)) continue candidates;
      }
      return row;
    }
    throw new Error("a table has no default row");
  }

  /** Adds a value to the index. Every column has a small domain, so the index stays small. */
  private rowsFor(value: Value): readonly Row<Output>[] {
    const rows = this.rows.filter(({ conditions }) =>
      conditions.every(({ column, values }) => column !== this.key || values.includes(value)),
    );
    this.byKey.set(value, rows);
    return rows;
  }
}

export type Mapping<Schema extends MappingSchema = MappingSchema> = {
  readonly [Name in keyof Schema["tables"]]: Table<
    Readonly<Values<Schema["tables"][Name]["when"]>>,
    Readonly<Values<Schema["tables"][Name]["gives"]>>
  >;
};
