import { setImmediate as turn } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { encodeCheckpoint, readCheckpoints } from "../../../adapters/store/checkpoints.js";
import { readExpiryMark } from "../../../adapters/store/expiry-mark.js";
import { writePacked } from "../../../adapters/store/packed-batch.js";
import { ThreadedRecordStore } from "../../../gateway/node/record-store.js";
import { Spool } from "../../../gateway/records/spool.js";
import { bench } from "../../support/bench.js";
import { audit, countOf, opened, record, write } from "./stored.js";

/** A spool on a real store, whose answers to writes `network.answer` can delay or lose. */
async function spooled() {
  const { gateway, clock, alarms } = await bench();
  const database = await opened(":memory:");
  const network = { answer: (outcome) => outcome };
  const services = {
    readExpiryMark,
    readCheckpoints,
    write: async (_, entries) => network.answer(await writePacked(database, entries)),
  };
  const thread = { ask: (service, ...values) => services[service](database, ...values) };
  const store = new ThreadedRecordStore(thread, "100", () => ({ spool: 10, recordDays: 90 }));
  const spool = new Spool(gateway.runtime.clock, store);
  spool.journal(() => gateway.monitor);
  async function pass(time) {
    for (let passed = 0; passed < time; passed += 100) await turn(clock.advance(100));
  }
  return { spool, store, database, network, alarms, pass };
}

test("a batch that is repeated after an unknown outcome doubles nothing, and drops no twin of an audit entry", async () => {
  const { spool, database, network } = await spooled();
  spool.record(record(1));
  spool.audit(audit(5000));
  network.answer = () => Promise.reject(new Error("connection lost"));
  expect(await spool.flush()).toBe(false);
  spool.audit(audit(5000));
  network.answer = (outcome) => outcome;
  await spool.flush();
  expect([await countOf(database, "records"), await countOf(database, "audit"), spool.counts.written]).toEqual([
    1, 2, 1,
  ]);
});

test("a record that the store discards as a duplicate is not counted as written", async () => {
  const { spool, database } = await spooled();
  await write(database, [record(1, 5000)]);
  for (const call of [1, 2]) spool.record(record(call, 6000));
  await spool.flush();
  expect(spool.counts).toEqual({ written: 1, duplicate: 1, refused: 0, lost: 0 });
});

test("an idle store that hangs raises its alarm within 10 s, which clears by itself", async () => {
  const { spool, network, alarms, pass } = await spooled();
  spool.startProbing();
  await pass(2100);
  expect(alarms()).toEqual([]);
  const resumed = new Promise((resume) => Object.assign(network, { resume }));
  network.answer = (outcome) => resumed.then(() => outcome);
  await pass(9000);
  expect(alarms()).toEqual(["store-unavailable"]);
  network.resume();
  await pass(100);
  expect(alarms()).toEqual([]);
});

test("the alarms of a node that steps down pass to its next gateway", async () => {
  const { spool, network, pass } = await spooled();
  network.answer = () => new Promise(() => undefined);
  spool.startProbing();
  await pass(9000);
  const next = await bench();
  spool.journal(() => next.gateway.monitor);
  await pass(100);
  expect(next.alarms()).toEqual(["store-unavailable"]);
});

describe("a checkpoint", () => {
  const resumable = { callerToldOfClearBack: false, timers: [], trunkIdentities: ["x", "y"] };
  const whole = encodeCheckpoint({ record: record(7, 5000, { called: 'a,"]' }), resumable });
  const save = (database, state) =>
    database.insert("checkpoints", ["run", "call", "node", "state"], [["earlier", 7, "100", state]]);

  test("of a call that has a record is not resumed, and goes with the next batch", async () => {
    const { spool, store, database, pass } = await spooled();
    await save(database, JSON.stringify(whole));
    await write(database, [record(7)]);
    expect((await store.savedCalls()).checkpoints).toEqual([]);
    spool.startProbing();
    await pass(2100);
    expect(await countOf(database, "checkpoints")).toBe(0);
  });

  test("that is cut anywhere, or has a wrong element, gives a record that the store takes", async () => {
    const { store, database } = await spooled();
    const text = JSON.stringify(whole);
    const wrong = [
      null,
      [],
      [7, whole[1]],
      [null, whole[1].with(2, "x")],
      [null, whole[1].with(1, 8)],
      whole.with(2, 7),
    ];
    for (const state of [...Array.from(text, (_, length) => text.slice(0, length)), ...wrong.map(JSON.stringify)]) {
      for (const table of ["checkpoints", "records"]) await database.run(`DELETE FROM ${table}`);
      await save(database, state);
      const { checkpoints } = await store.savedCalls();
      expect(checkpoints).toMatchObject([{ record: { run: "earlier", call: 7 }, resumable: undefined }]);
      expect([null, 'a,"]']).toContain(checkpoints[0].record.called);
      expect(await write(database, [checkpoints[0].record])).toEqual({ duplicates: 0, refusals: [] });
    }
  });
});
