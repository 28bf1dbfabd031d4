/** Imports, restores and backups that are large or interrupted, on both engines. */
import { existsSync, readdirSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { backUp, restore } from "../../adapters/store/backup.js";
import { runBulkJob, settleBulkWork } from "../../adapters/store/bulk.js";
import { SubscriberImport } from "../../adapters/store/import.js";
import { openStore } from "../../adapters/store/migrations.js";
import { provision } from "../../adapters/store/subscribers.js";
import { clears, isCleared } from "../../gateway/lab/steps.js";
import { folderWith } from "../support/files.js";
import { nodeConfiguration } from "../support/network.js";
import { usePostgres } from "../support/postgres.js";
import { eventually, launch, MAIN } from "../support/processes.js";
import { answersQuery, runNode, stpFor, talks } from "../support/stp.js";

const postgres = usePostgres();
const engines = { sqlite: () => folderWith()("store.db"), postgres: postgres.database };
const MANY = 150_000;
const PATIENCE = 200_000;
const [FIRST_IMSI, FIRST_NUMBER] = [208010000000000, 33610000000];
const quietly = () => undefined;

async function open(store) {
  const database = await openStore(store, true, 1);
  onTestFinished(() => database.close());
  return database;
}

const countIn = async (database, rows) => (await database.all(`SELECT COUNT(*) AS count FROM ${rows}`))[0].count;
const start = (file, ...words) => launch(process.execPath, [MAIN, ...words, "--config", file]);
/** As if the job's process had been gone for a long time. */
const lapse = (database) => database.run("UPDATE bulk_job SET touched = 0");

async function fill(database, count) {
  await database.run(`WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < ${count - 1})
    INSERT INTO subscribers (imsi, msisdn) SELECT CAST(${FIRST_IMSI} + i AS TEXT), CAST(${FIRST_NUMBER} + i AS TEXT) FROM n`);
  await database.run("INSERT INTO numbers SELECT msisdn, imsi, 'msisdn' FROM subscribers");
}

const inputs = {
  import() {
    const lines = Array.from({ length: MANY }, (_, index) => `${FIRST_IMSI + index},${FIRST_NUMBER + index}\n`);
    return ["subscribers", "import", folderWith({ "s.csv": `imsi,msisdn\n${lines.join("")}` })("s.csv")];
  },
  async restore() {
    const file = folderWith()("backup.db");
    const backup = await openStore(file);
    await fill(backup, MANY);
    await backup.run("CREATE TABLE backup AS SELECT 1 AS made");
    await backup.close();
    return ["restore", file];
  },
};

describe.each(Object.keys(engines))("%s", (engine) => {
  test.each(Object.keys(inputs))(
    "a call and a record outlive kill -9 during the %s of 150,000 subscribers, which the gateway finishes",
    async (kind) => {
      const store = engines[engine]();
      const database = await open(store);
      const { a, b, fileFor } = await stpFor();
      const file = fileFor({ store, node: { globalTitle: "33609000001" }, hlrs: { home: { type: "local" } } });
      const first = await runNode(file);
      await first.inService();
      const bulk = start(file, ...(await inputs[kind]()));
      await eventually(async () => expect(await countIn(database, "numbers")).toBeGreaterThan(0), PATIENCE);

      await talks(a, b, 1);
      await clears(a, { cic: 1 });
      await isCleared(b);
      const circuit = await talks(a, b, 2);
      await eventually(async () =>
        expect([
          await countIn(database, "records"),
          await countIn(database, "checkpoints WHERE state LIKE '[[%'"),
        ]).toEqual([1, 1]),
      );
      bulk.child.kill("SIGKILL");
      await Promise.all([first.kill(), bulk.ended]);
      expect(bulk.output.stderr).toContain(`the ${kind} is accepted; if it is interrupted`);
      expect(await countIn(database, "subscribers")).toBeLessThan(MANY);

      await lapse(database);
      const node = await runNode(file);
      await node.inService();
      await answersQuery(a, [2], "made");
      await answersQuery(b, [circuit], "received");
      await clears(a, { cic: 2 });
      await isCleared(b);
      await eventually(async () => expect(await node.records()).toMatchObject([{ cause: 16 }, { cause: 16 }]));
      await eventually(async () => expect(await countIn(database, "audit")).toBe(1), PATIENCE);
      expect((await node.api("GET /audit")).body).toMatchObject([
        { command: kind, outcome: "finished after an interruption" },
      ]);
      const counts = [];
      for (const table of ["subscribers", "numbers", "bulk_steps", "restorations"])
        counts.push(await countIn(database, table));
      expect(counts).toEqual([MANY, MANY, 0, Number(kind === "restore")]);
    },
  );

  test("a job holds back new numbers, and one that stops before it is accepted changes nothing", async () => {
    const database = await open(engines[engine]());
    const imsi = String(FIRST_IMSI);
    await fill(database, 1);
    async function* steps() {
      yield { action: "replace", table: "subscribers", after: [""], last: null, columns: [], rows: [], numbers: [] };
      expect(await provision(database, { imsi, faxNumber: "3311" }, 0)).toMatch(/restore is in progress/);
      expect(await provision(database, { imsi, category: 11 }, 0)).toBeUndefined();
      await lapse(database);
      await settleBulkWork(database);
      expect(await countIn(database, "bulk_steps")).toBe(0);
      yield { action: "restored", made: 0 };
    }
    await expect(runBulkJob(database, "restore", steps(), quietly)).rejects.toThrow("nothing was changed");
    expect(await database.all("SELECT outcome FROM audit")).toEqual([{ outcome: "interrupted, and changed nothing" }]);
    expect(await provision(database, { imsi, faxNumber: "3311" }, 0)).toBeUndefined();
  });

  test("numbers and TMSIs change hands between steps, and a restore removes all that its backup lacks", async () => {
    const database = await open(engines[engine]());
    const [count, file] = [1500, folderWith()("backup.db")];
    const visit = (tmsi) =>
      database.run(
        `INSERT INTO visitors SELECT '1', imsi, ${tmsi}, NULL, '2', NULL, 0, 0, 0, 1, 0, '{}' FROM subscribers`,
      );
    const registers = async () => [
      await database.all("SELECT imsi, msisdn FROM subscribers ORDER BY imsi"),
      await database.all("SELECT imsi, number AS msisdn FROM numbers ORDER BY imsi"),
      await database.all("SELECT * FROM visitors ORDER BY imsi"),
    ];
    await fill(database, count);
    await visit("msisdn");
    const before = await registers();
    await backUp(database, file, quietly);

    const reversed = Array.from({ length: 3 * count }, (_, index) => ({
      imsi: String(FIRST_IMSI + index),
      msisdn: String(FIRST_NUMBER + (index < count ? count - 1 - index : index)),
    }));
    const staging = await SubscriberImport.begin(database, ["imsi", "msisdn"]);
    for (const [line, row] of reversed.entries()) await staging.add(line, row);
    expect([await staging.findDuplicates(9), await staging.merge(9, quietly)]).toEqual([[], []]);
    await database.run("DELETE FROM visitors");
    await visit("msisdn");
    expect((await registers()).slice(0, 2)).toEqual([reversed, reversed]);

    await restore(database, file, quietly);
    expect(await registers()).toEqual(before);
  });
});

test("an interrupted backup leaves no partial file, and the next backup removes that of a killed one", async () => {
  const path = folderWith({ "g.yaml": nodeConfiguration("hlr") });
  const target = folderWith();
  const database = await open(path("hlr.db"));
  await fill(database, MANY);
  const backup = () => start(path("g.yaml"), "backup", target("backup.db"));
  for (const signal of ["SIGINT", "SIGTERM", "SIGKILL"]) {
    const { child, ended } = backup();
    await eventually(() => expect(existsSync(target(`${readdirSync(target())[0]}/partial-wal`))).toBe(true), PATIENCE);
    child.kill(signal);
    await ended;
    expect([child.signalCode, readdirSync(target()).length]).toEqual([signal, Number(signal === "SIGKILL")]);
  }
  await database.run("DELETE FROM subscribers");
  await database.run("DELETE FROM numbers");
  expect([(await backup().ended).status, readdirSync(target())]).toEqual([0, ["backup.db"]]);
});
