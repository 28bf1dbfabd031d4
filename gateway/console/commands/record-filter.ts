/** Checks the arguments of a console command that selects call records. */
import type { RecordFilter } from "../../../adapters/contracts/store.js";
import { suggest } from "../../../mappings/problems.js";
import { TEST_TRUNK } from "../../call/test-call.js";
import { type FilterArguments, resolveFilter } from "../../records/filter.js";
import { type ConsoleContext, Refusal } from "../command.js";

const MAX_SEARCHES = 8;

/** The thread that searches the store, unless it has too much to do. */
export function searcherOf({ reader }: ConsoleContext): ConsoleContext["reader"] {
  if (reader.pending >= MAX_SEARCHES) throw new Refusal(429, "too many searches are under way");
  return reader;
}

/** A trunk that the configuration lacks is a mistake, unless the records show that it once existed. */
export async function checkedFilter(given: FilterArguments, context: ConsoleContext): Promise<RecordFilter> {
  const filter = resolveFilter(given, (name, cause) => {
    throw new Refusal(400, `${name}: ${cause}`);
  });
  const { trunks } = context.gateway.configuration;
  for (const name of [given.trunk, given.from, given.to].flatMap((names) => names ?? [])) {
    if (name === TEST_TRUNK || trunks.has(name) || (await searcherOf(context).ask("hasTrunk", name))) continue;
    throw new Refusal(404, `there is no trunk "${name}"; ${suggest(name, [...trunks.keys()])}`);
  }
  return filter;
}
