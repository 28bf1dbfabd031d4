/** What a call costs, beside libss7, and a long run. docs/standards/benchmark.md gives the method. */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { startGateway } from "./gateway.js";
import { configurationFor, kinds, startLoad } from "./load.js";

export const CALLS = Number(process.env.BENCH_CALLS ?? 20_000);
export const ROUNDS = 5;
const SETTLING = 500;
const ONE_CORE = ["taskset", "-c", "0"];
/** Enough for 100,000 calls. */
export const MANY_PAIRS = 25;

export const sorted = (values) => values.toSorted((a, b) => a - b);
export const median = (values) => sorted(values)[values.length >> 1];
export const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
export const heading = (...cells) => [row(...cells), console.log(`|${"---|".repeat(cells.length)}`)];
export const costCells = (rounds) => [
  median(rounds).toFixed(0),
  `${Math.min(...rounds).toFixed(0)} to ${Math.max(...rounds).toFixed(0)}`,
];

let stores = 0;

export function fileFor(folder, configuration) {
  const file = join(folder, "gateway.yaml");
  writeFileSync(file, JSON.stringify({ store: `calls-${++stores}.db`, ...configuration }));
  return file;
}

export async function withGateway(file, scenario, work) {
  const gateway = await startGateway(file);
  try {
    const load = await startLoad(scenario, gateway.endpoints);
    return await work(load, gateway).finally(load.close);
  } finally {
    await gateway.stop();
  }
}

/** The load shares the gateway's core, as libss7's neighbours share its. */
async function onOneCore(work) {
  const affinity = (...list) =>
    execFileSync("taskset", ["-a", "-c", "-p", ...list, `${process.pid}`], { encoding: "utf8" });
  const [, before] = /: (.*)/.exec(affinity());
  affinity("0");
  return work().finally(() => affinity(before));
}

/** Microseconds a call in each round; the resident bytes that the held calls first added, and those at the end. */
export function measure(scenario, file) {
  return onOneCore(() =>
    withGateway(file, scenario, async (load, { metric }) => {
      const resident = () => metric("process_resident_memory_bytes");
      const empty = await resident();
      await load.place(scenario.held);
      const filling = (await resident()) - empty;
      await load.place(2 * CALLS);
      const rounds = [];
      for (let round = 0; round < ROUNDS; round++) {
        const before = await metric("process_cpu_seconds_total");
        await load.place(Math.max(CALLS, scenario.held));
        rounds.push((((await metric("process_cpu_seconds_total")) - before) * 1e6) / Math.max(CALLS, scenario.held));
      }
      await sleep(SETTLING);
      const held = await metric("calls_active");
      if (held !== scenario.held) throw new Error(`${held} calls are held, not ${scenario.held}`);
      return { rounds, cost: median(rounds), filling, memory: await resident() };
    }),
  );
}

export async function timeCalls(folder) {
  const program = join(folder, "libss7-transit");
  execFileSync("cc", ["-O2", "-o", program, fileURLToPath(new URL("libss7-transit.c", import.meta.url)), "-lss7"]);
  heading("Exchange", "Call", "Held", "CPU a call (µs)", "Least to most", "Ratio", "Of");
  const libss7 = (held) => {
    const [command, ...args] = [...ONE_CORE, program, held, held > 100 ? CALLS / 4 : CALLS, ROUNDS].map(String);
    const rounds = execFileSync(command, args, { encoding: "utf8" }).trim().split("\n").map(Number);
    row("libss7", "transit", held, ...costCells(rounds), "", "");
    return { cost: median(rounds), name: `libss7 at ${held}` };
  };
  const ours = async (kind, held, baseline, pairs = 1) => {
    const found = await measure({ kindOf: () => kinds[kind], held, pairs }, fileFor(folder, configurationFor(pairs)));
    row("Crossoffice", kind, held, ...costCells(found.rounds), (found.cost / baseline.cost).toFixed(2), baseline.name);
    return { ...found, name: `ours at ${held}` };
  };
  const light = libss7(100);
  const few = await ours("transit", 100, light);
  await ours("interrogated", 100, light);
  await ours("transit", 4000, libss7(4000));
  const many = await ours("transit", 100_000, few, MANY_PAIRS);
  const each = (bytes) => (bytes / 100_000 / 1000).toFixed(1);
  console.log();
  heading("Memory for a held call", "KB");
  row("added by 100,000 calls", each(many.filling));
  row("with their circuits, after the rounds", each(many.memory - few.memory));
}

export function runLong(folder) {
  const mix = [
    ...Array(8).fill("transit"),
    ...Array(4).fill("interrogated"),
    ...Array(4).fill("tup"),
    "busy",
    "busy",
    "abandoned",
    "unallocated",
  ];
  const scenario = { kindOf: (call) => kinds[mix[(call * 7) % mix.length]], held: 2000 };
  return withGateway(fileFor(folder, configurationFor(1, true)), scenario, async (load, { metric }) => {
    const resident = [];
    for (let fifth = 0; fifth < 5; fifth++) {
      await load.place(10 * CALLS);
      resident.push(((await metric("process_resident_memory_bytes")) / 1e6).toFixed(0));
    }
    await load.clearAll();
    await sleep(2 * SETTLING);
    const { offered, ended } = load.counts;
    heading("Calls", "Ended as expected", "Records", "Left held", "Resident memory after each fifth (MB)");
    row(
      offered,
      ended,
      await metric('records_total{outcome="written"}'),
      await metric("calls_active"),
      resident.join(", "),
    );
  });
}
