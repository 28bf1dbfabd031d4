/** Reads the `routes` key: the routes that it lists, and the decks that it names. */
import type { Report } from "../../adapters/contracts/system.js";
import type { Findings } from "../../mappings/problems.js";
import { isRecord } from "../../mappings/yaml-file.js";
import { readDeck } from "./deck.js";
import type { OpenFile } from "./mapping-files.js";
import { below, readSection } from "./read-section.js";
import { RouteTableBuilder } from "./route-table-builder.js";
import { deckEntry, route } from "./schema.js";

export function readRoutes(
  written: unknown,
  report: Report,
  trunks: readonly string[],
  findings: Findings,
  openFile: OpenFile,
): RouteTableBuilder {
  const table = new RouteTableBuilder();
  const entries: [unknown, Report][] = [];
  if (typeof written === "string")
    entries.push([{ file: written }, { error: (_, cause) => report.error([], cause), warn: report.warn }]);
  else if (Array.isArray(written))
    for (const [index, entry] of written.entries()) entries.push([entry, below(report, index)]);
  else
    report.error(
      [],
      written === undefined ? "this is required" : "expected a list of routes, or the path of a CSV file",
    );

  const namesDeck = (entry: unknown): entry is Record<string, unknown> => isRecord(entry) && "file" in entry;
  for (const [entry, here] of entries) {
    const read = namesDeck(entry) ? undefined : readSection(route, entry, here);
    if (read) table.add(read.prefix, table.addShape({ route: read, report: here }), read.destination, read.tariff);
  }
  for (const [entry, here] of entries) {
    if (!namesDeck(entry)) continue;
    const read = readSection(deckEntry, entry, here);
    const { file: _, dateOrder: __, ...defaults } = entry;
    if (read)
      openFile(read.file, below(here, "file"), (file) =>
        readDeck({ file, dateOrder: read.dateOrder, defaults }, trunks, table, findings),
      );
  }
  return table;
}
