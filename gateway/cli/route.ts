/** `crossoffice route`: explains the routing of a number, or of a file of numbers, without a running gateway. */
import { type Command, Option } from "commander";
import { section, signalsOf } from "../../adapters/common/settings/values.js";
import { InputError, type Problem, suggest } from "../../mappings/problems.js";
import { readText } from "../../mappings/text-file.js";
import type { Configuration } from "../config/configuration.js";
import { loadConfiguration } from "../config/load.js";
import { readSection } from "../config/read-section.js";
import { lookUpOnce } from "../node/portability-once.js";
import { type CallFacts, type Decision, decide } from "../routing/decide.js";
import { explainImsi, explainRoute } from "../routing/explain.js";
import { homeTitleOf } from "../routing/mobile-title.js";
import { factsOf, routeQuestion } from "../routing/question.js";
import { decisionAsJson, summaryOf } from "../routing/summary.js";
import { printAll } from "./output.js";

/** A number of at least this length that starts with a listed network's IMSI prefix is also explained as an IMSI. */
const SHORTEST_IMSI = 14;

const flagOf = (key: string): string => `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

const PLACEHOLDERS: Readonly<Record<keyof typeof routeQuestion, string>> = {
  from: "trunk",
  nature: "nature",
  calling: "number",
  callingNature: "nature",
  category: "category",
  bearer: "bearer",
  at: "time",
  routingNumber: "digits",
};

export function routeOptions(command: Command): Command {
  command.argument("[number...]", "the called number, international unless --nature says otherwise");
  for (const [key, { description }] of Object.entries(routeQuestion))
    command.option(`${flagOf(key)} <${PLACEHOLDERS[key as keyof typeof routeQuestion]}>`, description);
  return command
    .option("--roaming", "treat the number as a roaming number, for which no HLR is asked")
    .addOption(
      new Option("--imsi", "treat the number as an IMSI, and explain how its HLR is found").conflicts(["file", "json"]),
    )
    .option("--file <file>", "route each line's called number, which a comma and a calling number may follow")
    .option("--json", "print one JSON object for each number");
}

export interface RouteOptions {
  readonly config: string;
  readonly roaming?: boolean;
  readonly imsi?: boolean;
  readonly file?: string;
  readonly json?: boolean;
}

interface Numbers {
  readonly number: string;
  readonly calling?: string | undefined;
}

export async function route(words: string[], options: RouteOptions, command: Command): Promise<void> {
  const { config, roaming, imsi, file, json } = options;
  const fail = (cause: string): never => command.error(`error: ${cause}`);
  const error = (path: readonly PropertyKey[], cause: string): void => fail(`${flagOf(String(path[0]))}: ${cause}`);
  const given = Object.fromEntries(Object.entries(options).filter(([key]) => key in routeQuestion));
  const question = readSection(section(routeQuestion), given, { error, warn: error }) ?? fail("bad options");
  if ((file === undefined) === (words.length === 0)) fail("give either a number or --file");
  const typed = words.join(" ");
  const digits = file === undefined ? signalsOf(typed) || fail(`"${typed}" is not a telephone number`) : "";
  const list = file === undefined ? [{ number: digits }] : numbersIn(file);
  const configuration = loadConfiguration(config);
  const { from } = question;
  if (from !== undefined && !configuration.trunks.has(from))
    fail(`there is no trunk "${from}"; ${suggest(from, [...configuration.trunks.keys()])}`);
  if (imsi) return printAll(explainImsi(configuration, digits));

  const now = Date.now();
  async function* lines(): AsyncGenerator<string> {
    for (const numbers of list) {
      const facts = factsOf({ ...question, ...numbers, roaming }, now);
      const decision = await decideWithLookup(configuration, facts);
      if (json) yield JSON.stringify(decisionAsJson(facts, decision));
      else if (file === undefined) yield* explainRoute(configuration, facts, decision);
      else yield summaryOf(facts, decision);
    }
    if (!json && digits.length >= SHORTEST_IMSI && homeTitleOf(configuration, digits)?.network)
      yield* ["", ...explainImsi(configuration, digits)];
  }
  await printAll(lines());
}

async function decideWithLookup(configuration: Configuration, facts: CallFacts): Promise<Decision> {
  const decision = decide(configuration, facts);
  if (decision.outcome !== "lookup") return decision;
  const lookup = await lookUpOnce(configuration, decision.route?.portability as string, decision.number.digits);
  return decide(configuration, { ...facts, lookup });
}

/** Blank lines and comments are skipped, and so is a first line of headings. */
function numbersIn(file: string): Numbers[] {
  const problems: Problem[] = [];
  const list: Numbers[] = [];
  for (const [index, line] of readText(file).split("\n").entries()) {
    const cells = line.split(/[,;\t|]/).map((cell) => cell.replaceAll('"', "").trim());
    const [first = "", second = ""] = cells;
    if (cells.every((cell) => cell === "") || first.startsWith("#")) continue;
    if (list.length === 0 && /^(called|number)\b/i.test(first)) continue;
    const [number, calling] = [signalsOf(first), signalsOf(second)];
    if (number && (calling || second === "") && !cells.slice(2).some(Boolean))
      list.push(calling ? { number, calling } : { number });
    else
      problems.push({
        file,
        line: index + 1,
        cause: "expected a called number, and at most a calling number after it",
      });
  }
  if (list.length === 0 && problems.length === 0) problems.push({ file, line: 1, cause: "the file has no numbers" });
  if (problems.length > 0) throw new InputError(problems);
  return list;
}
