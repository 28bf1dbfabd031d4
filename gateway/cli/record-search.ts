/** What `records`, `report` and `route --replay` share: checking the filter, and opening the store for it. */
import type { Command } from "commander";
import { z } from "zod";
import type { RecordFilter } from "../../adapters/contracts/store.js";
import type { Database } from "../../adapters/store/database.js";
import { openStore } from "../../adapters/store/migrations.js";
import { hasTrunk } from "../../adapters/store/records.js";
import { suggest } from "../../mappings/problems.js";
import { TEST_TRUNK } from "../call/test-call.js";
import { readStoreOf, readTrunkNamesOf } from "../config/load.js";
import { recordFilter, resolveFilter } from "../records/filter.js";
import { type TimeZone, UTC } from "../records/time-zone.js";

export interface SearchOptions {
  readonly config: string;
}

export interface Search {
  readonly database: Database;
  readonly filter: RecordFilter;
  readonly zone: TimeZone;
}

export function refuse(command: Command, option: string, cause: string): never {
  return command.error(`error: --${option}: ${cause}`);
}

/** Checks each of `typed` against the names that an option takes. */
export function namesAmong<Name extends string>(
  command: Command,
  option: string,
  typed: readonly string[],
  known: readonly Name[],
): Name[] {
  for (const [index, name] of typed.entries()) {
    if (!known.includes(name as Name)) refuse(command, option, `there is no "${name}"; ${suggest(name, known)}`);
    if (typed.indexOf(name) < index) refuse(command, option, `"${name}" is given twice`);
  }
  return typed as Name[];
}

/** A trunk that the configuration lacks is a mistake, unless the records show that it once existed. */
async function checkTrunks({ database, filter }: Search, config: string, command: Command): Promise<void> {
  for (const option of ["trunk", "from", "to"] as const) {
    for (const name of [filter[option] ?? []].flat()) {
      const configured = readTrunkNamesOf(config);
      if (name === TEST_TRUNK || configured.includes(name) || (await hasTrunk(database, name))) continue;
      const hint =
        option !== "trunk" && /^\d{4}-\d\d/.test(name)
          ? "for dates, use --since and --until"
          : suggest(name, configured);
      refuse(command, option, `neither the configuration nor any record has a trunk "${name}"; ${hint}`);
    }
  }
}

export async function searchRecords(
  options: SearchOptions,
  command: Command,
  work: (search: Search) => Promise<void>,
): Promise<void> {
  const { data, error } = z.object(recordFilter).safeParse(options);
  if (!data) refuse(command, String(error.issues[0]?.path[0]), String(error.issues[0]?.message));
  const filter = resolveFilter(data, (option, cause) => refuse(command, option, cause));
  const database = await openStore(readStoreOf(options.config), false, 1);
  try {
    const search = { database, filter, zone: data.timezone ?? UTC };
    await checkTrunks(search, options.config, command);
    await work(search);
  } finally {
    await database.close();
  }
}
