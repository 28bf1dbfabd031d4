/** How long a message waits while a large file is reloaded. docs/standards/benchmark.md gives the method. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { heading, median, ROUNDS, row, sorted, withGateway } from "./calls.js";
import { configurationFor, kinds } from "./load.js";

const ROUTES = 30_000;
const CALLS_A_SECOND = 500;
/** Calls go on for this long after the swap, to catch the collection of the old configuration. */
const AFTERWARDS = 1;

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Each round's routes differ from the last round's. */
function configurationOf(round, { pairs, ships }) {
  const base = configurationFor(pairs);
  const routes = many(ROUTES, (index) => ({
    prefix: String(40_000_000 + 1999 * index + round),
    length: "10-12",
    trunk: `b${index % pairs}`,
    tariff: `zone-${index % 200}`,
  }));
  const configuration = { ...base, store: `reload-${pairs}.db`, routes: [...base.routes, ...routes] };
  if (!ships) return configuration;
  return {
    ...configuration,
    ships: "ships.csv",
    links: { ...base.links, coast: { type: "inmarsat-b", listen: "127.0.0.1:0" } },
    trunks: { ...base.trunks, ships: { signalling: "inmarsat-b", link: "coast", circuits: "1-30" } },
  };
}

/** The longest delay of an IAM, over periods of a second for as long as `goesOn` says. */
async function longestWait(load, goesOn) {
  let longest = 0;
  while (goesOn()) {
    longest = Math.max(longest, ...(await load.offerAt(CALLS_A_SECOND, 1, { waitForAll: true })));
  }
  return longest;
}

const forSeconds = (seconds) => {
  const end = performance.now() + 1000 * seconds;
  return () => performance.now() < end;
};

function measure(folder, size) {
  const file = join(folder, "gateway.yaml");
  const write = (round) => writeFileSync(file, JSON.stringify(configurationOf(round, size)));
  const ships = many(size.ships, (index) => `${300_000_000 + index},S${index},01`);
  writeFileSync(join(folder, "ships.csv"), ["number,ses,terminal", ...ships].join("\n"));
  return measureReloads(file, size.pairs, write);
}

/** `write` writes the files of a round. It resolves with a function that gives one figure of every round, sorted. */
export function measureReloads(file, pairs, write) {
  write(0);
  return withGateway(file, { kindOf: () => kinds.transit, held: 100, pairs }, async (load, gateway) => {
    await load.place(20_000);
    const rounds = [];
    while (rounds.length < ROUNDS) {
      write(rounds.length + 1);
      const start = performance.now();
      let seconds;
      const reloading = gateway.reload().finally(() => {
        seconds = (performance.now() - start) / 1000;
      });
      const [during] = await Promise.all([longestWait(load, () => seconds === undefined), reloading]);
      const wait = Math.max(during, await longestWait(load, forSeconds(AFTERWARDS)));
      rounds.push({ seconds, wait, usual: await longestWait(load, forSeconds(seconds + AFTERWARDS)) });
    }
    if (load.counts.refused > 0) throw new Error(`the gateway refused ${load.counts.refused} calls`);
    return (key) => sorted(rounds.map((round) => round[key]));
  });
}

export async function timeReload(folder) {
  heading(
    "Routes",
    "Circuits",
    "Ships",
    "Reload (s)",
    "Longest wait (ms)",
    "Median round (ms)",
    "Without a reload (ms)",
  );
  for (const size of [
    { pairs: 1, ships: 0 },
    { pairs: 25, ships: 50_000 },
  ]) {
    const all = await measure(folder, size);
    const waits = [all("wait").at(-1), median(all("wait")), all("usual").at(-1)].map((wait) => wait.toFixed(0));
    row(ROUTES, 2 * 4096 * size.pairs, size.ships, median(all("seconds")).toFixed(1), ...waits);
  }
}
