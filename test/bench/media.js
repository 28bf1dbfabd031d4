/** How many calls the media thread carries on one core. docs/standards/benchmark.md gives the method. */
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { heading, row } from "./calls.js";
import { earlierBuild } from "./earlier.js";
import { BATCH, gsmCalls, MOST_CALLS, no5Calls, reusePorts, sipCalls } from "./media-calls.js";
import { median, ratios, spreadCells } from "./rounds.js";

export { compareDetectors } from "./detector.js";

/** Each step of the load has a second of warm-up, and then its rounds. */
const [ROUNDS, ROUND_SECONDS] = [3, Number(process.env.BENCH_MEDIA_ROUND ?? 1)];
const SECONDS = 1 + ROUNDS * ROUND_SECONDS;
const IN_TIME = 0.99;
const FIRST_STEP = 100;
/** The least growth from one step to the next. Figures that are compared need the finer steps. */
const Growth = { fine: 0.07, coarse: 0.15 };
const chosenSteps = process.env.BENCH_MEDIA?.split(",").map(Number);

/** In seconds, for all the threads of a process. */
const cpuOf = (pid) =>
  readdirSync(`/proc/${pid}/task`).reduce(
    (sum, thread) => sum + Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "latin1"), 10) / 1e9,
    0,
  );

const inBatches = (calls) => BATCH * Math.max(1, Math.round(calls / BATCH));

/**
 * A call cannot be taken back, so a step must not go far past the limit. A busier process waits and wakes less, and its
 * CPU grows more slowly than its load. So the load that would bring it to 0.85 of a core by proportion is safe.
 */
function stepAfter(calls, cores, leastGrowth) {
  if (chosenSteps) return chosenSteps.map(inBatches).find((step) => step > calls && step <= MOST_CALLS);
  const growth = Math.max(leastGrowth, Math.min(0.85 / cores - 1, 1));
  return calls < MOST_CALLS ? Math.min(calls + inBatches(calls * growth), MOST_CALLS) : undefined;
}

/** A process whose load is raised step by step. It is stopped between its steps, so that another can have the core. */
class Climb {
  calls = 0;
  /** For each round, the highest step at which it was in time. */
  most = Array(ROUNDS).fill(0);

  constructor(name, carrier, talkers, { growth, first = FIRST_STEP }) {
    Object.assign(this, { name, carrier, talkers, growth, next: chosenSteps ? stepAfter(0) : first });
    process.kill(carrier.pid, "SIGSTOP");
  }

  async step() {
    const { name, carrier, next: calls } = this;
    process.kill(carrier.pid, "SIGCONT");
    const streams = await carrier.grow(this.calls, calls);
    this.calls = calls;
    this.next = undefined;
    if (streams) await this.talk(streams);
    else row(name, calls, "not every call was answered", "", "", "");
    process.kill(carrier.pid, "SIGSTOP");
  }

  async talk(streams) {
    const { name, carrier, calls } = this;
    const command = ["-c", "1", this.talkers, calls, ROUNDS, ROUND_SECONDS, ...carrier.talk].map(String);
    const before = cpuOf(carrier.pid);
    const output = execFileSync("taskset", command, { input: streams.flat().join("\n"), encoding: "utf8" });
    const cores = (cpuOf(carrier.pid) - before) / SECONDS;
    if ((await carrier.held()) !== calls) throw new Error("a call was lost");
    const rounds = output.trim().split("\n");
    const [shares, percentiles] = [0, 1].map((column) => rounds.map((line) => Number(line.split(" ")[column])));
    const percentages = shares.map((share) => (100 * share).toFixed(1)).join(", ");
    const carried = shares.some((share) => share >= IN_TIME);
    // A call is 100 packets a second.
    const aPacket = carried ? ((1e6 * cores) / (100 * calls)).toFixed(1) : "";
    row(name, calls, percentages, median(percentiles).toFixed(1), cores.toFixed(2), aPacket);
    this.most = this.most.map((most, round) => (shares[round] >= IN_TIME ? calls : most));
    if (chosenSteps || carried) this.next = stepAfter(calls, cores, this.growth);
  }
}

/** Starts the processes, and gives them their steps in turn until each has had one with no round in time. */
async function climb(talkers, starters, steps) {
  const climbs = [];
  try {
    for (const [name, start] of Object.entries(starters)) climbs.push(new Climb(name, await start(), talkers, steps));
    while (climbs.some(({ next }) => next)) for (const each of climbs) if (each.next) await each.step();
    return climbs;
  } finally {
    for (const { carrier } of climbs) await carrier.stop();
    reusePorts();
  }
}

export async function carryCalls(folder) {
  const talkers = join(folder, "talkers");
  execFileSync("cc", ["-O2", "-o", talkers, fileURLToPath(new URL("talkers.c", import.meta.url))]);
  const earlier = earlierBuild("7aac2a0");
  const lateness = ["Frames under 10 ms late (%)", "99th percentile (ms)"];
  heading("Kind", "Calls", ...lateness, "CPU (cores)", "CPU a packet (µs)");
  const builds = {
    [`No. 5, commit ${earlier.name}`]: () => no5Calls(folder, earlier.main),
    "No. 5": () => no5Calls(folder),
  };
  const [before, no5] = await climb(talkers, builds, { growth: Growth.fine });
  const first = Math.max(FIRST_STEP, inBatches(0.85 * median(no5.most)));
  const [sip] = await climb(talkers, { SIP: () => sipCalls(folder) }, { growth: Growth.fine, first });
  const [gsm] = await climb(talkers, { "GSM to A-law": () => gsmCalls(folder) }, { growth: Growth.coarse });
  console.log();
  heading(
    "Kind",
    "Most calls on one core",
    "Least to most",
    "Last step tried",
    `Ratio to ${earlier.name}`,
    "Least to most",
  );
  for (const { name, most, calls } of [before, no5, sip, gsm]) {
    const comparable = most === no5.most && !before.most.includes(0);
    row(name, ...spreadCells(most), calls, ...(comparable ? spreadCells(ratios(most, before.most), 2) : ["", ""]));
  }
}
