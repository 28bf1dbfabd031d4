import { spawnSync } from "node:child_process";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { costCells, fileFor, heading, measure, row } from "./calls.js";
import { MAIN } from "./gateway.js";
import { configurationFor } from "./load.js";

const SIZES = [1000, 250_000, 1_000_000];
const PEAK = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';
/** Spread over the range, so that numbers are not in the order of their IMSIs. */
const numberOf = (index) => String(33_610_000_000 + ((index * 7_654_321) % 10_000_000));

function importOf(count, folder, file) {
  const csv = join(folder, "subscribers.csv");
  const key = "5a".repeat(16);
  writeFileSync(csv, "imsi,msisdn,forwardAlways,k,opc\n");
  for (let from = 0; from < count; from += 1000) {
    const line = (index) => `${208_010_000_000_000 + index},${numberOf(index)},33699000123,${key},${key}\n`;
    appendFileSync(csv, Array.from({ length: 1000 }, (_, offset) => line(from + offset)).join(""));
  }
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, [
    "--import",
    PEAK,
    MAIN,
    "subscribers",
    "import",
    csv,
    "--config",
    file,
  ]);
  if (status !== 0 || !String(stdout).startsWith(`${count} subscribers`))
    throw new Error(`the import failed: ${stderr}`);
  return { seconds: (performance.now() - start) / 1000, megabytes: Number(String(stdout).split("\n")[1]) / 1024 };
}

export async function scaleSubscribers(folder) {
  heading("Subscribers", "Import (s)", "Its peak memory (MB)", "CPU a call (µs)", "Least to most", "Ratio");
  let baseline;
  for (const count of SIZES) {
    const file = fileFor(folder, { ...configurationFor(), hlrs: { home: { type: "local" } } });
    const { seconds, megabytes } = importOf(count, folder, file);
    const anySubscriber = { called: () => numberOf(Math.floor(Math.random() * count)) };
    const { rounds, cost } = await measure({ kindOf: () => anySubscriber, held: 100 }, file);
    baseline ??= cost;
    row(count, seconds.toFixed(1), megabytes.toFixed(0), ...costCells(rounds), (cost / baseline).toFixed(2));
  }
}
