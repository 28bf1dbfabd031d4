/** `crossoffice route --replay`: says what a configuration would do differently with the stored calls. */
import type { Command } from "commander";
import { recordPages } from "../../adapters/store/records.js";
import { loadConfiguration } from "../config/load.js";
import { Replay, type ReplayResult } from "../reports/replay.js";
import { routeQuestion } from "../routing/question.js";
import { printAll, printable } from "./output.js";
import { refuse, type SearchOptions, searchRecords } from "./record-search.js";
import { tableLines } from "./table.js";

interface ReplayOptions extends SearchOptions {
  readonly json?: boolean;
  readonly at?: string;
}

const HEADER = ["destination", "change", "calls", "minutes", "before", "after", "example"] as const;
const callsText = (count: number): string => `${count} call${count === 1 ? "" : "s"}`;
const sum = (rows: readonly { calls: number }[]): number => rows.reduce((total, { calls }) => total + calls, 0);

function* linesOf({ calls, unchanged, changes, unjudged }: ReplayResult): Generator<string> {
  if (calls === 0) return yield "No calls match, so nothing was judged.";
  const shared = sum(changes.filter(({ change }) => change === "shared"));
  const counts = [
    `${unchanged} unchanged`,
    `${sum(changes) - shared} changed`,
    ...(shared > 0 ? [`${shared} shared by weight`] : []),
    `${sum(unjudged)} not judged`,
  ];
  yield `${callsText(calls)}: ${counts.join(", ")}.`;
  const rows = changes.map((row) => HEADER.map((name) => (name === "minutes" ? row.minutes.toFixed(2) : row[name])));
  if (rows.length > 0) yield* ["", ...tableLines(HEADER, rows, new Set(["calls", "minutes"]))];
  if (unjudged.length > 0) yield* ["", "Not judged:"];
  for (const { calls, why, example } of unjudged) yield printable(`  ${callsText(calls)}, such as ${example}: ${why}`);
}

export async function replay(options: ReplayOptions, command: Command): Promise<void> {
  const { data: at, error } = routeQuestion.at.safeParse(options.at);
  if (error) refuse(command, "at", String(error.issues[0]?.message));
  await searchRecords(options, command, async ({ database, filter }) => {
    const replay = new Replay(loadConfiguration(options.config), at);
    for await (const page of recordPages(database, filter, replay.columns.names))
      for (const call of page) replay.add(call);
    await printAll(options.json ? [JSON.stringify(replay.result())] : linesOf(replay.result()));
  });
}
