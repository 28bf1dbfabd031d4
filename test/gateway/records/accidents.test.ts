/** A gateway whose SQLite store is locked, damaged or refuses a row, as a real process. */
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { migrationSteps } from "../../../adapters/store/migrations.js";
import { clears, isCleared } from "../../../gateway/lab/steps.js";
import { NUMBER } from "../../support/bench.js";
import { eventually, launch, MAIN } from "../../support/processes.js";
import { answersQuery, talks } from "../../support/stp.js";
import { alarmed, audit, checkpointed, countOf, linesOf, lock, logged, opened, record, site, stop } from "./stored.js";

async function killedWithCalls(count) {
  const place = await site();
  const first = await place.start();
  const database = await opened(place.store);
  for (let cic = 1; cic <= count; cic++) await talks(place.a, place.b, cic);
  await checkpointed(database, count);
  await first.kill();
  return { ...place, database };
}

const rowsBecome = (database, rows, count) => eventually(async () => expect(await countOf(database, rows)).toBe(count));

test("calls are recovered while another process holds the write lock, which raises an alarm until it ends", async () => {
  const { database, start } = await killedWithCalls(2);
  const release = await lock(database);
  const node = await start();
  expect(logged(node, "calls recovered")).toMatchObject([{ kept: 2, cleared: 0 }]);
  await alarmed(node, "store-unavailable");
  await release();
  await alarmed(node, "store-unavailable", false);
});

test("a store of format 4 waits for the write lock, says so, and gives up no call", async () => {
  const { database, file } = await killedWithCalls(2);
  for (const statement of migrationSteps.slice(4).flat().reverse()) {
    const [, table] = /^CREATE TABLE (\w+)/.exec(statement) ?? [];
    const [, altered, column] = /^ALTER TABLE (\w+) ADD COLUMN (\S+)/.exec(statement) ?? [];
    const [, index] = /^CREATE INDEX (\w+)/.exec(statement) ?? [];
    if (index) await database.run(`DROP INDEX ${index}`);
    if (table) await database.run(`DROP TABLE ${table}`);
    if (altered) await database.run(`ALTER TABLE ${altered} DROP COLUMN ${column}`);
  }
  await database.run("UPDATE store_format SET version = 4");
  const release = await lock(database);
  const { output } = launch(process.execPath, [MAIN, "run", "--config", file]);
  await eventually(() =>
    expect(output.stdout).toContain("waiting for another process to release the store's write lock"),
  );
  await release();
  await eventually(() => expect(output.stdout).toMatch(/"kept":2/));
});

test("a damaged checkpoint costs its own call, which is recorded as far as it can be, once", async () => {
  const { database, store, start, a, resets } = await killedWithCalls(3);
  const rows = await database.all('SELECT "call", state FROM checkpoints ORDER BY "call"');
  const states = [rows[0].state.slice(0, rows[0].state.indexOf(NUMBER.b) + NUMBER.b.length + 4), "{}"];
  for (const [index, state] of states.entries())
    await database.run('UPDATE checkpoints SET state = ? WHERE "call" = ?', [state, rows[index].call]);
  resets("a");
  const node = await start();
  expect(logged(node, "calls recovered")).toMatchObject([{ kept: 1, cleared: 2 }]);
  await rowsBecome(database, "checkpoints", 1);
  expect(
    await database.all(
      'SELECT "from", "fromCircuit", called, answered > 0 AS answered, reason FROM records ORDER BY "call"',
    ),
  ).toEqual([
    { from: "a", fromCircuit: 1, called: NUMBER.b, answered: 1, reason: "restart" },
    { from: "", fromCircuit: null, called: null, answered: null, reason: "restart" },
  ]);
  expect([resets("a"), (await node.records()).length]).toEqual([[1, 2, 4, 5, 6], 2]);
  await alarmed(node, "rows-set-aside");
  await answersQuery(a, [3], "made");
  await node.kill();

  const next = await start();
  expect([logged(next, "calls recovered"), logged(next, "row set aside")]).toMatchObject([
    [{ kept: 1, cleared: 0 }],
    [],
  ]);
  const file = `${store}-spool/set-aside.jsonl`;
  expect(
    linesOf(file)
      .map(({ checkpoint }) => checkpoint.state)
      .sort(),
  ).toEqual(states);
  await alarmed(next, "rows-set-aside");
  rmSync(file);
  await alarmed(next, "rows-set-aside", false);
});

