/** `npm run bench`: the gateway's CPU time for a call. docs/benchmark.md gives the method. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { CIRCUITS, startLoad } from "./load.js";

const MAIN = fileURLToPath(new URL("../../dist/gateway/cli/main.js", import.meta.url));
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
  http: { listen: "127.0.0.1:0" },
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

async function startGateway(file) {
  const child = spawn(process.execPath, [MAIN, "run", "--config", file], { stdio: ["ignore", "pipe", "inherit"] });
  const endpoints = {};
  let base;
  await new Promise((resolve, reject) => {
    child.once("exit", () => reject(new Error("the gateway did not start")));
    createInterface({ input: child.stdout }).on("line", (line) => {
      const { message, link, address, http } = JSON.parse(line);
      if (address) endpoints[link] = { host: "127.0.0.1", port: Number(address.split(":")[1]) };
      base = http ?? base;
      if (message === "ready") resolve();
    });
  });
  const metric = async (name) =>
    Number(new RegExp(`^crossoffice_${name} (.*)$`, "m").exec(await (await fetch(`${base}/metrics`)).text())[1]);
  return { child, endpoints, metric };
}

/** Microseconds a call in each round, in ascending order. */
async function measure(scenario, file) {
  const { child, endpoints, metric } = await startGateway(file);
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
    child.kill();
    await once(child, "exit");
  }
}

const folder = mkdtempSync(join(tmpdir(), "crossoffice-"));
try {
  const file = join(folder, "gateway.yaml");
  writeFileSync(file, JSON.stringify(configuration));
  console.log(
    `Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}; median of ${ROUNDS} rounds of ${CALLS} calls\n`,
  );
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
} finally {
  rmSync(folder, { recursive: true });
}
