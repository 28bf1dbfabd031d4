/** CSV output for the command line. */
import { stringify } from "csv-stringify/sync";

/** Formats one row. A cell that a spreadsheet would run as a formula is prefixed with an apostrophe. */
export function csvLine(cells: readonly unknown[]): string {
  return stringify([cells], { escape_formulas: true, eof: false, quoted_match: /[;\t\r]/, cast: { boolean: String } });
}

const PLAIN = /^\w[\w .:/+@()-]*$/;
const MOST_REMEMBERED = 10_000;
const quoted = new Map<string, string>();

/** Formats one cell as `csvLine` would. Most need no quoting, and those that do, such as names of places, come again. */
export function csvCell(cell: string | number | boolean | null): string {
  if (typeof cell !== "string") return cell === null ? "" : `${cell}`;
  if (cell === "" || PLAIN.test(cell)) return cell;
  const known = quoted.get(cell);
  if (known !== undefined) return known;
  if (quoted.size === MOST_REMEMBERED) quoted.clear();
  const text = csvLine([cell]);
  quoted.set(cell, text);
  return text;
}
