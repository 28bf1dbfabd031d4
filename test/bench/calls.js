/** What a call costs, beside libss7, and a long run. docs/standards/benchmark.md gives the method. */
import { execFileSync, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { startGateway } from "./gateway.js";
import { configurationFor, kinds, startLoad } from "./load.js";
import { alternate, median, ratios, sorted, spreadCells } from "./rounds.js";

export const CALLS = Number(process.env.BENCH_CALLS ?? 20_000);
export const ROUNDS = 5;
/** Long enough for the store to take what is waiting. */
const SETTLING = 250;
/** Enough for 100,000 calls. */
export const MANY_PAIRS = 25;

export { median, sorted };
export const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
export const heading = (...cells) => [row(...cells), console.log(`|${"---|".repeat(cells.length)}`)];
export const costCells = spreadCells;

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
export async function onOneCore(work) {
  const affinity = (...list) =>
    execFileSync("taskset", ["-a", "-c", "-p", ...list, `${process.pid}`], { encoding: "utf8" });
  const [, before] = /: (.*)/.exec(affinity());
  affinity("0");
  return work().finally(() => affinity(before));
}

/** A gateway that holds its calls and is warm. `round` places more, and gives the microseconds of CPU for each. */
export async function warmGateway(scenario, file) {
  const gateway = await startGateway(file);
  const calls = Math.max(CALLS, scenario.held);
  const resident = () => gateway.metric("process_resident_memory_bytes");
  const cpu = () => gateway.metric("process_cpu_seconds_total");
  try {
    const load = await startLoad(scenario, gateway.endpoints);
    const empty = await resident();
    await load.place(scenario.held);
    const filling = (await resident()) - empty;
    await load.place(2 * CALLS);
    await sleep(SETTLING);
    return {
      /** The resident bytes that the held calls first added. */
      filling,
      resident,
      inUse: gateway.memoryInUse,
      async round() {
        const before = await cpu();
        await load.place(calls);
        // The round pays for its last batch of records.
        await sleep(SETTLING);
        const cost = (((await cpu()) - before) * 1e6) / calls;
        const held = await gateway.metric("calls_active");
        if (held !== scenario.held) throw new Error(`${held} calls are held, not ${scenario.held}`);
        return cost;
      },
      allocatedForACall: async () => (await gateway.allocatedBy(() => load.place(CALLS / 2))) / (CALLS / 2),
      close: () => load.close() && gateway.stop(),
    };
  } catch (error) {
    await gateway.stop();
    throw error;
  }
}

/** Microseconds a call in each round, for a gateway that runs alone. */
export function measure(scenario, file) {
  return onOneCore(async () => {
    const { round, close } = await warmGateway(scenario, file);
    const { rounds } = await alternate({ rounds: round }, ROUNDS).finally(close);
    return { rounds, cost: median(rounds) };
  });
}

/** Its first round, which also sets up the held calls, is the warm-up. */
async function warmLibss7(program, held, calls) {
  const child = spawn(program, [held, calls], { stdio: ["pipe", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const figure = async () => {
    const { done, value } = await lines.next();
    if (done) throw new Error("libss7's exchange has stopped");
    return Number(value);
  };
  await figure();
  return {
    round() {
      child.stdin.write("\n");
      return figure();
    },
    close: () => child.kill(),
  };
}

/** Each row names the row with which it is compared. The rounds run in this order, so a pair is close in time. */
const COMPARISONS = {
  interrogated: { call: "interrogated", held: 100, against: "libss7 at 100" },
  "libss7 at 100": { held: 100 },
  "ours at 100": { call: "transit", held: 100, against: "libss7 at 100" },
  many: { call: "transit", held: 100_000, pairs: MANY_PAIRS, against: "ours at 100" },
  "libss7 at 4000": { held: 4000 },
  "ours at 4000": { call: "transit", held: 4000, against: "libss7 at 4000" },
};

async function printCosts(running) {
  const rounds = Object.fromEntries(Object.entries(running).map(([name, { round }]) => [name, round]));
  const costs = await alternate(rounds, ROUNDS);
  const [spread, allocated] = ["Least to most", "Allocated a call (KB)"];
  heading("Exchange", "Call", "Held", "CPU a call (µs)", spread, "Ratio", spread, "Compared with", allocated);
  for (const [name, { call, held, against }] of Object.entries(COMPARISONS)) {
    const cost = spreadCells(costs[name]);
    if (!call) row("libss7", "transit", held, ...cost, "", "", "", "");
    else {
      const kilobytes = ((await running[name].allocatedForACall()) / 1000).toFixed(1);
      row(
        "Crossoffice",
        call,
        held,
        ...cost,
        ...spreadCells(ratios(costs[name], costs[against]), 2),
        against,
        kilobytes,
      );
    }
  }
}

async function printMemory(few, many) {
  const each = (bytes) => (bytes / COMPARISONS.many.held / 1000).toFixed(1);
  heading("Memory for a held call", "KB");
  row("resident, added by 100,000 calls", each(many.filling));
  row("resident, with their circuits, after the rounds", each((await many.resident()) - (await few.resident())));
  row("in use, with their circuits, after a full garbage collection", each((await many.inUse()) - (await few.inUse())));
}

export function timeCalls(folder) {
  const program = join(folder, "libss7-transit");
  execFileSync("cc", ["-O2", "-o", program, fileURLToPath(new URL("libss7-transit.c", import.meta.url)), "-lss7"]);
  const start = ({ call, held, pairs = 1 }) =>
    call
      ? warmGateway({ kindOf: () => kinds[call], held, pairs }, fileFor(folder, configurationFor(pairs)))
      : warmLibss7(program, held, held > 100 ? CALLS / 4 : CALLS);
  return onOneCore(async () => {
    const running = {};
    try {
      for (const [name, comparison] of Object.entries(COMPARISONS)) running[name] = await start(comparison);
      await printCosts(running);
      console.log();
      await printMemory(running["ours at 100"], running.many);
    } finally {
      await Promise.all(Object.values(running).map(({ close }) => close()));
    }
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
    await sleep(4 * SETTLING);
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