test("a record that a constraint refuses is set aside, and is stored when the operator hands it back", async () => {
  const { store, start, call } = await site();
  const database = await opened(store);
  await database.run(`CREATE TRIGGER picky BEFORE INSERT ON records WHEN new."fromCircuit" = 2
    BEGIN SELECT RAISE(ABORT, 'not circuit 2'); END`);
  const node = await start();
  for (const cic of [1, 2, 3]) await call(cic);
  await eventually(async () => expect(await node.metric('records_total{outcome="written"}')).toBe(2));
  await alarmed(node, "rows-set-aside");
  const file = `${store}-spool/set-aside.jsonl`;
  expect(linesOf(file)).toMatchObject([
    { cause: expect.stringContaining("not circuit 2"), record: { fromCircuit: 2 } },
  ]);
  expect([await node.metric('records_total{outcome="refused"}'), await countOf(database, "checkpoints")]).toEqual([
    1, 0,
  ]);
  await database.run("DROP TRIGGER picky");
  renameSync(file, `${store}-spool/waiting.jsonl`);
  await rowsBecome(database, "records", 3);
  await alarmed(node, "rows-set-aside", false);
});

/** Every write fails at once, and not for a row's values, until the function that this returns is called. */
async function breakWrites(database) {
  await database.run("ALTER TABLE audit RENAME TO audit_away");
  await database.run("ALTER TABLE records RENAME COLUMN pulses TO away");
  return async () => {
    await database.run("ALTER TABLE audit_away RENAME TO audit");
    await database.run("ALTER TABLE records RENAME COLUMN away TO pulses");
  };
}

test("SIGTERM saves what waits in a file, and the next process stores it instead of resuming the ended call", async () => {
  const { store, start, call, a, b } = await site();
  const first = await start();
  const database = await opened(store);
  await talks(a, b, 1);
  await checkpointed(database, 1);
  const mend = await breakWrites(database);
  await clears(a, { cic: 1 });
  await isCleared(b);
  await call(2);
  await first.api("POST /resume");
  expect((await stop(first)).status).toBe(0);
  const [{ file, records, audits }] = logged(first, "waiting records saved");
  expect([records, audits, statSync(file).mode & 0o777]).toEqual([2, 1, 0o600]);
  await mend();

  const next = await start();
  await eventually(() => expect(logged(next, "waiting records stored")).toMatchObject([{ file, rows: 3 }]));
  expect(await next.records()).toMatchObject([
    { cause: 16, fromCircuit: 1 },
    { cause: 16, fromCircuit: 2 },
  ]);
  expect([await countOf(database, "audit"), await countOf(database, "checkpoints"), existsSync(file)]).toEqual([
    1,
    0,
    false,
  ]);
  expect(logged(next, "calls recovered")).toEqual([]);
});

test("if the file cannot be written either, the exit status says so", async () => {
  const { store, start, call } = await site();
  const database = await opened(store);
  writeFileSync(`${store}-spool`, "not a folder");
  const node = await start();
  expect(node.logs.map(({ message }) => message)).toContainEqual(expect.stringMatching(/^the spool folder cannot be/));
  await breakWrites(database);
  await call();
  const { status, stderr } = await stop(node);
  expect([status, stderr]).toEqual([1, expect.stringContaining("1 call records and 0 audit entries are lost")]);
});

test("a process that is killed while it replays a file leaves each row to be stored once, and a bad line set aside", async () => {
  const { store, start } = await site();
  const database = await opened(store);
  const now = Date.now();
  const rows = Array.from({ length: 1500 }, (_, index) => [{ record: record(index) }, { audit: audit(now + index) }]);
  const folder = `${store}-spool`;
  mkdirSync(folder);
  writeFileSync(join(folder, "waiting-1.jsonl"), `${rows.flat().map(JSON.stringify).join("\n")}\n{"record":{"run":"ea`);
  // An overflow is no refusal, so the replay gets no further than its second batch.
  await database.run(`CREATE TRIGGER stuck BEFORE INSERT ON records WHEN new."call" = 1200
    BEGIN SELECT abs(-9223372036854775807 - 1); END`);
  const first = await start();
  await alarmed(first, "spool-file-failed");
  await first.kill();
  expect([await countOf(database, "records"), await countOf(database, "audit")]).toEqual([1000, 1000]);
  await database.run("DROP TRIGGER stuck");

  await start();
  await eventually(() => expect(readdirSync(folder)).toEqual(["set-aside.jsonl"]));
  expect([await countOf(database, "records"), await countOf(database, "audit")]).toEqual([1500, 1500]);
  expect(linesOf(join(folder, "set-aside.jsonl"))).toMatchObject([{ line: '{"record":{"run":"ea' }]);
});
