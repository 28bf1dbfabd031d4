/** A gateway that is killed, upgraded or short of disk, as a real process. */
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { openStore } from "../../../adapters/store/migrations.js";
import { clears, isCleared } from "../../../gateway/lab/steps.js";
import { NUMBER } from "../../support/bench.js";
import { crossoffice, eventually } from "../../support/processes.js";
import { answersQuery, rings, runNode, stpFor, talks } from "../../support/stp.js";

/** Longer than the 200 ms that a crash may lose, for a machine that is busy with other tests. */
const SAVED = 1000;

async function begin(changes) {
  const stp = await stpFor();
  const file = stp.fileFor(changes);
  const first = await runNode(file);
  await first.inService();
  for (const name of ["a", "b", "t", "u"]) stp.resets(name);
  const restart = async () => {
    const next = await runNode(file);
    await next.inService();
    return next;
  };
  return { ...stp, file, first, restart };
}

const recordsOf = (node, count) =>
  eventually(async () => {
    const records = await node.records();
    expect(records).toHaveLength(count);
    return records;
  });

test("answered calls outlive kill -9, twice; either end clears; the others are cleared; each has one record", async () => {
  const { a, b, t, u, first, restart, resets } = await begin();
  const isup = await talks(a, b, 1);
  const toTup = await talks(a, u, 2);
  const tup = await talks(t, u, 1);
  await rings(a, b, 3);
  const ids = (await first.api("GET /calls")).body.map(({ id }) => id);
  await sleep(SAVED);
  await first.kill();

  let node = first;
  for (const round of [1, 2]) {
    node = await restart();
    await answersQuery(a, [1, 2], "made");
    await answersQuery(b, [isup], "received");
    expect([resets("a"), resets("t"), resets("b").includes(isup), resets("u").length]).toEqual([
      [3, 4, 5, 6],
      [2, 3, 4, 5, 6],
      false,
      4,
    ]);
    expect((await node.api("GET /calls")).body.map(({ id }) => id).sort()).toEqual(ids.slice(0, 3));
    if (round === 1) await recordsOf(node, 1).then(node.kill);
  }

  await clears(b, { cic: isup, cause: 31 });
  a.sends("RLC", await a.awaits("REL", { cic: 1, cause: 31 }));
  await clears(a, { cic: 2 });
  u.sends("RLG", await u.awaits("CLF", { cic: toTup }));
  u.sends("CBK", { cic: tup });
  await t.awaits("CBK", { cic: 1 });
  await clears(t, { cic: 1 });
  u.sends("RLG", await u.awaits("CLF", { cic: tup }));
  const records = await recordsOf(node, 4);
  expect(records).toMatchObject([
    { id: ids[0], cause: 31, clearedBy: "called", charge: true, called: NUMBER.b, toCircuit: isup },
    { id: ids[1], cause: 16, clearedBy: "caller" },
    { id: ids[2], cause: 16, from: "t", to: "u" },
    { id: ids[3], cause: 41, reason: "restart", answered: null },
  ]);
  expect(records[0].duration).toBeGreaterThan(SAVED / 1000);
  expect([
    await node.metric("calls_active"),
    (await node.api(`GET /calls/${ids[0]}`)).body.ladder.rungs[0].summary,
  ]).toEqual([0, "recovered after a restart"]);
});

test("a call that ended unseen goes at the audit, or when its circuit is seized, and is not charged for the gap", async () => {
  const { a, b, t, u, first, restart, resets } = await begin();
  const isup = await talks(a, b, 1);
  const tup = await talks(t, u, 1);
  await sleep(SAVED);
  await first.kill();
  const killed = Date.now();
  const node = await restart();
  resets("a");
  await b.awaits("CQM");
  await answersQuery(a, []);
  b.sends("RLC", await b.awaits("REL", { cic: isup }));
  t.sends("IAM", { cic: 1, called: NUMBER.b });
  u.sends("RLG", await u.awaits("CLF", { cic: tup }));
  await b.awaits("IAM");
  const records = await recordsOf(node, 2);
  expect([resets("a"), ...records.map(({ reason, ended }) => [reason, Date.parse(ended) <= killed + 5])]).toEqual([
    [1],
    ["ended-unseen", true],
    ["ended-unseen", true],
  ]);
});

