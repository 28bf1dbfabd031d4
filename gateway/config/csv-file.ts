/** CSV as spreadsheets save it: any delimiter, titles before the header, and headings in any case. */
import type { Report } from "../../adapters/contracts/system.js";

/** A heading in the form in which it is compared: lower case, without spaces or punctuation. */
export const columnOf = (heading: string): string =>
  heading
    .replace(/["\s_-]/g, "")
    .toLowerCase()
    .replace("authorised", "authorized");

/** Finds the header row and its delimiter. Any rows above the header are titles, and are skipped. */
export function findHeader(
  lines: readonly string[],
  required: readonly string[],
): { line: number; delimiter: string } | undefined {
  for (const [index, line] of lines.entries()) {
    const delimiter = [",", ";", "\t", "|"].find((candidate) => {
      const columns = line.split(candidate).map(columnOf);
      return columns.length > 1 && required.every((column) => columns.includes(column));
    });
    if (delimiter) return { line: index + 1, delimiter };
  }
  return undefined;
}

export const csvOptions = {
  info: true,
  trim: true,
  relax_column_count: true,
  comment: "# ",
  comment_no_infix: true,
  skip_records_with_empty_values: true,
} as const;

export interface CsvRow {
  readonly record: string[];
  readonly info: { readonly lines: number };
}

/** The known name of each column, or undefined where it is not used. `synonyms` is keyed by `columnOf`. */
export function readColumns<Name extends string>(
  headings: readonly string[],
  known: readonly Name[],
  report: Report,
  synonyms: ReadonlyMap<string, Name> = new Map(),
): (Name | undefined)[] {
  const columns = headings.map(columnOf).map((column) => columnOf(synonyms.get(column) ?? column));
  return columns.map((column, index) => {
    const name = known.find((each) => columnOf(each) === column);
    const heading = headings[index]?.trim();
    if (!name && column !== "") report.warn([], `the column "${heading}" is not used`);
    else if (name && columns.indexOf(column) !== index) report.error([], `the column "${heading}" appears twice`);
    return name;
  });
}

/** Pairs each cell that is not empty with its column's name. */
export function cellsOf<Name extends string>(
  record: readonly string[],
  columns: readonly (Name | undefined)[],
  report: Report,
): [Name, string][] {
  if (record.slice(columns.length).some(Boolean))
    report.error([], `the row has more cells than the ${columns.length} columns`);
  return columns.flatMap((column, index) => {
    const cell = record[index]?.trim().replace(/^'/, "");
    return cell && column ? [[column, cell] as [Name, string]] : [];
  });
}
