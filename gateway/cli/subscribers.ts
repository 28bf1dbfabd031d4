/** `crossoffice subscribers`, `backup` and `restore`. They work on the store, whether or not the gateway runs. */

import { createWriteStream, existsSync, renameSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { CsvError } from "csv-parse";
import { z } from "zod";
import type { Subscription } from "../../adapters/contracts/registers.js";
import type { Report } from "../../adapters/contracts/system.js";
import { BackupError, backUp, restore } from "../../adapters/store/backup.js";
import { withWholeRegisters } from "../../adapters/store/bulk.js";
import type { Database, Statements } from "../../adapters/store/database.js";
import { type BadRow, SubscriberImport } from "../../adapters/store/import.js";
import { openStore } from "../../adapters/store/migrations.js";
import { withScratchFile } from "../../adapters/store/scratch.js";
import { allSubscribers } from "../../adapters/store/subscribers.js";
import { InputError } from "../../mappings/problems.js";
import { cellsOf, readColumns } from "../config/csv-file.js";
import { readStoreOf } from "../config/load.js";
import { readSection } from "../config/read-section.js";
import { opcOf } from "../mobile/milenage.js";
import { hideKeys, keyColumns, subscriptionFields } from "../mobile/subscription.js";
import { csvLine } from "./csv.js";
import { printAll, printable } from "./output.js";
import { readCsvRows } from "./subscriber-file.js";

interface Options {
  readonly config: string;
  readonly withKeys?: boolean;
}
type Column = keyof Subscription;
/** A file may give the operator's OP in place of OPc. */
type FileColumn = Column | "op";

/** An import stops once it has found this many bad rows. */
const MAX_BAD_ROWS = 100;
const PROGRESS_INTERVAL_ROWS = 50_000;
const allColumns = Object.keys(subscriptionFields) as Column[];

async function withStore<Result>(
  config: string,
  create: boolean,
  work: (store: Database) => Promise<Result>,
): Promise<Result> {
  const store = await openStore(readStoreOf(config), create, 1);
  return work(store).finally(() => store.close());
}

/** The headings that SIM vendors and other HLRs use. */
const synonyms = new Map<string, FileColumn>([
  ...["ki", "kihex", "key", "authkey"].map((heading) => [heading, "k"] as const),
  ...["opchex", "opckey"].map((heading) => [heading, "opc"] as const),
  ...["number", "phonenumber", "msisdnnumber"].map((heading) => [heading, "msisdn"] as const),
]);

function schemaOf(columns: readonly FileColumn[]): z.ZodType<Partial<Subscription>> {
  const fields = { ...subscriptionFields, op: subscriptionFields.opc };
  const shape = columns.map((column) => [column, column === "imsi" ? fields[column] : fields[column].optional()]);
  return (z.object(Object.fromEntries(shape)) as z.ZodType<Partial<Subscription> & { op?: string | null }>)
    .transform(({ op, ...row }) => (op && row.k && !row.opc ? { ...row, opc: opcOf(row.k, op) } : row))
    .refine(({ k, opc }) => !k === !opc, "k and opc go together")
    .refine(({ msisdn, k }) => msisdn !== undefined || k, "the row needs an msisdn, or keys");
}

/** Stages and checks the file's rows, and stores them only if none is bad. Returns the number of rows read. */
async function importRows(file: string, store: Database, badRows: BadRow[]): Promise<number> {
  let line = 1;
  const report: Report = {
    error: (path, cause) => badRows.push({ line, cause: [...path.map(String), cause].join(": ") }),
    warn: (_, cause) => console.error(printable(hideKeys(`${file}:${line}: warning: ${cause}`))),
  };
  let importing:
    | { columns: (FileColumn | undefined)[]; schema: z.ZodType<Partial<Subscription>>; staging: SubscriberImport }
    | undefined;
  let count = 0;
  for await (const { record, info } of await readCsvRows(file)) {
    line = info.lines;
    if (importing) {
      const row = readSection(importing.schema, Object.fromEntries(cellsOf(record, importing.columns, report)), report);
      if (row) await importing.staging.add(line, row);
      if (++count % PROGRESS_INTERVAL_ROWS === 0) console.error(`${count} rows read`);
    } else {
      const columns = readColumns<FileColumn>(record, [...allColumns, "op"], report, synonyms);
      const knownColumns = columns.filter((column) => column !== undefined);
      if (badRows.length > 0) return 0;
      importing = {
        columns,
        schema: schemaOf(knownColumns),
        staging: await SubscriberImport.begin(
          store,
          knownColumns.map((column) => (column === "op" ? "opc" : column)),
        ),
      };
    }
    if (badRows.length >= MAX_BAD_ROWS) return count;
  }
  badRows.push(...((await importing?.staging.findDuplicates(MAX_BAD_ROWS)) ?? []));
  if (badRows.length > 0) return count;
  console.error(`${count} rows read and checked; storing them`);
  badRows.push(...((await importing?.staging.merge(MAX_BAD_ROWS, console.error)) ?? []));
  return count;
}

export async function importSubscribers(file: string, { config }: Options): Promise<void> {
  const badRows: BadRow[] = [];
  const count = await withStore(config, true, (store) => importRows(file, store, badRows)).catch((error) => {
    if (!(error instanceof CsvError)) throw error;
    return badRows.push({ line: Number(error.lines), cause: error.message });
  });
  if (badRows.length === 0) return console.log(`${count} subscriber${count === 1 ? "" : "s"} imported`);
  for (const { line, cause } of badRows.sort((a, b) => a.line - b.line))
    console.error(printable(hideKeys(`${file}:${line}: ${cause}`)));
  console.error(
    `Nothing was imported.${badRows.length >= MAX_BAD_ROWS ? " There may be more bad rows than these." : ""}`,
  );
  process.exitCode = 2;
}

export async function exportSubscribers(file: string, { config, withKeys }: Options): Promise<void> {
  const columns = allColumns.filter((column) => withKeys || !keyColumns.some((key) => key === column));
  async function* lines(snapshot: Statements): AsyncGenerator<string> {
    yield csvLine(columns);
    // An empty cell would be imported as the default service, and would keep a stored number.
    for await (const subscriber of allSubscribers(snapshot))
      yield csvLine(
        columns.map((column) => subscriber[column] ?? (column === "services" || column === "msisdn" ? "none" : null)),
      );
  }
  const write = (to?: NodeJS.WritableStream): Promise<void> =>
    withStore(config, false, async (store) => {
      if (store.engine === "postgres")
        return withWholeRegisters(store, console.error, (snapshot) => printAll(lines(snapshot), to));
      // SQLite's log grows while a snapshot is open, so a slow pipe is fed from a temporary table of the same name.
      await withWholeRegisters(store, console.error, async (snapshot) => {
        await snapshot.run("CREATE TEMP TABLE subscribers AS SELECT * FROM main.subscribers");
        await snapshot.run("CREATE INDEX temp.exported_by_imsi ON subscribers (imsi)");
      });
      await printAll(lines(store), to);
    });
  if (file === "-" || file === "/dev/stdout") return write();
  const isGatewayFile = [config, readStoreOf(config)].some((path) => resolve(path) === resolve(file));
  if (isGatewayFile || (existsSync(file) && !statSync(file).isFile()))
    throw new InputError([{ file, line: 1, cause: "an export cannot take its place" }]);
  if (!existsSync(dirname(file))) throw new InputError([{ file, line: 1, cause: "its folder does not exist" }]);
  // The export is written beside its target and then renamed, so a failure leaves an existing file intact.
  await withScratchFile(dirname(file), async (partial) => {
    await write(createWriteStream(partial, { mode: 0o600 }).on("error", () => undefined));
    renameSync(partial, file);
  });
}

export async function copyRegisters(action: "backup" | "restore", file: string, { config }: Options): Promise<void> {
  try {
    const { subscribers, visitors } = await withStore(config, action === "restore", (store) =>
      (action === "backup" ? backUp : restore)(store, file, console.error),
    );
    console.log(`${action === "backup" ? "Saved" : "Restored"}: subscribers ${subscribers}, visitors ${visitors}`);
  } catch (error) {
    if (!(error instanceof BackupError)) throw error;
    console.error(`${file}: ${error.message}`);
    process.exitCode = 2;
  }
}
