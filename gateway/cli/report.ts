/** `crossoffice report`: prints the figures of the stored calls, as a table, CSV or JSON lines. */
import type { Command } from "commander";
import { recordPages } from "../../adapters/store/records.js";
import { figureColumns, type Increment } from "../reports/figures.js";
import { groupings } from "../reports/groupings.js";
import { Report } from "../reports/report.js";
import { csvLine } from "./csv.js";
import { printAll } from "./output.js";
import { namesAmong, refuse, type SearchOptions, searchRecords } from "./record-search.js";
import { tableLines } from "./table.js";

interface ReportOptions extends SearchOptions {
  readonly format: "table" | "csv" | "json";
  readonly by?: readonly string[];
  readonly attempts?: boolean;
  readonly increment?: string;
}

const DECIMALS: Readonly<Record<string, number>> = { minutes: 2, asr: 1, acd: 1, ner: 1, pddMean: 3, pdd95: 3 };

function incrementOf(typed: string, command: Command): Increment {
  const [, first, next] = /^([1-9]\d{0,3})[/+]([1-9]\d{0,3})$/.exec(typed) ?? [];
  if (!next) refuse(command, "increment", `expected two numbers of seconds, such as 60/60 or 30/6, not "${typed}"`);
  return [Number(first), Number(next)];
}

/** The commonest first. A spreadsheet would take "16:40" for a time. */
const causesText = (causes: object): string =>
  Object.entries(causes)
    .sort(([, a], [, b]) => b - a)
    .map(([cause, count]) => `${cause}=${count}`)
    .join(" ");

function* linesOf(report: Report, format: ReportOptions["format"]): Generator<string> {
  const { header } = report;
  const cellsOf = (row: Record<string, unknown>): unknown[] =>
    header.map((name) => {
      const value = row[name];
      if (name === "causes") return causesText(value as object);
      return typeof value === "number" ? value.toFixed(DECIMALS[name] ?? 0) : value;
    });
  if (format === "table") {
    const rows = Array.from(report.rows(), cellsOf);
    return yield* rows.length > 0 ? tableLines(header, rows, new Set(figureColumns.slice(0, -1))) : ["No calls match."];
  }
  if (format === "csv") yield csvLine(header);
  for (const row of report.rows()) yield format === "csv" ? csvLine(cellsOf(row)) : JSON.stringify(row);
}

export async function report(options: ReportOptions, command: Command): Promise<void> {
  const by = namesAmong(command, "by", options.by ?? ["trunk"], groupings);
  const increment = incrementOf(options.increment ?? "1/1", command);
  await searchRecords(options, command, async ({ database, filter, zone }) => {
    const report = new Report({ by, filter, attempts: options.attempts === true, increment, zone });
    for await (const page of recordPages(database, report.search, report.columns.names))
      for (const call of page) report.add(call);
    await printAll(linesOf(report, options.format));
    if (report.withoutAttempts > 0)
      console.error(
        `crossoffice: note: ${report.withoutAttempts} records are from before attempts were kept; each counts as one attempt, on its last trunk`,
      );
  });
}
