/** A table for a terminal, whose cells may hold text from files or from the network. */
import { printable } from "./output.js";

/** A column of numbers is aligned on the right. */
export function tableLines(
  header: readonly string[],
  rows: readonly (readonly unknown[])[],
  numeric: ReadonlySet<string>,
): string[] {
  const cells = [header, ...rows].map((row) => row.map((cell) => printable(String(cell ?? "-"))));
  const widths = header.map((_, column) => cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const padded = (cell: string, column: number): string =>
    cell[numeric.has(header[column] ?? "") ? "padStart" : "padEnd"](widths[column] ?? 0);
  return cells.map((row) => row.map(padded).join("  ").trimEnd());
}
