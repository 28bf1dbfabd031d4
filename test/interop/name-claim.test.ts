/** Two processes with one node name on PostgreSQL. test/gateway/node has the same on SQLite. */
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { clears, isCleared } from "../../gateway/lab/steps.js";
import { pathTo } from "../support/database-path.js";
import { usePostgres } from "../support/postgres.js";
import { crossoffice, eventually } from "../support/processes.js";
import { rings, runNode, stpFor } from "../support/stp.js";

const postgres = usePostgres();
const SAVED = 1000;

async function firstWithCall() {
  const [stp, store] = [await stpFor(), postgres.database()];
  const first = await runNode(stp.fileFor({ store }));
  await first.inService();
  await rings(stp.a, stp.b, 1);
  await sleep(SAVED);
  return { ...stp, store, first };
}

test("a second gateway is refused, a standby waits, and a killed process frees the name", async () => {
  const { a, b, store, first, fileFor } = await firstWithCall();
  const [{ status, stdout, stderr }, standby] = await Promise.all([
    crossoffice("run", "--config", fileFor({ store })),
    runNode(fileFor({ store, node: { standby: true } })),
  ]);
  expect([status, stdout, await standby.status()]).toEqual([1, "", "standby"]);
  expect(stderr).toContain('another gateway is running as node "100" on the store postgres://');
  expect(stderr).not.toContain("s3cret");
  await clears(a, { cic: 1 });
  await isCleared(b);
  await eventually(async () => expect(await first.records()).toMatchObject([{ cause: 16 }]));
  await standby.kill();
  await first.kill();
  await (await runNode(fileFor({ store }))).inService();
});

test("a gateway that starts without the database and then finds its name taken says so, and leaves the other's calls alone", async () => {
  const { store, first } = await firstWithCall();
  const path = await pathTo(postgres, store);
  path.refuse();
  const late = await runNode((await stpFor()).fileFor({ store: path.store }));
  await late.inService();
  path.heal();
  await eventually(async () => expect(await late.alarms()).toEqual(["name-taken"]));
  await sleep(SAVED);
  expect([await first.records(), await first.alarms()]).toEqual([[], []]);
  await first.kill();
  await eventually(async () =>
    expect([await late.alarms(), await late.records()]).toMatchObject([[], [{ reason: "restart" }]]),
  );
});
