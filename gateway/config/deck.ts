/** A route deck: a CSV file whose columns are a route's keys. */
import { signalsOf } from "../../adapters/common/settings/values.js";
import type { Findings } from "../../mappings/problems.js";
import { mangledNumber, readCsv, reportAt } from "./csv-file.js";
import { type DateOrder, readDate } from "./effective-dates.js";
import { readSection } from "./read-section.js";
import type { RouteTableBuilder, Shape } from "./route-table-builder.js";
import { MAX_DIGITS, type Route, route } from "./schema.js";

type Key = keyof Route;

export interface Deck {
  readonly file: string;
  readonly dateOrder: DateOrder | undefined;
  /** The keys that are written beside `file`. They stand for missing columns and empty cells. */
  readonly defaults: Readonly<Record<string, unknown>>;
}

const keys = Object.keys(route.shape) as Key[];
const synonyms = new Map<string, Key>([
  ["trunks", "trunk"],
  ["destinationname", "destination"],
  ["effective", "effectiveFrom"],
  ["effectivedate", "effectiveFrom"],
  ["validfrom", "effectiveFrom"],
  ["startdate", "effectiveFrom"],
  ["validuntil", "effectiveUntil"],
]);
/** These are held for each row. The other columns make up a row's shape. */
const ownKeys: readonly Key[] = ["prefix", "destination", "tariff"];
const trunkLists: readonly Key[] = ["trunk", "from"];
const otherLists: readonly Key[] = ["length", "weights", "rerouteOn", "calling", "category", "bearer", "days", "hours"];
const flags: readonly Key[] = ["barred", "unallocated", "redirect", "emergency", "excludeIncoming"];
const PLAIN_PREFIX = new RegExp(`^\\d{1,${MAX_DIGITS}}$`);
const FAULTY = -1;

/** `trunks` are the names that are defined, since a name may hold a space. */
export function readDeck(deck: Deck, trunks: readonly string[], table: RouteTableBuilder, findings: Findings): void {
  const { file, defaults } = deck;
  const source: Shape["deck"] = { file, reportAt: (line) => reportAt(file, line, findings) };
  const shapes = new Map<string, number>();
  const [destination, tariff] = [defaults.destination, defaults.tariff].map((value) => String(value ?? ""));

  /** Each shape is parsed once, so its faults are reported at its first row. */
  const readShape = (cells: readonly string[], columns: readonly (Key | undefined)[], line: number): number => {
    const report = source.reportAt(line);
    const errors = findings.errors.length;
    const written: Record<string, unknown> = { ...defaults };
    for (const [index, key] of columns.entries()) {
      const cell = cells[index];
      if (!key || !cell) continue;
      if (key === "effectiveFrom" || key === "effectiveUntil") {
        const read = readDate(cell, deck.dateOrder);
        if ("date" in read) written[key] = read.date;
        else report.error([key], read.fault);
      } else written[key] = cellValue(key, cell, trunks);
    }
    // A row that refuses its calls has no use for the trunks that the deck's other rows take.
    const refuses = [written.barred, written.unallocated].some((flag) => route.shape.barred.safeParse(flag).data);
    for (const key of [
      "trunk",
      "weights",
      "rerouteOn",
      "rerouteAfter",
      "attempts",
      "excludeIncoming",
      "translate",
      "portability",
    ])
      if (refuses && written[key] === defaults[key]) delete written[key];
    const read = readSection(route, written, report);
    return read && findings.errors.length === errors ? table.addShape({ route: read, report, deck: source }) : FAULTY;
  };

  const rows = readCsv(file, findings, { required: ["prefix"], known: keys, synonyms }, (columns) => {
    const [prefixAt, destinationAt, tariffAt] = ownKeys.map((key) => columns.indexOf(key)) as [number, number, number];
    const shared = [...columns.keys()].filter((index) => columns[index] && !ownKeys.includes(columns[index]));
    return (cells, line) => {
      const typed = cells[prefixAt] ?? "";
      const prefix = PLAIN_PREFIX.test(typed) ? typed : signalsOf(typed);
      if (!prefix || prefix.length > MAX_DIGITS) return source.reportAt(line).error(["prefix"], faultOf(typed));
      // `check` warns of some prefixes that begin with 0, and sees only the first row of each shape.
      let key = prefix.startsWith("0") ? "0" : "";
      for (const index of shared) key += `\n${cells[index] ?? ""}`;
      const shape = shapes.get(key) ?? (shapes.set(key, readShape(cells, columns, line)).get(key) as number);
      if (shape === FAULTY) return;
      if (table.shapes[shape]?.route.length?.some((count) => count < prefix.length))
        return source.reportAt(line).error(["length"], "this is shorter than the prefix");
      table.add(prefix, shape, cells[destinationAt] || destination, cells[tariffAt] || tariff, line);
    };
  });
  if (rows === 0) source.reportAt(1).warn([], "the deck has no routes");
}

function faultOf(prefix: string): string {
  if (prefix === "") return "the cell is empty; a route for every number belongs in the configuration file";
  return mangledNumber(prefix) ?? `expected 1 to ${MAX_DIGITS} digits, which may include A to E, not "${prefix}"`;
}

/** A list is one cell, with commas, semicolons, bars or spaces between its items. A spreadsheet may write a flag as 1 or 0. */
function cellValue(key: Key, cell: string, trunks: readonly string[]): unknown {
  if (flags.includes(key)) return cell === "1" || (cell !== "0" && cell);
  const isTrunks = trunkLists.includes(key);
  if (!isTrunks && !otherLists.includes(key)) return cell;
  if (isTrunks && trunks.includes(cell)) return cell;
  const items = cell
    .replace(/^\[(.*)\]$/, "$1")
    .split(/[,;|]/)
    .map((item) => item.trim());
  // The spaces in a calling prefix, such as +44 20, are part of one item.
  const isWhole = (item: string): boolean => key === "calling" || (isTrunks && trunks.includes(item));
  return items
    .flatMap((item) => (isWhole(item) ? item : item.replace(/\s*([-\u2013])\s*/g, "$1").split(/\s+/)))
    .filter(Boolean);
}
