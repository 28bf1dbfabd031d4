/** Builds the tables of a mapping from its shipped file, its national variants and the user's overrides. */
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { narrowerFirst } from "./precedence.js";
import type { Findings } from "./problems.js";
import { readTables, type WrittenRow, type WrittenTable } from "./rows.js";
import { type Mapping, type MappingSchema, type Row, Table, type TableSchema } from "./table.js";
import { YamlFile } from "./yaml-file.js";

const shippedFolder = join(dirname(createRequire(import.meta.url).resolve("crossoffice/package.json")), "mappings");

/**
 * Loads a shipped mapping under its national variants and its overrides, the last of which ranks highest.
 * Faults go to `findings`; the mapping is fit for use only if there are none.
 */
export function loadMapping<Schema extends MappingSchema>(
  schema: Schema,
  overrides: readonly YamlFile[],
  findings: Findings,
  variants: readonly string[] = [],
): Mapping<Schema> {
  const shipped = (name: string): YamlFile => new YamlFile(join(shippedFolder, `${name}.yaml`), findings);
  const differences = [...variants.map((variant) => shipped(`${schema.name}.${variant}`)), ...overrides];
  const layers = [
    readTables(shipped(schema.name), schema, true),
    ...differences.map((file) => readTables(file, schema, false)),
  ];
  const tables = Object.entries(schema.tables).map(([table, columns]) => {
    const versions = layers.flatMap((layer) => layer.get(table) ?? []);
    return [table, mergeVersions(`${schema.name}/${table}`, columns, versions)];
  });
  return Object.fromEntries(tables) as Mapping<Schema>;
}

/** A table that is asked about a cause and its reason is given a finished release, and only translates it. */
function originatesCause({ when, gives }: TableSchema): boolean {
  return "cause" in gives && !("cause" in when && "reason" in when);
}

/** Merges the versions of one table. A later version's rows are tried first, and replace earlier rows of the same name. */
function mergeVersions(id: string, columns: TableSchema, versions: readonly WrittenTable[]): Table {
  let rows: WrittenRow[] = [];
  let fallback: WrittenRow = { name: "default", source: "", conditions: [], gives: {} };
  for (const version of versions) {
    const kept = rows.filter((row) => !version.rows.some(({ name }) => name === row.name));
    rows = [...version.rows.toSorted((a, b) => narrowerFirst(a.conditions, b.conditions)), ...kept];
    if (version.fallback) fallback = { ...version.fallback, gives: { ...fallback.gives, ...version.fallback.gives } };
  }
  const complete = ({ name, source, conditions, gives }: WrittenRow): Row => ({
    id: `${id}/${name}`,
    source,
    conditions,
    gives: { ...fallback.gives, ...gives },
    originatesCause: originatesCause(columns),
    hits: 0,
  });
  return new Table([...rows, fallback].map(complete));
}
