/** Real processes whose wall clocks are wrong, and are stepped. */
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { readCheckpoints } from "../../../adapters/store/checkpoints.js";
import { openStore } from "../../../adapters/store/migrations.js";
import { readStoreOf } from "../../../gateway/config/load.js";
import { clears } from "../../../gateway/lab/steps.js";
import { folderWith } from "../../support/files.js";
import { eventually } from "../../support/processes.js";
import { answersQuery, rings, runNode, stpFor, talks } from "../../support/stp.js";

const [MINUTE, DAY] = [60_000, 86_400_000];
/** The gateway leaves a difference of up to 20 ms between its clocks. */
const SLACK = 25;

/** Sets the error of the clock for the gateways that start from here on, and steps that of `running`. */
function hostClock() {
  const file = folderWith({ error: "0" })("error");
  vi.stubEnv("CLOCK_ERROR_FILE", file);
  vi.stubEnv("NODE_OPTIONS", `--import ${pathToFileURL(resolve("test/support/stepped-clock.js"))}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  return (error, running) => {
    writeFileSync(file, String(error));
    running?.child.kill("SIGUSR2");
  };
}

function expectBetween(time, earliest, latest) {
  const value = typeof time === "string" ? Date.parse(time) : time;
  expect(value).toBeGreaterThanOrEqual(earliest - SLACK);
  expect(value).toBeLessThanOrEqual(latest + SLACK);
}

const recordsOf = (node, count) =>
  eventually(async () => {
    const records = await node.records();
    expect(records).toHaveLength(count);
    return records;
  });

/** Waits until the store has `count` calls, and a heartbeat in this span. */
async function saved(file, count, earliest, latest = Number.POSITIVE_INFINITY) {
  const database = await openStore(readStoreOf(file));
  await eventually(async () => {
    const { seen, states } = await readCheckpoints(database, "100");
    expect(JSON.parse(states)).toHaveLength(count);
    expectBetween(seen, earliest + SLACK, latest);
  }).finally(() => database.close());
}

test("after a wrong clock is corrected, all that is stored or shown follows it, and no duration changes", async () => {
  const [setClock, began] = [hostClock(), Date.now()];
  const { a, b, fileFor } = await stpFor();
  const file = fileFor({ links: { unused: { type: "m3ua", listen: "127.0.0.1:0" } } });
  setClock(-100 * DAY);
  const node = await runNode(file);
  const get = async (path) => (await node.api(`GET ${path}`)).body;
  await node.inService();
  await talks(a, b, 1);
  const answered = Date.now();
  await eventually(async () => expect(await node.alarms()).toContain("link-down"));
  expectBetween((await get("/calls"))[0].answered, began - 100 * DAY, answered - 100 * DAY);

  setClock(0, node);
  await eventually(async () => expectBetween((await get("/calls"))[0].answered, began, answered));
  await saved(file, 1, answered, began + DAY);
  const clearing = Date.now();
  await node.api("POST /calls/1/release");
  const [record] = await recordsOf(node, 1);
  const [audit] = await eventually(async () => {
    const entries = await get("/audit");
    expect(entries).toHaveLength(1);
    return entries;
  });
  const firstPacket = await get("/calls/1/pcap").then((pcap) => 1000 * pcap.readUInt32BE(24));
  const [{ started }, [{ since }]] = [await get("/status"), await get("/alarms")];

  for (const time of [started, record.started, record.answered]) expectBetween(time, began, answered);
  for (const time of [record.ended, audit.time]) expectBetween(time, clearing, Date.now());
  expectBetween(since, began, clearing);
  expectBetween(firstPacket, began - 1000, answered);
  expectBetween(1000 * record.duration, clearing - answered, Date.now() - began);
  expect((await get("/traffic")).steps.filter(({ attempts }) => attempts > 0)).toHaveLength(1);
  const steps = node.logs.filter(({ message }) => message === "the wall clock was stepped");
  expect(steps.map(({ seconds }) => Math.round(seconds))).toEqual([100 * 86_400]);
});

test("a step, kill -9 and a restart with the clock 60 s behind leave each call what the store proves", async () => {
  const [setClock, began] = [hostClock(), Date.now()];
  const { a, b, fileFor } = await stpFor();
  const file = fileFor();
  setClock(-DAY);
  const first = await runNode(file);
  await first.inService();
  const [kept] = [await talks(a, b, 1), await talks(a, b, 2), await rings(a, b, 3)];
  const answered = Date.now();
  await saved(file, 3, answered - DAY);
  setClock(0, first);
  await saved(file, 3, answered + 1000);
  await first.kill();

  setClock(-MINUTE);
  const second = await runNode(file);
  await second.inService();
  await answersQuery(a, [1], "made");
  await recordsOf(second, 2);
  await clears(a, { cic: 1 });
  const records = (await recordsOf(second, 3)).toSorted((x, y) => x.call - y.call);
  expect(records).toMatchObject([{ toCircuit: kept, cause: 16 }, { reason: "ended-unseen" }, { reason: "restart" }]);
  for (const record of records)
    expectBetween(Date.parse(record.ended) - Date.parse(record.answered ?? record.started), 1000, Date.now() - began);
});