test("SIGTERM leaves answered calls up for the next process, and releases the rest", async () => {
  const { a, b, first, restart } = await begin({ timers: { drain: "0" }, trunks: { a: { resetAtStart: false } } });
  await talks(a, b, 1);
  await rings(a, b, 2);
  first.child.kill("SIGTERM");
  await isCleared(a, { cic: 2, cause: 41 });
  await isCleared(b);
  expect([(await first.ended).status, a.inbox, b.inbox]).toEqual([0, [], []]);
  const node = await restart();
  // Silence keeps the call.
  for (const exchange of [a, b]) await exchange.awaits("CQM");
  await clears(a, { cic: 1 });
  await isCleared(b, { cause: 16 });
  expect((await recordsOf(node, 2)).map(({ reason }) => reason)).toEqual(["none", "shutdown"]);
});

test("without a reset at the start, the circuits of calls that were cut off are still reset", async () => {
  const { a, b, first, restart, resets } = await begin({ trunks: { a: { resetAtStart: false } } });
  await rings(a, b, 4);
  await sleep(SAVED);
  await first.kill();
  await restart();
  expect(resets("a")).toEqual([4]);
});

test("a second process with the same store and name is refused, and ends none of the first one's calls", async () => {
  const { a, b, file, first } = await begin();
  await rings(a, b, 1);
  await sleep(SAVED);
  const { status, stdout, stderr } = await crossoffice("run", "--config", file);
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toContain('another gateway is running as node "100" on the store');
  await clears(a, { cic: 1 });
  expect(await recordsOf(first, 1)).toMatchObject([{ cause: 16 }]);
});

test("a process whose link cannot start ends none of the saved calls", async () => {
  const { a, b, file, first, server } = await begin();
  await rings(a, b, 1);
  await sleep(SAVED);
  await first.kill();
  const stp = await stpFor();
  const store = file.replace("g.yaml", "data/crossoffice.db");
  const taken = { listen: `127.0.0.1:${server.listening[0].port}`, connect: null };
  const { status, stderr } = await crossoffice("run", "--config", stp.fileFor({ store, links: { stp: taken } }));
  expect([status, stderr]).toEqual([1, expect.stringContaining('link "stp" cannot start')]);
  const database = await openStore(store);
  expect([
    await database.all("SELECT 1 FROM records"),
    (await database.all("SELECT 1 FROM checkpoints")).length,
  ]).toEqual([[], 1]);
  await database.close();
});

test("with the disk full, calls go on, the spool fills to its limit, and what it holds is written afterwards", async () => {
  const { a, b, first } = await begin({ limits: { spool: 3 } });
  const allow = (octets) => execFileSync("prlimit", [`--pid=${first.child.pid}`, `--fsize=${octets}:`]);
  const call = async () => {
    await talks(a, b, 1);
    await clears(a, { cic: 1 });
    await isCleared(b);
  };
  allow(0);
  await call();
  await eventually(async () => expect(await first.alarms()).toEqual(["store-unavailable"]));
  for (let count = 0; count < 4; count++) await call();
  expect([
    await first.alarms(),
    await first.metric("records_waiting"),
    await first.metric('records_total{outcome="lost"}'),
  ]).toEqual([["spool-full", "store-unavailable"], 3, 2]);
  allow("unlimited");
  await recordsOf(first, 3);
  expect(await first.alarms()).toEqual([]);
});

test("a log that nobody reads holds up no call", async () => {
  const { a, b, first } = await begin({ log: { level: "debug" } });
  first.child.stdout.pause();
  for (let count = 0; count < 300; count++) {
    await talks(a, b, 1);
    await clears(a, { cic: 1 });
    await isCleared(b);
  }
  const read = first.logs.length;
  first.child.stdout.resume();
  await eventually(() => expect(first.logs.length - read).toBeGreaterThan(3000));
});
