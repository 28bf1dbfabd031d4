/** One suite for both engines. */
import { writeFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { FORMAT_VERSION, migrationSteps, openStore } from "../../adapters/store/migrations.js";
import { openPostgres } from "../../adapters/store/postgres.js";
import { commonColumns, laterColumns, valuesOfRecord } from "../../adapters/store/record-columns.js";
import { expire, newestRecords, recordPages, writeEntries } from "../../adapters/store/records.js";
import { openSqlite } from "../../adapters/store/sqlite.js";
import { NUMBER } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { operated, operatedConfiguration } from "../support/operated.js";
import { usePostgres } from "../support/postgres.js";
import { crossoffice, eventually } from "../support/processes.js";

const postgres = usePostgres();
const engines = { sqlite: () => folderWith()("store.db"), postgres: postgres.database };

const record = (call, changes = {}) => ({
  ...{ run: "r", call, started: 1e12, answered: null, ended: 1e12 + call, from: "a", fromCircuit: 1 },
  ...{ to: null, toCircuit: null, calling: null, restricted: false, called: "4420", routed: null, category: null },
  ...{
    priority: null,
    cause: 1,
    location: 3,
    reason: "none",
    clearedBy: "gateway",
    row: null,
    charge: false,
    pulses: 0,
  },
  ...{ tariff: null, handovers: 0, forwardedBy: null, malicious: false },
  ...laterColumns,
  ...{ fromImsi: null, fromCell: null, fromArea: null, fromAirtime: null },
  ...{ toImsi: null, toCell: null, toArea: null, toAirtime: null },
  ...changes,
});

const write = (database, records) => writeEntries(database, { records: records.map(valuesOfRecord), audits: [] });

async function open(store) {
  const database = await openStore(store);
  onTestFinished(() => database.close());
  return database;
}

describe.each(Object.keys(engines))("%s", (engine) => {
  test("records come back whole, once each, by every filter", async () => {
    const database = await open(engines[engine]());
    const answered = { answered: 1e12 + 1, to: "b'; --", calling: "0033", restricted: true, cause: 16, charge: true };
    const written = [
      record(1),
      record(2, answered),
      record(3, { routed: "5511", toImsi: "001010000000001", toAirtime: 3e9, malicious: true }),
    ];
    for (const _ of [1, 2]) await write(database, written);
    const numbered = written.map((each, index) => ({ ...each, sequence: index + 1, replaces: null }));
    expect(await newestRecords(database, {}, 9)).toEqual(numbered.toReversed());
    const filters = [
      [{ since: 1e12 + 2 }, [3, 2]],
      [{ until: 1e12 + 2 }, [1]],
      [{ number: "003" }, [2]],
      [{ number: "551" }, [3]],
      [{ trunk: "b'; --" }, [2]],
      [{ cause: 1, outcome: "unanswered" }, [3, 1]],
      [{ outcome: "answered" }, [2]],
    ];
    for (const [filter, calls] of filters)
      expect((await newestRecords(database, filter, 9)).map(({ call }) => call)).toEqual(calls);
  });

  test("an export and the expiry go on across pages, among records that ended together", async () => {
    const database = await open(engines[engine]());
    const old = Array.from({ length: 12_000 }, (_, call) => record(call, { ended: 5 }));
    await write(database, [...old, record(12_000)]);
    let count = 0;
    for await (const page of recordPages(database, {}, ["call"])) for (const [call] of page) expect(call).toBe(count++);
    while (await expire(database, 6));
    expect([count, await newestRecords(database, {}, 9)]).toMatchObject([12_001, [record(12_000)]]);
  });

  test.each(migrationSteps.slice(1).map((_, index) => index + 1))(
    "a store of version %i opens with its records",
    async (version) => {
      const store = engines[engine]();
      const old = engine === "sqlite" ? openSqlite(store, true) : openPostgres(store);
      for (const statement of migrationSteps.slice(0, version).flat()) await old.run(statement);
      await old.run("CREATE TABLE store_format (version INTEGER NOT NULL)");
      await old.insert("store_format", ["version"], [[version]]);

      await old.insert("records", commonColumns, [valuesOfRecord(record(1)).slice(0, commonColumns.length)]);
      await old.close();
      expect(await newestRecords(await open(store), {}, 9)).toEqual([{ ...record(1), sequence: null, replaces: null }]);
    },
  );

  test("a store of a newer format is left alone, and the gateway says so", async () => {
    const store = engines[engine]();
    await (await open(store)).run("UPDATE store_format SET version = ?", [FORMAT_VERSION + 1]);
    const file = folderWith({ "g.yaml": { ...operatedConfiguration, store } })("g.yaml");
    const { status, stderr } = await crossoffice("run", "--config", file);
    expect([status, stderr]).toEqual([1, expect.stringContaining(`its format is version ${FORMAT_VERSION + 1}`)]);
    expect(stderr).not.toContain("s3cret");
  });

  test("a gateway expires old records, and `records` exports the rest with no formula", async () => {
    const store = engines[engine]();
    const hostile = record(2, { ended: Date.now(), from: "=cmd|' /C calc'!A0", to: '+a,"b', row: "@x", reason: "-1" });
    await write(await open(store), [record(1), hostile]);
    const { findsBusy, path, api } = await operated({ store });
    await findsBusy();
    await eventually(async () => expect((await api("GET /records")).body.map(({ cause }) => cause)).toEqual([17, 1]));
    const exported = (...flags) => crossoffice("records", "--config", path("g.yaml"), ...flags);
    expect(JSON.parse((await exported("--cause", "17", "--since", "1h", "--format", "json")).stdout)).toMatchObject({
      ...{ calling: NUMBER.a, called: NUMBER.mobile, routed: NUMBER.roaming, clearedBy: "called", charge: false },
    });
    const [header, line] = (await exported("--cause", "1", "--format", "csv")).stdout.split("\n");
    expect(header).toMatch(/^id,call,started,/);
    expect(line).toMatch(/,'=cmd\|' \/C calc'!A0,1,"'\+a,""b",.*,'-1,gateway,'@x,/);
  });
});

test("calls go on while PostgreSQL is away, and their records follow when it is back", async () => {
  const { findsBusy, api, metric, logs } = await operated({ store: postgres.database() });
  postgres.stop();
  await findsBusy();
  await eventually(async () => expect(await metric('alarms{alarm="store-unavailable"}')).toBe(1));
  expect([(await api("GET /records")).status, (await api("GET /calls/1")).body.record.cause]).toEqual([503, 17]);
  postgres.start();
  await eventually(async () => expect((await api("GET /records")).body).toMatchObject([{ cause: 17 }]));
  expect((await api("GET /alarms")).body).toEqual([]);
  expect(JSON.stringify(logs)).not.toContain("s3cret");
});

test("a file that is no database is refused and left as it is", async () => {
  const path = folderWith({ "g.yaml": { ...operatedConfiguration, store: "notes.txt" } });
  writeFileSync(path("notes.txt"), "not a database, but somebody's notes");
  const { status, stderr } = await crossoffice("run", "--config", path("g.yaml"));
  expect([status, stderr]).toEqual([1, expect.stringMatching(/notes.txt cannot be opened: file is not a database/)]);
});
