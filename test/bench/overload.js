/** The top rate, the delay at half of it, and what completes at three times it. docs/standards/benchmark.md gives the method. */
import { setTimeout as sleep } from "node:timers/promises";
import { CALLS, fileFor, heading, median, ROUNDS, row, sorted, withGateway } from "./calls.js";
import { configurationFor, kinds } from "./load.js";

/** Enough that the callers do not run out of circuits before the gateway begins to refuse. */
const PAIRS = 16;
const SECONDS = 10;
/** An overload is over a second after its last refusal. */
const RECOVERY = 2000;

/** Each round finds its own top rate, since a shared host's speed drifts. */
async function oneRound(load) {
  const { counts } = load;
  const rateOf = async (work) => {
    const [before, start] = [{ ...counts }, performance.now()];
    await work();
    const perSecond = (name) => (1000 * (counts[name] - before[name])) / (performance.now() - start);
    return { offered: perSecond("offered"), answered: perSecond("answered") };
  };
  const rateWith = async (atOnce) => (await rateOf(() => load.place(3 * CALLS, atOnce))).answered;
  const top = Math.max(await rateWith(16), await rateWith(256));
  const delays = sorted(await load.offerAt(top / 2, SECONDS / 2));
  const onset = await rateOf(() => load.offerAt(3 * top, SECONDS));
  const steady = await rateOf(() => load.offerAt(3 * top, SECONDS));
  await load.clearAll();
  await sleep(RECOVERY);
  return {
    "the top rate (calls a second)": top,
    "at half of it: median delay (ms)": median(delays),
    "at half of it: 99th percentile of delay (ms)": delays[Math.floor(0.99 * delays.length)],
    "at three times it: answered in the first 10 s (% of the top rate)": (100 * onset.answered) / top,
    "answered in the next 10 s (%)": (100 * steady.answered) / top,
    "offered in those 10 s (%)": (100 * steady.offered) / top,
  };
}

export function timeOverload(folder) {
  const kindOf = (call) => (call % 100 !== 0 ? kinds.transit : call % 200 ? kinds.distress : kinds.emergency);
  const configuration = configurationFor(PAIRS);
  configuration.node.emergencyNumbers = ["112"];
  configuration.routes.push({ prefix: "112", length: 3, trunk: "b0" });
  const scenario = { kindOf, held: 100, pairs: PAIRS };
  return withGateway(fileFor(folder, configuration), scenario, async (load, { metric }) => {
    await load.place(2 * CALLS);
    const rounds = [];
    while (rounds.length < ROUNDS) rounds.push(await oneRound(load));
    heading("Measure", "Median", "Least to most");
    for (const name of Object.keys(rounds[0])) {
      const values = sorted(rounds.map((round) => round[name]));
      const written = (value) => value.toFixed(name.endsWith("(ms)") ? 1 : 0);
      row(name, written(median(values)), `${written(values[0])} to ${written(values.at(-1))}`);
    }
    row("emergency and distress calls refused, in all", load.counts.distressRefused, "");
    row("calls left held", await metric("calls_active"), "");
  });
}
