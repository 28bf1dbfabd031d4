/** CSV as spreadsheets save it: any delimiter, titles before the header, and headings in any case. */
import { CsvError, parse } from "csv-parse/sync";
import type { Report } from "../../adapters/contracts/system.js";
import type { Findings } from "../../mappings/problems.js";
import { readText } from "../../mappings/text-file.js";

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
  synonyms: ReadonlyMap<string, string> = new Map(),
): { line: number; delimiter: string } | undefined {
  for (const [index, line] of lines.entries()) {
    const delimiter = [",", ";", "\t", "|"].find((candidate) => {
      const columns = line.split(candidate).map((heading) => columnOf(synonyms.get(columnOf(heading)) ?? heading));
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

export function reportAt(file: string, line: number, findings: Findings): Report {
  return {
    error: (path, cause) => findings.errors.push({ file, line, cause: [...path.map(String), cause].join(": ") }),
    warn: (path, cause) => findings.warnings.push({ file, line, cause: [...path.map(String), cause].join(": ") }),
  };
}

/** The error for a cell that a spreadsheet has taken for a quantity, if this is one. */
export function mangledNumber(cell: string): string | undefined {
  if (!/^\d([.,]\d+e\+?|e\+)\d+$/i.test(cell)) return undefined;
  return `"${cell}" is in scientific notation, and may have lost digits; format the column as text, and enter it again`;
}

export interface CsvColumns<Name extends string> {
  readonly required: readonly Name[];
  readonly known: readonly Name[];
  /** Other headings for the known columns, keyed by `columnOf`. */
  readonly synonyms?: ReadonlyMap<string, Name>;
}

/** A string in V8 holds a little less than 512 MiB. */
const MAX_MEBIBYTES = 500;
const HEADER_WITHIN = 64 * 1024;
const MAX_ERRORS = 1000;

class TooManyErrors extends Error {}

/**
 * Reads a long file without holding its rows. `start` is given the columns, and returns the function that takes each row.
 * Returns the number of rows, or undefined if the file could not be read to its end.
 */
export function readCsv<Name extends string>(
  file: string,
  findings: Findings,
  { required, known, synonyms }: CsvColumns<Name>,
  start: (columns: readonly (Name | undefined)[]) => (cells: readonly string[], line: number) => void,
): number | undefined {
  const at = (line: number): Report => reportAt(file, line, findings);
  const text = readText(file, MAX_MEBIBYTES);
  const lines = text.slice(0, HEADER_WITHIN).split("\n");
  const alone = lines.findIndex((line) => required.every((name) => columnOf(name) === columnOf(line)) && line !== "");
  const header =
    findHeader(lines, required.map(columnOf), synonyms) ?? (alone >= 0 && { line: alone + 1, delimiter: "," });
  if (!header)
    return void at(1).error(
      [],
      `no row names the ${required.length > 1 ? "columns" : "column"} ${required.join(", ")}`,
    );

  const garbled = text.indexOf("\ufffd");
  if (garbled >= 0)
    at(text.slice(0, garbled).split("\n").length).warn(
      [],
      "the file is not in UTF-8, so its accented letters are lost; save it as CSV UTF-8",
    );
  const titles = lines.slice(0, header.line - 1).reduce((length, line) => length + line.length + 1, 0);
  const mostErrors = findings.errors.length + MAX_ERRORS;
  let take: ReturnType<typeof start> | undefined;
  let [width, rows] = [0, 0];
  const onRecord = (cells: string[], info: CsvRow["info"]): null => {
    const line = info.lines + header.line - 1;
    if (!take) {
      width = cells.length;
      take = start(readColumns(cells, known, at(line), synonyms));
      return null;
    }
    for (let index = 0; index < cells.length; index++) {
      const cell = (cells[index] as string).trim();
      cells[index] = cell.startsWith("'") ? cell.slice(1) : cell;
    }
    if (cells.length > width && cells.slice(width).some(Boolean))
      at(line).error([], `the row has more cells than the ${width} columns`);
    else take(cells, line);
    rows++;
    if (findings.errors.length < mostErrors) return null;
    at(line).error([], `the rest of the file is not checked, after ${MAX_ERRORS} errors`);
    throw new TooManyErrors();
  };
  try {
    parse(text.slice(titles), {
      ...csvOptions,
      delimiter: header.delimiter,
      record_delimiter: "\n",
      info: false,
      on_record: onRecord,
    });
    return rows;
  } catch (error) {
    if (error instanceof CsvError) at(Number(error.lines ?? 1) + header.line - 1).error([], error.message);
    else if (!(error instanceof TooManyErrors)) throw error;
    return undefined;
  }
}
