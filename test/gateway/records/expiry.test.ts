import { pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { readExpiryMark, saveExpiryMark } from "../../../adapters/store/expiry-mark.js";
import { expire } from "../../../adapters/store/records.js";
import { Expiry } from "../../../gateway/records/expiry.js";
import { StoreReporter } from "../../../gateway/records/reporter.js";
import { folderWith } from "../../support/files.js";
import { TOKEN } from "../../support/operated.js";
import { crossoffice, eventually } from "../../support/processes.js";
import { alarmed, audit, countOf, DAY, logged, opened, record, site, stop, write } from "./stored.js";

const TODAY = Date.UTC(2027, 0, 1);

/** A store with records that are 95, 89 and 0 days old, and a machine whose clocks the test moves. */
async function machine({ ages = [95, 89, 0], days = 90 } = {}) {
  const database = await opened(":memory:");
  const times = ages.map((age) => TODAY - age * DAY);
  await write(
    database,
    times.map((time, call) => record(call, time)),
    times.map((time) => audit(time)),
  );
  const world = { database, timeOfDay: TODAY, days, alarms: new Set(), logs: [] };
  const monitor = {
    alarm: (name) => world.alarms.add(name) && { cancel: () => world.alarms.delete(name) },
    log: (_, message, subject) => world.logs.push({ message, ...subject.describe() }),
  };
  const store = {
    readMark: () => readExpiryMark(database, world.timeOfDay, world.timeOfDay - world.days * DAY),
    saveMark: (...mark) => saveExpiryMark(database, ...mark),
    expire: (before) => expire(database, before),
    retention: () => world.days * DAY,
  };
  let [steady, tick] = [0, undefined];
  const clock = {
    now: () => steady,
    schedule(_, task) {
      tick = task;
    },
  };
  return Object.assign(world, {
    async runs(time = 1000) {
      steady += time;
      world.timeOfDay += time;
      for (const _ of [1, 2]) await tick();
    },
    starts(afterDays = 0) {
      world.timeOfDay += afterDays * DAY;
      steady = world.timeOfDay;
      world.alarms.clear();
      const reporter = new StoreReporter(clock);
      reporter.reportTo(() => monitor);
      new Expiry(clock, () => world.timeOfDay, store, reporter).start();
      return world.runs();
    },
    state: async () => [await countOf(database, "records"), await countOf(database, "audit"), ...world.alarms],
  });
}

describe("expiry", () => {
  test("deletes what is old, says so, and goes on after a weekend off", async () => {
    const node = await machine();
    await node.starts();
    expect(await node.state()).toEqual([2, 2]);
    expect(node.logs).toEqual([
      { message: "records expired", records: 1, audits: 1, before: "2026-10-03T00:00:01.000Z" },
    ]);
    await node.starts(2.5);
    expect(await node.state()).toEqual([1, 1]);
  });

  test("holds off at a jump while running, until the clock is corrected", async () => {
    const node = await machine();
    await node.starts();
    node.timeOfDay += 100 * DAY;
    await node.runs();
    expect(await node.state()).toEqual([2, 2, "expiry-held"]);
    node.timeOfDay -= 100 * DAY;
    await node.runs();
    expect(await node.state()).toEqual([2, 2]);
  });

  test("is not persuaded by restarts or by records of the wrong time, and counts the time that it runs", async () => {
    const node = await machine();
    await node.starts();
    await node.starts(100);
    await write(node.database, [record(9, node.timeOfDay)]);
    await node.starts();
    expect(await node.state()).toEqual([3, 2, "expiry-held"]);
    await node.runs(10 * DAY);
    expect(await node.state()).toEqual([2, 1, "expiry-held"]);
    await node.starts(-100);
    expect(await node.state()).toEqual([2, 1]);
  });

  test("after months off, waits for the operator to confirm the clock", async () => {
    const node = await machine();
    await node.starts();
    await node.starts(200);
    expect(await node.state()).toEqual([2, 2, "expiry-held"]);
    await saveExpiryMark(node.database, node.timeOfDay, false);
    await node.runs();
    expect(await node.state()).toEqual([0, 0]);
  });

  test("keeps the records that a slow clock dated, when that clock is corrected", async () => {
    const node = await machine({ ages: [] });
    await node.starts();
    await node.starts(-365);
    await write(node.database, [record(9, node.timeOfDay)]);
    node.timeOfDay += 365 * DAY;
    await node.runs();
    expect(await node.state()).toEqual([1, 0, "expiry-held"]);
  });

  test("trusts the clock in a quiet store of an earlier release, and obeys a shorter retention", async () => {
    const node = await machine({ ages: [40, 20] });
    await node.starts();
    expect(await node.state()).toEqual([2, 2]);
    node.days = 30;
    await node.runs(600_000);
    expect(await node.state()).toEqual([1, 1]);
  });

  test("deletes nothing and raises nothing when records are kept for ever", async () => {
    const node = await machine({ days: 0 });
    await node.starts();
    await node.starts(100);
    expect(await node.state()).toEqual([3, 3]);
  });

  test("reports an error, and recovers", async () => {
    const node = await machine();
    await node.database.run("CREATE TRIGGER kept BEFORE DELETE ON records BEGIN SELECT RAISE(ABORT, 'on hold'); END");
    await node.starts();
    expect(await node.state()).toEqual([3, 3, "expiry-failed"]);
    expect(node.logs).toEqual([{ message: "expiry failed", cause: expect.stringContaining("on hold") }]);
    await node.database.run("DROP TRIGGER kept");
    await node.runs();
    expect(await node.state()).toEqual([2, 2]);
  });
});

test("a process with its clock 100 days ahead deletes nothing, twice, and the right clock ends the hold", async () => {
  const { store, start, call } = await site();
  const database = await opened(store);
  await write(database, [record(1, Date.now() - 80 * DAY), record(2)], [audit(Date.now())]);
  const script = `const [real, shift] = [Date.now, ${100 * DAY}];
    Date.now = () => real() + shift;
    Object.defineProperty(performance, "timeOrigin", { value: performance.timeOrigin + shift });`;
  vi.stubEnv("NODE_OPTIONS", `--import=${pathToFileURL(folderWith({ "ahead.mjs": script })("ahead.mjs"))}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const records of [3, 4]) {
    const node = await start();
    await call();
    await alarmed(node, "expiry-held");
    await stop(node);
    expect([await countOf(database, "records"), await countOf(database, "audit")]).toEqual([records, 1]);
  }
  vi.unstubAllEnvs();
  await write(database, [record(3, Date.now() - 91 * DAY)]);
  const node = await start();
  await eventually(() => expect(logged(node, "records expired")).toMatchObject([{ records: 1, audits: 0 }]));
  expect([await countOf(database, "records"), await node.alarms()]).toEqual([
    4,
    expect.not.arrayContaining(["expiry-held"]),
  ]);
});

test("a gateway that was off for months deletes its old records when the operator trusts the clock", async () => {
  const { store, start } = await site();
  const database = await opened(store);
  await write(database, [record(1, Date.now() - 200 * DAY)]);
  const node = await start();
  await alarmed(node, "expiry-held");
  expect(await countOf(database, "records")).toBe(1);
  const url = node.logs.find(({ http }) => http).http;
  const { status, stdout } = await crossoffice("ctl", "--url", url, "--token", TOKEN, "trust-clock");
  expect([status, stdout]).toEqual([0, expect.stringContaining("trusted")]);
  await alarmed(node, "expiry-held", false);
  await eventually(async () => expect(await countOf(database, "records")).toBe(0));
  expect((await node.api("GET /audit")).body).toMatchObject([{ command: "trust-clock" }]);
});
