/** The ship register, from the configuration file or from a CSV file as a spreadsheet saves it. */
import { CsvError, parse } from "csv-parse/sync";
import type { Report, Ship } from "../../adapters/contracts/system.js";
import type { Findings } from "../../mappings/problems.js";
import { readText } from "../../mappings/text-file.js";
import { readSection } from "./read-section.js";
import { ship } from "./schema.js";

export interface WrittenShip {
  readonly fields: unknown;
  readonly report: Report;
}

export function readShips(written: readonly WrittenShip[]): Ship[] {
  const ships = new Map<string, Ship>();
  for (const { fields, report } of written) {
    const read = readSection(ship, fields, report);
    if (read && ships.has(read.number)) report.error(["number"], `${read.number} is listed twice`);
    else if (read) ships.set(read.number, read);
  }
  return [...ships.values()];
}

const required = ["number", "ses", "terminal"];
const columnOf = (heading: string): string =>
  heading.replace(/["\s]/g, "").toLowerCase().replace("authorised", "authorized");

/** A spreadsheet drops the leading zeros of what looks like a number, and writes truth as 1 and 0. */
const repairs: Readonly<Record<string, (cell: string) => string>> = {
  ses: (cell) => (/^\d+$/.test(cell) ? cell.padStart(6, "0") : cell),
  terminal: (cell) => (/^\d$/.test(cell) ? `0${cell}` : cell),
  barred: truth,
  authorized: truth,
};

function truth(cell: string): string {
  return cell === "1" ? "true" : cell === "0" ? "false" : cell;
}

export function shipsInCsv(file: string, findings: Findings): WrittenShip[] {
  const reportAt = (line: number): Report => ({
    error: (path, cause) => findings.errors.push({ file, line, cause: [...path.map(String), cause].join(": ") }),
    warn: (path, cause) => findings.warnings.push({ file, line, cause: [...path.map(String), cause].join(": ") }),
  });
  const lines = readText(file).split("\n");
  const header = findHeader(lines);
  if (!header) {
    reportAt(1).error([], `no row names the columns ${required.join(", ")}`);
    return [];
  }
  const { line, delimiter } = header;
  const text = lines.fill("", 0, line - 1).join("\n");
  let rows: { record: string[]; info: { lines: number } }[];
  try {
    const options = { delimiter, info: true, trim: true, relax_column_count: true } as const;
    rows = parse(text, {
      ...options,
      comment: "# ",
      comment_no_infix: true,
      skip_records_with_empty_values: true,
    }) as never;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    reportAt(Number(error.lines ?? line)).error([], error.message);
    return [];
  }

  const columns = rows[0]?.record.map(columnOf) ?? [];
  const known = Object.keys(ship.shape);
  for (const [index, column] of columns.entries()) {
    if (column === "") continue;
    if (!known.includes(column)) reportAt(line).warn([], `the column "${column}" is not used`);
    else if (columns.indexOf(column) !== index) reportAt(line).error([], `the column "${column}" appears twice`);
  }
  return rows.slice(1).map(({ record, info }) => {
    const report = reportAt(info.lines);
    if (record.slice(columns.length).some(Boolean))
      report.error([], `the row has more cells than the ${columns.length} columns`);
    const cells = columns.flatMap((column, index) => {
      const cell = record[index]?.trim().replace(/^'/, "");
      return cell && known.includes(column) ? [[column, repairs[column]?.(cell) ?? cell]] : [];
    });
    return { fields: Object.fromEntries(cells), report };
  });
}

/** Rows before it are titles. */
function findHeader(lines: readonly string[]): { line: number; delimiter: string } | undefined {
  for (const [index, line] of lines.entries()) {
    const delimiter = [",", ";", "\t", "|"].find((candidate) => {
      const columns = line.split(candidate).map(columnOf);
      return required.every((column) => columns.includes(column));
    });
    if (delimiter) return { line: index + 1, delimiter };
  }
  return undefined;
}
