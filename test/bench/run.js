/** `npm run bench [PART...]`. docs/benchmark.md gives the method. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startGateway } from "./gateway.js";
import { CIRCUITS, startLoad } from "./load.js";
import { carryCalls, compareDetectors } from "./media.js";
import { scaleSubscribers } from "./subscribers.js";

const CALLS = Number(process.env.BENCH_CALLS ?? 20_000);
const ROUNDS = 5;
const LAST_RELEASES = 500;

const anyPort = { type: "m3ua", listen: "127.0.0.1:0" };
const trunk = (link, pointCode) => ({
  signalling: "isup",
  link,
  pointCode,
  circuits: `0-${CIRCUITS - 1}`,
  resetAtStart: false,
});
const configuration = {
  node: { pointCode: 100, globalTitle: "33699000001", countryCode: "33" },
  http: { listen: "127.0.0.1:0", token: "unused" },
  timers: { drain: "0" },
  links: { a: anyPort, b: anyPort, stp: anyPort },
  trunks: { a: trunk("a", 200), b: trunk("b", 300) },
  titles: [{ prefix: "336", link: "stp", pointCode: 400 }],
  hlrs: { home: { type: "map" } },
  routes: [
    { prefix: "336", length: 11, interrogate: "home" },
    { prefix: "33699", length: 11, trunk: "b" },
  ],
};

const scenarios = [
  { name: "transit", called: "33699000123", held: 100 },
  { name: "transit", called: "33699000123", held: 4000 },
  { name: "interrogated", called: "33639981234", held: 100 },
  { name: "interrogated", called: "33639981234", held: 4000 },
];

/** Microseconds a call in each round, in ascending order. */
async function measure(scenario, file) {
  const { stop, endpoints, metric } = await startGateway(file);
  try {
    const load = await startLoad(scenario, endpoints);
    await load.place(scenario.held + CALLS);
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) {
      const before = await metric("process_cpu_seconds_total");
      await load.place(CALLS);
      rounds.push((((await metric("process_cpu_seconds_total")) - before) * 1e6) / CALLS);
    }
    await sleep(LAST_RELEASES);
    const held = await metric("calls_active");
    if (held !== scenario.held) throw new Error(`${held} calls are held, not ${scenario.held}`);
    load.close();
    return rounds.sort((a, b) => a - b);
  } finally {
    await stop();
  }
}

async function timeCalls(folder) {
  const file = join(folder, "gateway.yaml");
  writeFileSync(file, JSON.stringify(configuration));
  console.log("| Call | Held | CPU a call (µs) | Least to most | Ratio |\n|---|---|---|---|---|");
  let baseline;
  for (const scenario of scenarios) {
    const rounds = await measure(scenario, file);
    const median = rounds[ROUNDS >> 1];
    baseline ??= median;
    const cells = [
      scenario.name,
      scenario.held,
      median.toFixed(0),
      `${rounds[0].toFixed(0)} to ${rounds.at(-1).toFixed(0)}`,
      (median / baseline).toFixed(2),
    ];
    console.log(`| ${cells.join(" | ")} |`);
  }
}

const parts = {
  calls: timeCalls,
  detector: compareDetectors,
  media: carryCalls,
  subscribers: (folder) => scaleSubscribers(folder, configuration, measure),
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
const folder = mkdtempSync(join(tmpdir(), "crossoffice-"));
try {
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`);
  for (const name of chosen) {
    if (!parts[name]) throw new Error(`there is no part "${name}"; choose among ${Object.keys(parts).join(", ")}`);
    console.log();
    await parts[name](folder);
  }
} finally {
  rmSync(folder, { recursive: true });
}
