/** What route decks and ported numbers cost. docs/standards/benchmark.md gives the method. */
import { execFileSync } from "node:child_process";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { costCells, fileFor, heading, measure, median, row } from "./calls.js";
import { configurationFor, kinds } from "./load.js";
import { measureReloads } from "./reload.js";

/** BENCH_SCALE=0.01 tries the parts on a hundredth of the rows. */
const SCALE = Number(process.env.BENCH_SCALE ?? 1);
const [SMALL, LARGE, PORTED] = [200_000, 2_000_000, 10_000_000].map((rows) => Math.round(rows * SCALE));
const LOADS = 3;
const ROWS_IN_A_WRITE = 100_000;

/** Distinct for every index below `range`, and in no order. */
const scattered = (index, range) => (index * 7_654_321) % range;
const prefixAt = (index) => String(400_000_000 + scattered(index, 500_000_000));
const portedAt = (index) => String(33_100_000_000 + scattered(index, 100_000_000));

function writeRows(file, header, count, rowAt) {
  writeFileSync(file, `${header}\n`);
  for (let first = 0; first < count; first += ROWS_IN_A_WRITE) {
    const length = Math.min(ROWS_IN_A_WRITE, count - first);
    appendFileSync(file, Array.from({ length }, (_, index) => `${rowAt(first + index)}\n`).join(""));
  }
}

/** Every row's tariff differs from the last round's. */
function writeDeck(folder, rows, round = 0) {
  const rowAt = (index) =>
    `${prefixAt(index)},12,b0,Destination ${index % 20_000},zone-${(index + round) % 200},2020-01-${10 + (index % 20)}`;
  writeRows(join(folder, "deck.csv"), "prefix,length,trunk,destination,tariff,effectiveFrom", rows, rowAt);
}

function withDeck(more = {}) {
  const base = configurationFor();
  return { ...base, routes: [...base.routes, { file: "deck.csv" }], ...more };
}

export function timeDeckLoad(folder) {
  heading("Prefixes", "CPU to load (s)", "Ratio", "Kept for a prefix (bytes)", "Peak resident memory (MB)");
  const program = fileURLToPath(new URL("deck-load.js", import.meta.url));
  let first;
  for (const rows of [SMALL, LARGE]) {
    writeDeck(folder, rows);
    const file = fileFor(folder, withDeck());
    const loads = Array.from({ length: LOADS }, () =>
      JSON.parse(execFileSync(process.execPath, ["--expose-gc", program, file])),
    );
    if (loads.some(({ routes }) => routes < rows)) throw new Error("the deck was not loaded whole");
    const [seconds, kept, peak] = ["seconds", "kept", "peak"].map((key) => median(loads.map((load) => load[key])));
    first ??= seconds;
    row(rows, seconds.toFixed(1), (seconds / first).toFixed(1), (kept / rows).toFixed(0), (peak / 1e6).toFixed(0));
  }
}

export async function timeDeckReload(folder) {
  heading("Prefixes", "Reload (s)", "Longest wait (ms)", "Median round (ms)", "Without a reload (ms)");
  const all = await measureReloads(fileFor(folder, withDeck()), 1, (round) => writeDeck(folder, LARGE, round));
  const waits = [all("wait").at(-1), median(all("wait")), all("usual").at(-1)].map((wait) => wait.toFixed(0));
  row(LARGE, median(all("seconds")).toFixed(1), ...waits);
}

/** Each call dials another number, so that no search finds its memory in the processor's cache. */
const dialling = (numberOf) => ({ kindOf: (call) => ({ called: () => numberOf(call) }), held: 100 });

function costRow(name, { rounds, cost }, baseline) {
  row(name, ...costCells(rounds), baseline ? (cost / baseline.cost).toFixed(2) : "");
}

export async function timeDeckCalls(folder) {
  heading("Dial plan", "CPU a call (µs)", "Least to most", "Ratio");
  const scenario = dialling((call) => `${prefixAt(scattered(call, LARGE))}123`);
  const base = configurationFor();
  const plain = await measure(
    scenario,
    fileFor(folder, { ...base, routes: [{ prefix: "", length: 12, trunk: "b0" }] }),
  );
  costRow("one route", plain);

  writeDeck(folder, LARGE);
  writeRows(join(folder, "barred.csv"), "called", 10_000, (index) => 910_000_000 + scattered(index, 80_000_000));
  const full = withDeck({
    trunks: {
      a0: { ...base.trunks.a0, incoming: { translate: "arriving" } },
      b0: { ...base.trunks.b0, translate: "leaving" },
    },
    translations: {
      arriving: [
        { nature: "unknown", prefix: "00", strip: 2, setNature: "international" },
        { number: "calling", prefix: "33", presentation: "allowed" },
      ],
      leaving: [{ prepend: "10" }],
    },
    screening: [{ file: "barred.csv" }, { calling: "1900" }],
  });
  costRow(`${LARGE} prefixes, translation and screening`, await measure(scenario, fileFor(folder, full)), plain);
}

export async function timePortedCalls(folder) {
  heading("Ported numbers", "CPU a call (µs)", "Least to most", "Ratio");
  const routingNumber = kinds.transit.called(0).slice(0, 7);
  const configuration = {
    ...configurationFor(),
    portability: { ported: { type: "file", file: "ported.csv", fallback: "refuse" } },
    // Only a number that is found gets through: without its routing number, its only trunk is the one that it came from.
    routes: [
      { prefix: "331", length: 11, trunk: "a0", excludeIncoming: true, portability: "ported" },
      { prefix: routingNumber, length: 18, trunk: "b0" },
    ],
  };
  let few;
  for (const count of [1000, PORTED]) {
    writeRows(
      join(folder, "ported.csv"),
      "number,routingNumber",
      count,
      (index) => `${portedAt(index)},${routingNumber}`,
    );
    const found = await measure(
      dialling((call) => portedAt(scattered(call, count))),
      fileFor(folder, configuration),
    );
    costRow(count, found, few);
    few ??= found;
  }
}
