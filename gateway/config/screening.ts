/** Reads the screening rules, from the configuration and from CSV files, into a compact form. */
import { CsvError, parse } from "csv-parse/sync";
import { indexPrefixes, type PrefixIndex } from "../../adapters/common/collections/prefix-index.js";
import type { Report } from "../../adapters/contracts/system.js";
import type { Findings } from "../../mappings/problems.js";
import { readText } from "../../mappings/text-file.js";
import { cellsOf, columnOf, csvOptions, findHeader, readColumns, reportAt } from "./csv-file.js";
import { type ScreeningEntry, screeningEntry } from "./dial-plan.js";
import type { OpenFile } from "./mapping-files.js";
import { below, readSection } from "./read-section.js";

/** A rule without the prefix that it is found by. The rows of a long list share a few of these. */
export interface ScreeningRule extends Pick<ScreeningEntry, "from" | "except" | "allow" | "cause" | "file"> {
  /** Only in a rule that names both numbers, which is found by its called prefix. */
  readonly calling: string | undefined;
  /** The rule's position in `screening`. */
  readonly entry: number;
  /** The first called prefix that has this rule. */
  readonly sample: string | undefined;
}

export interface ScreeningList {
  readonly index: PrefixIndex;
  /** For each prefix: its rule's position in `rules`, and its number of digits. */
  readonly ruleOf: Int32Array;
  readonly lengths: Uint8Array;
}

export interface Screening {
  readonly rules: readonly ScreeningRule[];
  readonly called: ScreeningList;
  readonly calling: ScreeningList;
}

type Row = readonly [rule: ScreeningEntry, report: Report];

const COLUMNS = ["called", "calling", "from", "except", "allow", "cause"] as const;

/** Among rules with one prefix: one with both numbers, then one with `from`, then one that allows. */
const rankOf = ({ calling, from, allow }: ScreeningRule): number =>
  (calling === undefined ? 0 : 4 + 4 * calling.length) + (from ? 2 : 0) + (allow ? 1 : 0);

export function readScreening(
  entries: readonly ScreeningEntry[] | undefined,
  report: Report,
  findings: Findings,
  openFile: OpenFile,
): Screening {
  const rules: ScreeningRule[] = [];
  const positions = new Map<string, number>();
  const found = {
    called: { prefixes: [] as string[], ruleOf: [] as number[] },
    calling: { prefixes: [] as string[], ruleOf: [] as number[] },
  };

  for (const [entry, written] of (entries ?? []).entries()) {
    const here = below(report, entry);
    const { file } = written;
    const rows: readonly Row[] =
      file === undefined
        ? [[written, here]]
        : (openFile(file, below(here, "file"), (path) => rowsIn(path, findings)) ?? []);
    for (const [row, rowReport] of rows) {
      const { called, calling, from, except, allow, cause } = { ...written, ...row };
      const side = called === undefined ? "calling" : "called";
      const prefix = called ?? calling;
      if (allow && cause !== undefined) rowReport.error(["cause"], "a rule that allows calls has no cause");
      if (prefix === undefined) {
        rowReport.error([], `a rule needs "called" or "calling"${file === undefined ? ', or a "file"' : ""}`);
        continue;
      }
      if (prefix.startsWith("0"))
        rowReport.warn([side], `no international number starts with 0, so "${prefix}" can never match one`);
      const rule = { entry, file, from, except, allow, cause, calling: side === "called" ? calling : undefined };
      const key = JSON.stringify(rule);
      if (!positions.has(key)) positions.set(key, rules.push({ ...rule, sample: called }) - 1);
      found[side].prefixes.push(prefix);
      found[side].ruleOf.push(positions.get(key) as number);
    }
  }
  const listOf = ({ prefixes, ruleOf }: typeof found.called): ScreeningList => ({
    index: indexPrefixes(prefixes, (position) => rankOf(rules[ruleOf[position] as number] as ScreeningRule)),
    ruleOf: Int32Array.from(ruleOf),
    lengths: Uint8Array.from(prefixes, ({ length }) => length),
  });
  return { rules, called: listOf(found.called), calling: listOf(found.calling) };
}

/** A list may have a single column, and then has no delimiter to be found by. */
function headerOf(lines: readonly string[]): { line: number; delimiter: string } | undefined {
  const alone = lines.findIndex((line) => ["called", "calling"].includes(columnOf(line)));
  const headers = [
    findHeader(lines, ["called"]),
    findHeader(lines, ["calling"]),
    alone < 0 ? undefined : { line: alone + 1, delimiter: "," },
  ];
  return headers.filter((header) => header !== undefined).sort((a, b) => a.line - b.line)[0];
}

function cellValue(column: (typeof COLUMNS)[number], cell: string): unknown {
  if (column === "from" || column === "except") return cell.split(/[\s,;|]+/);
  // A spreadsheet may write true and false as 1 and 0.
  return column === "allow" && /^[01]$/.test(cell) ? cell === "1" : cell;
}

function rowsIn(file: string, findings: Findings): Row[] {
  const at = (line: number): Report => reportAt(file, line, findings);
  const lines = readText(file).split("\n");
  const header = headerOf(lines);
  if (!header) {
    at(1).error([], "no row names a column called or calling");
    return [];
  }
  const rows: Row[] = [];
  let columns: ((typeof COLUMNS)[number] | undefined)[] | undefined;
  const take = (record: string[], { lines: line }: { lines: number }): null => {
    const report = at(line);
    if (columns) {
      const cells = cellsOf(record, columns, report).map(([column, cell]) => [column, cellValue(column, cell)]);
      const row = readSection(screeningEntry, Object.fromEntries(cells), report);
      // A cell of punctuation alone, such as "-", would otherwise match every number.
      if (row?.called === "" || row?.calling === "") report.error([], "the number has no digits");
      else if (row) rows.push([row, report]);
    } else columns = readColumns(record, COLUMNS, report);
    return null;
  };
  try {
    const text = lines.fill("", 0, header.line - 1).join("\n");
    parse(text, { ...csvOptions, delimiter: header.delimiter, info: false, on_record: take });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    at(Number(error.lines ?? header.line)).error([], error.message);
  }
  return rows;
}
