/** `crossoffice records`: prints call records or their outgoing attempts from the store, as JSON lines or CSV. */
import type { Command } from "commander";
import type { Database } from "../../adapters/store/database.js";
import { sequenceBounds } from "../../adapters/store/record-sequence.js";
import { recordPages } from "../../adapters/store/records.js";
import { type Cell, ColumnList, type ShownRecord, shownColumns } from "../records/format.js";
import { attemptColumns, attemptFieldReader, attemptsReader, splitFilter } from "../reports/stored-attempts.js";
import { csvCell, csvLine } from "./csv.js";
import { printAll } from "./output.js";
import { namesAmong, refuse, type Search, type SearchOptions, searchRecords } from "./record-search.js";

type Format = "json" | "csv";

interface RecordsOptions extends SearchOptions {
  readonly format: Format;
  readonly attempts?: boolean;
  readonly fields?: readonly string[];
  readonly after?: string;
}

type Values = readonly Cell[];

const NEEDS_ESCAPE = /[^ !#-[\]-~]/;
const jsonCell = (cell: Cell): string => {
  if (typeof cell !== "string") return `${cell}`;
  return NEEDS_ESCAPE.test(cell) ? JSON.stringify(cell) : `"${cell}"`;
};

/** Returns what writes one row. It builds no object, since an export may have millions of rows. */
function lineWriter<Part>(
  format: Format,
  fields: readonly string[],
  readers: readonly ((call: Values, part: Part) => Cell)[],
): (call: Values, part: Part) => string {
  if (format === "csv") return (call, part) => readers.map((read) => csvCell(read(call, part))).join(",");
  const keys = fields.map((field) => `"${field}":`);
  return (call, part) => `{${readers.map((read, index) => keys[index] + jsonCell(read(call, part))).join(",")}}`;
}

async function* callLines(
  { database, filter, zone }: Search,
  format: Format,
  fields: readonly string[],
): AsyncGenerator<string> {
  const columns = new ColumnList();
  const readers = fields.map((field) => columns.readerOf(field as keyof ShownRecord, zone));
  const line = lineWriter<undefined>(format, fields, readers);
  for await (const page of recordPages(database, filter, columns.names))
    if (page.length > 0) yield page.map((call) => line(call, undefined)).join("\n");
}

async function* attemptLines(
  { database, filter, zone }: Search,
  format: Format,
  fields: readonly string[],
): AsyncGenerator<string> {
  const columns = new ColumnList();
  const readers = fields.map((field) => attemptFieldReader(field as (typeof attemptColumns)[number], columns, zone));
  const line = lineWriter(format, fields, readers);
  const attemptsOf = attemptsReader(columns);
  const [ofCalls, matches] = splitFilter(filter);
  for await (const page of recordPages(database, ofCalls, columns.names)) {
    const lines: string[] = [];
    for (const call of page)
      for (const attempt of attemptsOf(call)) if (matches(attempt)) lines.push(line(call, attempt));
    if (lines.length > 0) yield lines.join("\n");
  }
}

/** A collector must learn if it has missed records, or is asking another store than the one that it read before. */
async function checkCollector(database: Database, after: number, command: Command): Promise<void> {
  const { latest, expired } = await sequenceBounds(database);
  if (after > latest)
    refuse(command, "after", `this store has numbered only ${latest} records, so ${after} is from another store`);
  if (after < expired)
    console.error(`crossoffice: warning: some records after ${after} have expired; the last of them was ${expired}`);
}

export async function records(options: RecordsOptions, command: Command): Promise<void> {
  const { format, attempts } = options;
  const all: readonly string[] = attempts ? attemptColumns : shownColumns;
  const fields = namesAmong(command, "fields", options.fields ?? all, all);
  if (!/^\d{1,15}$/.test(options.after ?? "0")) refuse(command, "after", "expected a sequence number, or 0 for all");
  const after = options.after === undefined ? undefined : Number(options.after);
  await searchRecords(options, command, async (search) => {
    if (after !== undefined) await checkCollector(search.database, after, command);
    async function* lines(): AsyncGenerator<string> {
      if (format === "csv") yield csvLine(fields);
      yield* (attempts ? attemptLines : callLines)({ ...search, filter: { ...search.filter, after } }, format, fields);
    }
    await printAll(lines());
  });
}
