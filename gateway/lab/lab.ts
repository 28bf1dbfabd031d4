/** Plays stories against a gateway, one call at a time, and says how they went. */
import { setTimeout as sleep } from "node:timers/promises";
import { drawLadder, type Rung } from "./ladder.js";
import { Operator } from "./operator.js";
import type { Story } from "./steps.js";
import type { World } from "./world.js";

const LADDERS = 4;
const SUMMARY_INTERVAL = 2000;
/** Between calls, when there is no end to reach. */
const PACE = 200;
/** A slow story is played in one round of this many. */
const SLOW_EVERY = 10;

export interface Programme {
  readonly stories: readonly (readonly [name: string, story: Story])[];
  /** Without it, the lab runs until `stop` is aborted. */
  readonly calls: number | undefined;
  readonly stop: AbortSignal;
  print(line: string): void;
}

function* repertoire(stories: Programme["stories"]): Generator<Programme["stories"][number], never> {
  for (let round = 0; ; round++) {
    yield* stories.filter(([, { slow }]) => !slow || round % SLOW_EVERY === 0);
  }
}

/** True if every call ended as expected and left nothing held. The first that does not ends the run. */
export async function playProgramme(world: World, { stories, calls, stop, print }: Programme): Promise<boolean> {
  const rungs: Rung[] = [];
  for (const party of world.parties)
    party.observer = (_, sent, signal): void => void rungs.push({ party, sent, signal });
  const counts = { answered: 0, refused: 0 };
  const summary = (): string =>
    `${counts.answered + counts.refused} calls as expected: ${counts.answered} answered, ${counts.refused} refused; nothing held`;
  let nextSummary = Date.now() + SUMMARY_INTERVAL;
  let played = 0;
  const operator = new Operator(world);
  /** Gives the story's faults, or nothing if the run is ended before it can start. */
  const play = async (story: Story): Promise<string[] | undefined> => {
    for (let told = ""; !stop.aborted; await sleep(PACE)) {
      const outcome = await operator.inTurn(async () => {
        rungs.length = 0;
        const obstacle = operator.obstacle();
        if (obstacle) return obstacle;
        const mismatch = await story.play(world).then(
          () => [],
          (error: Error) => [error.message],
        );
        return [...mismatch, ...(await world.leftovers())];
      });
      if (typeof outcome !== "string") return outcome;
      if (outcome !== told) print(`No calls while ${outcome}.`);
      told = outcome;
    }
    return undefined;
  };

  for (const [name, story] of repertoire(stories)) {
    const faults = played === calls ? undefined : await play(story);
    if (!faults) break;
    if (++played <= LADDERS || faults.length > 0)
      print([`Call ${played}: ${story.title} (${name})`, ...drawLadder(rungs), ""].join("\n"));
    if (faults.length > 0) {
      print(`Call ${played} did not end as expected: ${faults.join("; ")}`);
      return false;
    }
    counts[
      rungs.some(({ signal }) => ["ANM", "ANC", "connect", "answer"].includes(signal.type)) ? "answered" : "refused"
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
