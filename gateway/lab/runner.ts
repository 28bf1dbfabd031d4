/** Plays stories against a gateway, one call at a time, and says how they went. */
import { setTimeout as sleep } from "node:timers/promises";
import { ConsoleCoordinator } from "./console-coordinator.js";
import { drawLadder, type LadderRow } from "./ladder.js";
import type { LabNetwork } from "./network.js";
import type { Scenario } from "./steps.js";

const LADDERS = 4;
const SUMMARY_INTERVAL = 2000;
/** Between calls, when there is no end to reach. */
const PACE = 200;
/** A slow story is played in one round of this many. */
const SLOW_EVERY = 10;

export interface RunOptions {
  readonly scenarios: readonly (readonly [name: string, scenario: Scenario])[];
  /** Without it, the lab runs until `stop` is aborted. */
  readonly calls: number | undefined;
  readonly stop: AbortSignal;
  print(line: string): void;
}

function* repertoire(scenarios: RunOptions["stories"]): Generator<RunOptions["stories"][number], never> {
  for (let round = 0; ; round++) {
    yield* scenarios.filter(([, { slow }]) => !slow || round % SLOW_EVERY === 0);
  }
}

/** True if every call ended as expected and left nothing held. The first that does not ends the run. */
export async function runScenarios(
  network: LabNetwork,
  { scenarios, calls, stop, print }: RunOptions,
): Promise<boolean> {
  const rows: LadderRow[] = [];
  for (const peer of network.peers) peer.observer = (_, sent, signal): void => void rows.push({ peer, sent, signal });
  const counts = { answered: 0, refused: 0 };
  const summary = (): string =>
    `${counts.answered + counts.refused} calls as expected: ${counts.answered} answered, ${counts.refused} refused; nothing held`;
  let nextSummary = Date.now() + SUMMARY_INTERVAL;
  let played = 0;
  const coordinator = new ConsoleCoordinator(network);
  /** Gives the story's faults, or nothing if the run is ended before it can start. */
  const play = async (scenario: Scenario): Promise<string[] | undefined> => {
    for (let told = ""; !stop.aborted; await sleep(PACE)) {
      const outcome = await coordinator.inTurn(async () => {
        rows.length = 0;
        const obstacle = coordinator.obstacle();
        if (obstacle) return obstacle;
        const mismatch = await scenario.play(network).then(
          () => [],
          (error: Error) => [error.message],
        );
        return [...mismatch, ...(await network.leftovers())];
      });
      if (typeof outcome !== "string") return outcome;
      if (outcome !== told) print(`No calls while ${outcome}.`);
      told = outcome;
    }
    return undefined;
  };

  for (const [name, scenario] of repertoire(scenarios)) {
    const faults = played === calls ? undefined : await play(scenario);
    if (!faults) break;
    if (++played <= LADDERS || faults.length > 0)
      print([`Call ${played}: ${scenario.title} (${name})`, ...drawLadder(rows), ""].join("\n"));
    if (faults.length > 0) {
      print(`Call ${played} did not end as expected: ${faults.join("; ")}`);
      return false;
    }
    counts[
      rows.some(({ signal }) => ["ANM", "ANC", "connect", "answer"].includes(signal.type)) ? "answered" : "refused"
    ]++;
    if (Date.now() >= nextSummary) {
      print(summary());
      nextSummary = Date.now() + SUMMARY_INTERVAL;
    }
    if (calls === undefined) await sleep(PACE);
  }
  print(summary());
  return calls === undefined || played === calls;
}
