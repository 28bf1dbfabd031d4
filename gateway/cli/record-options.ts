/** The options of the commands that read call records. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { recordFilter } from "../records/filter.js";
import { groupings } from "../reports/groupings.js";

const each = (typed: string, earlier: readonly string[] = []): string[] => [...earlier, typed];
const words = (typed: string, earlier: readonly string[] = []): string[] => [
  ...earlier,
  ...typed.split(",").map((word) => word.trim()),
];

function once(typed: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new InvalidArgumentError("The option was given twice.");
  return typed;
}

function addFilter(command: Command, names = Object.keys(recordFilter)): Command {
  for (const name of names) {
    const schema = recordFilter[name as keyof typeof recordFilter];
    const option = new Option(`--${name} <value>`, schema.description);
    command.addOption(schema.meta()?.repeatable ? option.argParser(each) : option.argParser(once));
  }
  return command;
}

const format = (description: string, ...choices: readonly string[]): Option =>
  new Option("--format <format>", description).choices(choices).default(choices[0]);

export const recordsOptions = (command: Command): Command =>
  addFilter(command.addOption(format("one JSON object a line, or CSV with a header row", "json", "csv")))
    .option("--attempts", "print a row for each outgoing attempt and each skipped trunk, in place of each call")
    .option("--fields <names>", "print only these fields, in this order, with commas between them", words)
    .option("--after <sequence>", "records with a greater `sequence`, in the order of that number", once);

export const reportOptions = (command: Command): Command =>
  addFilter(
    command.addOption(format("a table, CSV with a header row, or one JSON object a line", "table", "csv", "json")),
  )
    .option("--by <groupings>", `any of ${groupings.join(", ")}, with commas between them; trunk by default`, words)
    .option("--attempts", "count the outgoing attempts, in place of the calls")
    .option(
      "--increment <first/next>",
      "the billing increment in seconds, such as 60/60 or 30/6; 1/1 by default",
      once,
    );

const REPLAY_FILTER = ["since", "until", "month", "timezone", "prefix", "destination"];
/** The options of `route` itself that a replay heeds. */
const ALSO_FOR_REPLAY = ["config", "replay", "from", "at", "json"];

export const replayOptions = (command: Command): Command =>
  addFilter(
    command
      .optionsGroup("To replay stored calls:")
      .option("--replay", "run the stored calls through this configuration, and list what would change"),
    REPLAY_FILTER,
  );

/** Refuses an option or a number that belongs to the other use of `route`. */
export function isReplay(command: Command): boolean {
  const replay = command.opts().replay === true;
  for (const option of command.options) {
    const name = option.attributeName();
    if (command.getOptionValueSource(name) !== "cli" || ALSO_FOR_REPLAY.includes(name)) continue;
    if (REPLAY_FILTER.includes(name) !== replay)
      command.error(`error: ${option.long} ${replay ? "cannot be used with" : "needs"} --replay`);
  }
  if (replay && command.args.length > 0) command.error("error: --replay takes no number; select calls with --prefix");
  return replay;
}
