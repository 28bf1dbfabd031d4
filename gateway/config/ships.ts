/** The ship register, from the configuration file or from a CSV file as a spreadsheet saves it. */
import { CsvError, parse } from "csv-parse/sync";
import type { Report, Ship } from "../../adapters/contracts/system.js";
import type { Findings } from "../../mappings/problems.js";
import { readText } from "../../mappings/text-file.js";
import { type CsvRow, cellsOf, csvOptions, findHeader, readColumns } from "./csv-file.js";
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
  const header = findHeader(lines, required);
  if (!header) {
    reportAt(1).error([], `no row names the columns ${required.join(", ")}`);
    return [];
  }
  const { line, delimiter } = header;
  const text = lines.fill("", 0, line - 1).join("\n");
  let rows: CsvRow[];
  try {
    rows = parse(text, { ...csvOptions, delimiter }) as never;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    reportAt(Number(error.lines ?? line)).error([], error.message);
    return [];
  }

  const columns = readColumns(rows[0]?.record ?? [], Object.keys(ship.shape), reportAt(line));
  return rows.slice(1).map(({ record, info }) => {
    const report = reportAt(info.lines);
    const cells = cellsOf(record, columns, report).map(([column, cell]) => [column, repairs[column]?.(cell) ?? cell]);
    return { fields: Object.fromEntries(cells), report };
  });
}
