/** The spool against a PostgreSQL that refuses rows, stops or hangs. */
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import {
  alarmed,
  audit,
  countOf,
  linesOf,
  logged,
  opened,
  record,
  site,
  stop,
  write,
} from "../gateway/records/stored.js";
import { folderWith } from "../support/files.js";
import { usePostgres } from "../support/postgres.js";
import { eventually } from "../support/processes.js";

const postgres = usePostgres();

beforeEach(() => {
  vi.stubEnv("STATE_DIRECTORY", folderWith()());
  return () => vi.unstubAllEnvs();
});

async function latin1() {
  const store = postgres.database();
  await (await opened(store)).run("CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0");
  return store.replace(/store\d+/, "latin");
}

test("an en dash in an audited command on LATIN1 is set aside, and everything else is written", async () => {
  const { start, call } = await site({ store: await latin1() });
  const node = await start();
  await node.api(`POST /trunks/${encodeURIComponent("a–b")}/block`, {});
  await node.api("POST /resume");
  await call();
  await eventually(async () => expect(await node.records()).toHaveLength(1));
  await alarmed(node, "rows-set-aside");
  const [{ file }] = logged(node, "row set aside");
  expect(file.startsWith(process.env.STATE_DIRECTORY)).toBe(true);
  expect(linesOf(file)).toMatchObject([
    { cause: expect.stringContaining("LATIN1"), audit: { arguments: expect.stringContaining("a–b") } },
  ]);
  expect((await node.api("GET /audit")).body).toMatchObject([{ command: "resume" }]);
  expect(await node.alarms()).not.toContain("store-unavailable");
});

test("a NUL, a constraint and a number out of range each cost one row", async () => {
  const database = await opened(postgres.database());
  await database.run("ALTER TABLE records ADD CHECK (pulses < 9)");
  const faults = { 3: { called: "4\u00004" }, 50: { pulses: 9 }, 249: { cause: 1e6 } };
  const records = Array.from({ length: 250 }, (_, call) => record(call, 5000, faults[call]));
  const { refusals, duplicates } = await write(database, records, [audit(1), audit(2, { client: "\u0000" })]);
  expect(refusals.map(({ kind, index }) => `${kind} ${index}`)).toEqual([
    "record 3",
    "record 50",
    "record 249",
    "audit 1",
  ]);
  expect([await countOf(database, "records"), await countOf(database, "audit"), duplicates]).toEqual([247, 1, 0]);
});

test("a database that is read-only or full refuses no row: the batch fails, and so waits", async () => {
  const store = postgres.database();
  const database = await opened(store);
  const readOnly = await opened(`${store}&options=-c%20default_transaction_read_only%3Don`);
  for (const records of [[record(1)], []]) await expect(write(readOnly, records)).rejects.toThrow("read-only");
  await database.run(`CREATE FUNCTION is_full() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'`);
  await database.run("CREATE TRIGGER is_full BEFORE INSERT ON records EXECUTE FUNCTION is_full()");
  await expect(write(database, [record(1)])).rejects.toThrow("disk_full");
});

test("a repeat that overtakes the first attempt's commit doubles no audit entry", async () => {
  const database = await opened(postgres.database());
  let repeat = Promise.resolve();
  const slow = {
    ...database,
    transaction: (work) =>
      database.transaction(async (tx) => {
        await work(tx);
        repeat = write(database, [], [audit(5000)], { repeated: true });
        await Promise.race([repeat, sleep(500)]);
      }),
  };
  await write(slow, [], [audit(5000)]);
  await repeat;
  expect(await countOf(database, "audit")).toBe(1);
});

test("a stopped server raises the alarm while idle, and what waits at SIGTERM reaches it later", async () => {
  const { store, start, call } = await site({ store: postgres.database() });
  const first = await start();
  postgres.stop();
  async function meanwhile() {
    await alarmed(first, "store-unavailable");
    await call();
    await first.api("POST /resume");
    expect((await stop(first)).status).toBe(0);
    return start();
  }
  const next = await meanwhile().finally(postgres.start);
  await eventually(() => expect(logged(next, "waiting records stored")).toMatchObject([{ rows: 2 }]));
  await alarmed(next, "store-unavailable", false);
  const database = await opened(store);
  expect([await countOf(database, "records"), await countOf(database, "audit")]).toEqual([1, 1]);
  expect(readdirSync(process.env.STATE_DIRECTORY, { recursive: true })).toHaveLength(1);
});

test("a hung server raises the alarm while idle, and SIGTERM still saves what waits and ends the process", async () => {
  const { start, call } = await site({ store: postgres.database() });
  const first = await start();
  postgres.signal("SIGSTOP");
  onTestFinished(() => postgres.signal("SIGCONT"));
  await alarmed(first, "store-unavailable");
  await call();
  expect((await stop(first)).status).toBe(0);
  postgres.signal("SIGCONT");
  const next = await start();
  await eventually(async () => expect(await next.records()).toMatchObject([{ cause: 16 }]));
});
