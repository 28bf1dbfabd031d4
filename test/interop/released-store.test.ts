/** The stores and backups that the last release wrote. test/fixtures/0.1.0/README.md says how. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { openStore } from "../../adapters/store/migrations.js";
import { openPostgres } from "../../adapters/store/postgres.js";
import { openSqlite } from "../../adapters/store/sqlite.js";
import { clears } from "../../gateway/lab/steps.js";
import { folderWith } from "../support/files.js";
import { nodeConfiguration } from "../support/network.js";
import { usePostgres } from "../support/postgres.js";
import { crossoffice, eventually } from "../support/processes.js";
import { answersQuery, runNode, stpFor } from "../support/stp.js";

const postgres = usePostgres();
const fixture = (name) => readFileSync(`test/fixtures/0.1.0/${name}`);
const shownBy = (engine) => JSON.parse(fixture(`${engine}.json`));
const unpacked = (...names) =>
  folderWith(Object.fromEntries(names.map((name) => [name, gunzipSync(fixture(`${name}.gz`))])))(names[0]);

const releasedStore = {
  sqlite: () => unpacked("store.db", "store.db-wal"),
  postgres() {
    const url = postgres.database();
    execFileSync("psql", ["--quiet", "--set=ON_ERROR_STOP=1", url], { input: fixture("store.sql") });
    return url;
  },
};

async function registersIn(database) {
  const tables = {};
  for (const table of ["subscribers", "numbers", "visitors"])
    tables[table] = await database.all(`SELECT * FROM ${table} ORDER BY 1, 2`);
  await database.close();
  return tables;
}

describe.each(["sqlite", "postgres"])("on %s", (engine) => {
  test("the release's store opens whole, and its calls resume and are cleared", async () => {
    const { circuits, calls, records, audit, exported } = shownBy(engine);
    const store = releasedStore[engine]();
    const registers = await registersIn(
      engine === "sqlite" ? openSqlite(releasedStore.sqlite(), false) : openPostgres(store),
    );
    expect([records.length, audit.length, ...Object.values(registers).map(({ length }) => length)]).toEqual([
      1, 1, 3, 4, 1,
    ]);

    const { a, b, t, u, fileFor } = await stpFor();
    const file = fileFor({ store, limits: { recordDays: 0 } });
    const node = await runNode(file);
    await node.inService();
    await answersQuery(a, [1], "made");
    await answersQuery(b, [circuits.isup], "received");
    expect((await node.api("GET /calls")).body.map(({ id }) => id).sort()).toEqual(calls.slice(0, 2));
    await clears(b, { cic: circuits.isup, cause: 31 });
    a.sends("RLC", await a.awaits("REL", { cic: 1, cause: 31 }));
    await clears(t, { cic: 1 });
    u.sends("RLG", await u.awaits("CLF", { cic: circuits.tup }));
    await eventually(async () =>
      expect(await node.records()).toMatchObject([
        ...records,
        { id: calls[0], cause: 31, clearedBy: "called", charge: true, toCircuit: circuits.isup },
        { id: calls[1], cause: 16, from: "t", to: "u" },
        { id: calls[2], cause: 41, reason: "restart", answered: null },
      ]),
    );
    expect((await node.api("GET /audit")).body).toMatchObject(audit);
    expect(await registersIn(await openStore(store))).toMatchObject(registers);
    const { stdout } = await crossoffice("subscribers", "export", "-", "--with-keys", "--config", file);
    const releasedColumns = exported.split("\n")[0].split(",").length;
    expect(stdout.split("\n").map((line) => line.split(",").slice(0, releasedColumns).join())).toEqual(
      exported.split(/\r?\n/),
    );
  });

  test.each(["sqlite", "postgres"])("the release's backup from %s restores whole", async (source) => {
    const backup = unpacked(`${source}-backup.db`);
    const store = engine === "sqlite" ? folderWith()("store.db") : postgres.database();
    const file = folderWith({ "g.yaml": { ...nodeConfiguration("hlr"), store } })("g.yaml");
    expect(await crossoffice("restore", backup, "--config", file)).toMatchObject({
      status: 0,
      stdout: "Restored: subscribers 3, visitors 1\n",
    });
    const saved = await registersIn(openSqlite(backup, false));
    for (const row of [...saved.subscribers, ...saved.visitors]) Object.assign(row, { restored: 1, confirmed: 0 });
    expect(await registersIn(await openStore(store))).toMatchObject(saved);
  });
});
