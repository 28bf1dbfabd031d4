/** What a call costs, beside libss7; delay; overload; and a long run. docs/benchmark.md gives the method. */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { startGateway } from "./gateway.js";
import { configurationFor, kinds, startLoad } from "./load.js";

const CALLS = Number(process.env.BENCH_CALLS ?? 20_000);
const ROUNDS = 5;
const SETTLING = 500;
const ONE_CORE = ["taskset", "-c", "0"];
/** Enough for 100,000 calls. */
export const MANY_PAIRS = 25;
/** Enough that the callers do not run out of circuits before the gateway begins to refuse. */
const OVERLOAD_PAIRS = 16;

const sorted = (values) => values.toSorted((a, b) => a - b);
const median = (values) => sorted(values)[values.length >> 1];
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

async function withGateway(file, scenario, work) {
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

export function timeOverload(folder) {
  const kindOf = (call) => (call % 100 === 0 ? kinds.distress : kinds.transit);
  const scenario = { kindOf, held: 100, pairs: OVERLOAD_PAIRS };
  return withGateway(fileFor(folder, configurationFor(OVERLOAD_PAIRS)), scenario, async (load, { metric }) => {
    const { counts } = load;
    const rateOf = async (work) => {
      const [before, start] = [{ ...counts }, performance.now()];
      await work();
      const perSecond = (name) => Math.round((1000 * (counts[name] - before[name])) / (performance.now() - start));
      return { offered: perSecond("offered"), answered: perSecond("answered") };
    };
    await load.place(2 * CALLS);
    heading("Load", "Offered a second", "Answered a second", "Share of the top rate", "Also");
    const tops = [];
    for (const atOnce of [16, 256]) tops.push({ atOnce, ...(await rateOf(() => load.place(5 * CALLS, atOnce))) });
    const top = Math.max(...tops.map(({ answered }) => answered));
    const report = (name, { offered, answered }, also = "") =>
      row(name, offered, answered, `${((100 * answered) / top).toFixed(0)}%`, also);
    for (const rate of tops) report(`${rate.atOnce} being set up`, rate);

    let delays;
    const half = await rateOf(async () => {
      delays = sorted(await load.offerAt(top / 2, 10));
    });
    const quantile = (share) => delays[Math.floor(share * delays.length)].toFixed(1);
    report("half the top rate", half, `delay: half under ${quantile(0.5)} ms, 99% under ${quantile(0.99)} ms`);

    report("the onset of three times the top rate", await rateOf(() => load.offerAt(3 * top, 10)));
    const triple = await rateOf(() => load.offerAt(3 * top, 10));
    await load.clearAll();
    await sleep(SETTLING);
    report(
      "three times the top rate",
      triple,
      `distress calls refused: ${counts.distressRefused}; left held: ${await metric("calls_active")}`,
    );
  });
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
