/** Runs scenarios against the lab's gateway, one call at a time, and prints their ladders and a summary. */
import { setTimeout as sleep } from "node:timers/promises";
import { ConsoleCoordinator } from "./console-coordinator.js";
import { drawLadder, type LadderRow } from "./ladder.js";
import type { LabNetwork } from "./network.js";
import type { Scenario } from "./steps.js";

/** A ladder is printed for this many calls at the start of a run, and for a call that fails. */
const LADDERS_PRINTED = 4;
const SUMMARY_INTERVAL = 2000;
/** The pause between calls in a run with no call limit, and between checks while no call can be made. */
const CALL_INTERVAL = 200;
/** A slow scenario runs only in one round out of this many. */
const SLOW_EVERY = 10;
/** The answer signals of ISUP, TUP, the JSON links, and R2 and No. 5. */
const ANSWER_SIGNALS = ["ANM", "ANC", "connect", "answer"];

const isAnswer = ({ signal: { type, method } }: LadderRow): boolean =>
  ANSWER_SIGNALS.includes(type) || (type === "200" && method === "INVITE");

type NamedScenario = readonly [name: string, scenario: Scenario];

export interface RunOptions {
  readonly scenarios: readonly NamedScenario[];
  /** The number of calls to make. If it is undefined, the lab runs until `stop` is aborted. */
  readonly calls: number | undefined;
  readonly stop: AbortSignal;
  print(line: string): void;
}

function* roundRobin(scenarios: readonly NamedScenario[]): Generator<NamedScenario, never> {
  for (let round = 0; ; round++) {
    yield* scenarios.filter(([, { slow }]) => !slow || round % SLOW_EVERY === 0);
  }
}

/** Returns true if every call ended as expected and left nothing held. The first call that fails ends the run. */
export async function runScenarios(
  network: LabNetwork,
  { scenarios, calls, stop, print }: RunOptions,
): Promise<boolean> {
  const rows: LadderRow[] = [];
  for (const peer of network.peers) peer.observer = (_, sent, signal): void => void rows.push({ peer, sent, signal });
  const counts = { answered: 0, refused: 0 };
  const summary = (): string => {
    const total = counts.answered + counts.refused;
    return `${total} ${total === 1 ? "call" : "calls"} as expected: ${counts.answered} answered, ${counts.refused} refused; nothing held`;
  };
  let nextSummary = performance.now() + SUMMARY_INTERVAL;
  let callsMade = 0;
  const coordinator = new ConsoleCoordinator(network);

  /** Returns the scenario's failures, or undefined if the run is stopped before the scenario can start. */
  const runWhenPossible = async (scenario: Scenario): Promise<string[] | undefined> => {
    for (let printedReason = ""; !stop.aborted; await sleep(CALL_INTERVAL)) {
      const outcome = await coordinator.exclusively(async () => {
        rows.length = 0;
        const reasonToWait = coordinator.prepareForCall();
        if (reasonToWait) return reasonToWait;
        const mismatches = await scenario.run(network).then(
          () => [],
          (error: Error) => [error.message],
        );
        return [...mismatches, ...(await network.checkIdle())];
      });
      if (typeof outcome !== "string") return outcome;
      if (outcome !== printedReason) print(`No calls while ${outcome}.`);
      printedReason = outcome;
    }
    return undefined;
  };

  for (const [name, scenario] of roundRobin(scenarios)) {
    const failures = callsMade === calls ? undefined : await runWhenPossible(scenario);
    if (!failures) break;
    if (++callsMade <= LADDERS_PRINTED || failures.length > 0)
      print([`Call ${callsMade}: ${scenario.title} (${name})`, ...drawLadder(rows), ""].join("\n"));
    if (failures.length > 0) {
      print(`Call ${callsMade} did not end as expected: ${failures.join("; ")}`);
      return false;
    }
    if (rows.some(isAnswer)) counts.answered++;
    else counts.refused++;
    if (performance.now() >= nextSummary) {
      print(summary());
      nextSummary = performance.now() + SUMMARY_INTERVAL;
    }
    if (calls === undefined) await sleep(CALL_INTERVAL);
  }
  print(summary());
  return calls === undefined || callsMade === calls;
}
