/** Exporting stored records and reporting on them, against the `sqlite3` command. `RECORDS` sets how many. */
import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeEntries } from "../../dist/adapters/store/batches.js";
import { openStore } from "../../dist/adapters/store/migrations.js";
import { recordOfValues, valuesOfRecord } from "../../dist/adapters/store/record-columns.js";
import { mediaFields, shownColumns } from "../../dist/gateway/records/format.js";
import { heading, row } from "./calls.js";
import { MAIN } from "./gateway.js";

const COUNT = Number(process.env.RECORDS ?? 1_000_000);
const BATCH = 10_000;
const RUNS = 3;
const PEAK = 'data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))';

/** Three calls in five are answered, and one in five fails on a first supplier. */
function recordOf(call) {
  const ended = 1.79e12 + call * 300;
  const [talk, pdd] = [call % 5 < 3 ? (call * 7919) % 600_000 : 0, 200 + ((call * 104_729) % 4000)];
  const started = ended - talk - 9000;
  const [called, calling, prefix] = [String(442e9 + call), String(331e8 + call), String(4400 + (call % 200))];
  const sent = [1 + (call % 30), called, "international", calling, "international", 0];
  const attempts = [[`supplier${call % 4}`, 0, 0, ...sent, pdd, pdd, pdd, "wholesale"]];
  if (call % 5 === 0) attempts.unshift(["first", 0, 0, ...sent, null, null, null, "cheap", 0, 34, 3, "none", "called"]);
  return {
    ...recordOfValues(["tn2k0a1b2c", call, started, talk ? ended - talk : null, ended, `customer${call % 7}`, 1]),
    ...{ to: `supplier${call % 4}`, toCircuit: sent[0], calling, restricted: false, called, routed: called },
    ...{ category: "ordinary", priority: "routine", cause: talk ? 16 : 17, location: 0, reason: "none", pulses: 0 },
    ...{ clearedBy: talk ? "caller" : "called", row: "isup/receive-release/other", charge: talk > 0, tariff: "retail" },
    ...{ node: "paris", addressComplete: started + pdd, alerting: started + pdd, pdd, bearer: "speech", prefix },
    ...{ calledReceived: called, calledNature: "international", callingNature: "international", emergency: false },
    ...{ callingInternational: calling, destination: `Place ${prefix}` },
    ...{ attempts: attempts.length, attemptRows: JSON.stringify(attempts) },
  };
}

async function fill(store, from, to) {
  const database = await openStore(store);
  for (let first = from; first < to; first += BATCH) {
    const records = Array.from({ length: Math.min(BATCH, to - first) }, (_, n) => valuesOfRecord(recordOf(first + n)));
    await writeEntries(database, { records, audits: [] });
  }
  await database.close();
}

const derived = { id: `run || '-' || "call"`, duration: "COALESCE(ended - answered, 0) / 1000.0", causeName: "cause" };
for (const time of ["started", "answered", "ended", "addressComplete", "alerting"])
  derived[time] = `strftime('%Y-%m-%dT%H:%M:%fZ', "${time}" / 1000.0, 'unixepoch')`;
for (const [n, name] of mediaFields.entries()) derived[name] = `"mediaCounts" ->> '$[${n >> 2}][${n & 3}]'`;
const EXPORT = `SELECT ${shownColumns.map((name) => derived[name] ?? `"${name}"`)} FROM records ORDER BY ended, run, "call"`;

const CALLS = `SELECT "from" AS trunk, 'incoming' AS direction, cause, pdd, ended - answered AS talk FROM records`;
const ATTEMPTS = `SELECT value ->> 0, 'outgoing', COALESCE(value ->> 14, cause), value ->> 11,
  CASE WHEN value ->> 13 IS NULL THEN ended - answered END FROM records, json_each("attemptRows")`;
/** The sums for each cause. It spares itself the percentile, which `report` also works out. */
const REPORT = `SELECT trunk, direction, cause, COUNT(*), COUNT(talk), SUM(talk), SUM((talk + 59999) / 60000 * 60), AVG(pdd)
  FROM (${CALLS} UNION ALL ${ATTEMPTS}) GROUP BY 1, 2, 3`;

/** The shortest of a few runs, each of which writes to a file. */
function timed(output, command, ...args) {
  const runs = Array.from({ length: RUNS }, () => {
    const [file, start] = [openSync(output, "w"), performance.now()];
    const { status, stderr, error } = spawnSync(command, args, { stdio: ["ignore", file, "pipe"] });
    closeSync(file);
    if (status !== 0) throw new Error(`${command} failed: ${error ?? stderr}`);
    return { seconds: (performance.now() - start) / 1000, megabytes: Number(stderr) / 1024 };
  });
  return runs.sort((a, b) => a.seconds - b.seconds)[0];
}

const linesIn = (file) => Number.parseInt(spawnSync("wc", ["-l", file]).stdout, 10);
const seizuresIn = (file) =>
  readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .reduce((total, line) => total + JSON.parse(line).seizures, 0);

export async function timeRecords(folder) {
  const [store, config, output] = ["records.db", "records.yaml", "records.out"].map((name) => join(folder, name));
  writeFileSync(config, "store: records.db\n");
  heading("Records", "Command", "Time (s)", "`sqlite3` (s)", "Ratio", "Peak memory (MB)");
  let stored = 0;
  for (const count of [COUNT / 10, COUNT]) {
    await fill(store, stored, count);
    stored = count;
    for (const [words, query, isWhole] of [
      ["records --format csv", EXPORT, () => linesIn(output) === count + 1],
      ["report --increment 60/60 --format json", REPORT, () => seizuresIn(output) === Math.round(count * 2.2)],
    ]) {
      const ours = timed(output, process.execPath, "--import", PEAK, MAIN, ...words.split(" "), "--config", config);
      if (!isWhole()) throw new Error(`${words} left records out`);
      const theirs = timed(output, "sqlite3", "-csv", store, query);
      const figures = [ours.seconds, theirs.seconds, ours.seconds / theirs.seconds].map((value) => value.toFixed(2));
      row(count.toLocaleString("en"), `\`${words}\``, ...figures, ours.megabytes.toFixed(0));
    }
  }
  for (const file of [store, output]) rmSync(file);
}
