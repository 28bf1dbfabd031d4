/** CSV output for the command line. */
import { stringify } from "csv-stringify/sync";

/** Formats one row. A cell that a spreadsheet would run as a formula is prefixed with an apostrophe. */
export function csvLine(cells: readonly unknown[]): string {
  return stringify([cells], { escape_formulas: true, eof: false, quoted_match: /[;\t\r]/, cast: { boolean: String } });
}
