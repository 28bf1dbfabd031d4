/** The ship register, from the configuration file or from a CSV file as a spreadsheet saves it. */
import { CsvError, parse } from "csv-parse/sync";
import type { Report, Ship } from "../../adapters/contracts/system.js";
import type { Findings } from "../../mappings/problems.js";
import { readText } from "../../mappings/text-file.js";
import { type CsvRow, cellsOf, csvOptions, findHeader, mangledNumber, readColumns } from "./csv-file.js";
import { readSection } from "./read-section.js";
import { ship } from "./schema.js";

/** A ship's fields before they are parsed, and where to report their errors. */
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

const REQUIRED_COLUMNS = ["number", "ses", "terminal"];

/** A spreadsheet drops the leading zeros of what looks like a number, and writes true and false as 1 and 0. */
const repairs: Readonly<Record<string, (cell: string) => string>> = {
  ses: (cell) => (/^\d+$/.test(cell) ? cell.padStart(6, "0") : cell),
  terminal: (cell) => (/^\d$/.test(cell) ? `0${cell}` : cell),
  barred: asBoolean,
  authorized: asBoolean,
};

function asBoolean(cell: string): string {
  if (cell === "1") return "true";
  return cell === "0" ? "false" : cell;
}

export function shipsInCsv(file: string, findings: Findings): WrittenShip[] {
  const reportAt = (line: number): Report => ({
    error: (path, cause) => findings.errors.push({ file, line, cause: [...path.map(String), cause].join(": ") }),
    warn: (path, cause) => findings.warnings.push({ file, line, cause: [...path.map(String), cause].join(": ") }),
  });
  const lines = readText(file).split("\n");
  const header = findHeader(lines, REQUIRED_COLUMNS);
  if (!header) {
    reportAt(1).error([], `no row names the columns ${REQUIRED_COLUMNS.join(", ")}`);
    return [];
  }
  const { line, delimiter } = header;
  const text = lines.fill("", 0, line - 1).join("\n");
  const rows: CsvRow[] = [];
  const collect = (record: string[], { lines }: CsvRow["info"]): null => {
    rows.push({ record, info: { lines } });
    return null;
  };
  try {
    parse(text, { ...csvOptions, delimiter, info: false, on_record: collect });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    reportAt(Number(error.lines ?? line)).error([], error.message);
    return [];
  }

  const columns = readColumns(rows[0]?.record ?? [], Object.keys(ship.shape), reportAt(line));
  return rows.slice(1).flatMap(({ record, info }) => {
    const report = reportAt(info.lines);
    const cells = cellsOf(record, columns, report).map(([column, cell]) => [column, repairs[column]?.(cell) ?? cell]);
    const fields: Record<string, string | undefined> = Object.fromEntries(cells);
    for (const column of ["number", "ses"]) {
      const cause = mangledNumber(fields[column] ?? "");
      if (!cause) continue;
      report.error([column], cause);
      return [];
    }
    return { fields, report };
  });
}
