/** What the tests of the store's accidents share. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { openStore } from "../../../adapters/store/migrations.js";
import { recordOfValues, valuesOfRecord } from "../../../adapters/store/record-columns.js";
import { writeEntries } from "../../../adapters/store/records.js";
import { clears, isCleared } from "../../../gateway/lab/steps.js";
import { eventually } from "../../support/processes.js";
import { runNode, stpFor, talks } from "../../support/stp.js";

export const DAY = 86_400_000;

export const record = (call, ended = Date.now(), changes = {}) => ({
  ...recordOfValues(["earlier", call, ended, null, ended, "a"]),
  ...{ restricted: false, cause: 1, location: 3, reason: "none", clearedBy: "gateway", charge: false, pulses: 0 },
  ...changes,
});

export const audit = (time, changes = {}) => ({
  ...{ time, client: "127.0.0.1", command: "drain", arguments: "{}", outcome: "done" },
  ...changes,
});

export const write = (database, records, audits = [], rest = {}) =>
  writeEntries(database, { records: records.map(valuesOfRecord), audits, ...rest });

export async function opened(store) {
  const database = await openStore(store);
  onTestFinished(() => database.close());
  return database;
}

export const countOf = async (database, rows) => (await database.all(`SELECT COUNT(*) AS n FROM ${rows}`))[0].n;

export const linesOf = (file) => readFileSync(file, "utf8").trim().split("\n").map(JSON.parse);

export const logged = (node, text) => node.logs.filter(({ message }) => message === text);

/** Takes SQLite's write lock, after `first`. Resolves with the function that releases it. */
export const lock = (database, first = () => undefined) =>
  new Promise((taken) => {
    const held = database.transaction(async (tx) => {
      await first(tx);
      await new Promise((release) => taken(() => [release(), held][1]));
    });
  });

/** An STP, and the file of a gateway that can be started again and again. */
export async function site(changes = {}) {
  const stp = await stpFor();
  const file = stp.fileFor({ timers: { drain: "0" }, ...changes });
  const store = changes.store ?? join(dirname(file), "data", "crossoffice.db");
  const start = async () => {
    const node = await runNode(file);
    await node.inService();
    return node;
  };
  const call = async (cic = 1) => {
    await talks(stp.a, stp.b, cic);
    await clears(stp.a, { cic });
    await isCleared(stp.b);
  };
  return { ...stp, file, store, start, call };
}

export const checkpointed = (database, calls) =>
  eventually(async () => expect(await countOf(database, "checkpoints WHERE state LIKE '[[%'")).toBe(calls));

export const alarmed = (node, alarm, stands = true) =>
  eventually(async () => expect((await node.alarms()).includes(alarm)).toBe(stands));

export const stop = (node) => node.child.kill("SIGTERM") && node.ended;
