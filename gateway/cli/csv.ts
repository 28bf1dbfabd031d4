import { stringify } from "csv-stringify/sync";

/** A cell that a spreadsheet would take for a formula gets an apostrophe before it. */
export function csvLine(cells: readonly unknown[]): string {
  return stringify([cells], { escape_formulas: true, eof: false, quoted_match: /[;\t\r]/, cast: { boolean: String } });
}
