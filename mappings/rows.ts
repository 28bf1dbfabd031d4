/** Reads the rows of one mapping file and checks them against the mapping's schema. */
import type { Columns, Domain, Value } from "./domains.js";
import { ambiguous } from "./precedence.js";
import { suggest } from "./problems.js";
import type { Condition, MappingSchema, TableSchema } from "./table.js";
import { isRecord, type Path, type YamlFile } from "./yaml-file.js";

export interface WrittenRow {
  readonly name: string;
  readonly source: string;
  readonly conditions: readonly Condition[];
  readonly gives: Readonly<Record<string, Value>>;
}

export interface WrittenTable {
  readonly rows: readonly WrittenRow[];
  readonly fallback: WrittenRow | undefined;
}

/** An override may leave out tables, defaults and sources; a `shipped` file may not. */
export function readTables(file: YamlFile, schema: MappingSchema, shipped: boolean): Map<string, WrittenTable> {
  return new RowReader(file, shipped).tables(schema);
}

class RowReader {
  constructor(
    private readonly file: YamlFile,
    private readonly shipped: boolean,
  ) {}

  tables(schema: MappingSchema): Map<string, WrittenTable> {
    const found = new Map<string, WrittenTable>();
    const top = this.record(this.file.data, [], ["mapping", "tables"]);
    if (top.mapping !== undefined && String(top.mapping).toLowerCase() !== schema.name) {
      this.file.error(["mapping"], `this file is for "${top.mapping}", but is used for "${schema.name}"`);
      return found;
    }
    const written = this.record(top.tables, ["tables"], Object.keys(schema.tables));
    for (const [name, columns] of Object.entries(schema.tables)) {
      if (name in written || this.shipped) found.set(name, this.table(written[name], ["tables", name], columns));
    }
    return found;
  }

  private table(value: unknown, path: Path, schema: TableSchema): WrittenTable {
    const table = this.record(value, path, ["rows", "default"]);
    const rows: WrittenRow[] = [];
    for (const [name, written] of Object.entries(this.record(table.rows ?? {}, [...path, "rows"]))) {
      const at = [...path, "rows", name];
      const row = this.row(name, written, at, schema);
      if (!row) continue;
      const conflicting = rows.find((other) => ambiguous(other.conditions, row.conditions));
      if (conflicting)
        this.file.error(at, `ambiguous: row "${conflicting.name}" matches the same input and neither is narrower`);
      rows.push(row);
    }
    const at = [...path, "default"];
    const fallback = table.default === undefined ? undefined : this.row("default", table.default, at, schema);
    if (this.shipped) {
      const unstated = Object.keys(schema.gives).filter((column) => fallback?.gives[column] === undefined);
      if (unstated.length > 0) this.file.error(at, `the default must give ${unstated.join(", ")}`);
    }
    return { rows, fallback };
  }

  private row(name: string, value: unknown, path: Path, schema: TableSchema): WrittenRow | undefined {
    const isDefault = path.at(-2) !== "rows";
    const row = this.record(value, path, isDefault ? ["source", "gives"] : ["source", "when", "gives"]);
    if (this.shipped && typeof row.source !== "string") this.file.error(path, "the row must name its source");

    const gives: Record<string, Value> = {};
    for (const [column, domain, text] of this.columns(row.gives, [...path, "gives"], schema.gives)) {
      const parsed = this.value(text, [...path, "gives", column], domain);
      if (parsed !== undefined) gives[column] = parsed;
    }

    const conditions = isDefault ? [] : this.conditions(row.when, [...path, "when"], schema.when);
    return conditions && { name, source: String(row.source ?? this.file.file), conditions, gives };
  }

  /** Returns undefined if any condition is faulty, so that what is left of the row is not also called ambiguous. */
  private conditions(value: unknown, path: Path, columns: Columns): Condition[] | undefined {
    const conditions: Condition[] = [];
    for (const [column, domain, texts] of this.columns(value, path, columns)) {
      const values = [texts].flat().map((text) => this.value(text, [...path, column], domain));
      if (values.length === 0) this.file.error([...path, column], "the list is empty, so the row would never match");
      if (values.every((parsed) => parsed !== undefined)) conditions.push({ column, values: [...new Set(values)] });
    }
    const written = isRecord(value) ? Object.keys(value).length : -1;
    if (written === 0) this.file.error(path, 'a row needs a condition; use "default" for everything else');
    return written > 0 && written === conditions.length ? conditions : undefined;
  }

  private columns(value: unknown, path: Path, columns: Columns): [string, Domain, unknown][] {
    const written = this.record(value, path, Object.keys(columns));
    return Object.entries(columns).flatMap(([column, domain]) =>
      column in written ? [[column, domain, written[column]] as [string, Domain, unknown]] : [],
    );
  }

  private value(text: unknown, path: Path, domain: Domain): Value | undefined {
    const parsed = typeof text === "string" ? domain.parse(text) : undefined;
    if (parsed === undefined) this.file.error(path, `expected ${domain.expected}, not ${JSON.stringify(text)}`);
    return parsed;
  }

  private record(value: unknown, path: Path, known?: readonly string[]): Record<string, unknown> {
    if (!isRecord(value)) {
      this.file.error(path, value === undefined ? "this is required" : "expected keys with values");
      return {};
    }
    for (const key of Object.keys(value)) {
      if (known && !known.includes(key)) this.file.error([...path, key], `unknown name; ${suggest(key, known)}`);
    }
    return value;
  }
}
