/** `crossoffice records`: prints call records from the store, as JSON lines or CSV. */
import type { Command } from "commander";
import { z } from "zod";
import { openStore } from "../../adapters/store/migrations.js";
import { allRecords } from "../../adapters/store/records.js";
import { readStoreOf } from "../config/load.js";
import { recordFilter, shownColumns, showRecord } from "../records/format.js";
import { csvLine } from "./csv.js";
import { printAll } from "./output.js";

interface RecordsOptions {
  readonly config: string;
  readonly format: "json" | "csv";
}

export async function records({ config, format, ...filterOptions }: RecordsOptions, command: Command): Promise<void> {
  const { data: filter, error } = z.object(recordFilter).safeParse(filterOptions);
  if (!filter) command.error(`error: --${String(error.issues[0]?.path[0])}: ${error.issues[0]?.message}`);
  const database = await openStore(readStoreOf(config), false);
  async function* lines(): AsyncGenerator<string> {
    if (format === "csv") yield csvLine(shownColumns);
    for await (const record of allRecords(database, filter ?? {})) {
      const fields = showRecord(record);
      yield format === "csv" ? csvLine(shownColumns.map((column) => fields[column])) : JSON.stringify(fields);
    }
  }
  await printAll(lines()).finally(() => database.close());
}
