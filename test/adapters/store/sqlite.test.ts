/** An SQLite store whose files are taken away, whose log is held, or whose thread is ended. */
import { copyFileSync, renameSync, rmSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openSqlite } from "../../../adapters/store/sqlite.js";
import { folderWith } from "../../support/files.js";
import { eventually, launch } from "../../support/processes.js";

function open(file) {
  const database = openSqlite(file, true);
  onTestFinished(() => database.close());
  return database;
}

async function begin() {
  const path = folderWith();
  const file = path("data/store.db");
  const database = open(file);
  await database.run("CREATE TABLE notes (note)");
  return { path, file, database };
}

test.each([
  ["its folder is deleted", ({ path }) => rmSync(path("data"), { recursive: true }), "store.db has been deleted"],
  ["its log is deleted", ({ file }) => rmSync(`${file}-wal`), "store.db-wal has been deleted"],
  [
    "its file is replaced",
    ({ path, file }) => copyFileSync(file, path("copy")) ?? renameSync(path("copy"), file),
    "store.db has been replaced",
  ],
])("a store refuses every write, even an empty one, once %s", async (_, accident, message) => {
  const store = await begin();
  accident(store);
  await expect(store.database.transaction(async () => undefined)).rejects.toThrow(message);
  await expect(store.database.run("INSERT INTO notes VALUES (1)")).rejects.toThrow(message);
  expect(await store.database.all("SELECT * FROM notes")).toEqual([]);
});

test("a write is not acknowledged if the store moves during it, and writing resumes when the store is back", async () => {
  const { path, file, database } = await begin();
  await expect(database.transaction(async () => renameSync(path("data"), path("away")))).rejects.toThrow("moved");
  renameSync(path("away"), path("data"));
  await database.insert("notes", ["note"], [["back"]]);
  expect(await open(file).all("SELECT * FROM notes")).toEqual([{ note: "back" }]);
});

test("a log that grew behind a reader shrinks once the reader has gone", async () => {
  const { file, database } = await begin();
  const megabytes = () => statSync(`${file}-wal`).size / 2 ** 20;
  await open(file).transaction(async (snapshot) => {
    await snapshot.all("SELECT * FROM notes");
    for (let count = 0; count < 3; count++) await database.run("INSERT INTO notes VALUES (zeroblob(9000000))");
    expect(megabytes()).toBeGreaterThan(24);
  }, "snapshot");
  await eventually(async () => {
    await database.run("INSERT INTO notes VALUES (1)");
    expect(megabytes()).toBeLessThanOrEqual(16);
  });
});

test.each(["await endThread(worker)", "process.exit()"])("%s during a statement does not abort", async (ending) => {
  const built = (name) => JSON.stringify(resolve(`dist/adapters/store/${name}.js`));
  const path = folderWith({
    "main.mjs": `import { once } from "node:events";
      import { Worker } from "node:worker_threads";
      import { endThread } from ${built("native-calls")};
      const worker = new Worker("./thread.mjs");
      await once(worker, "message");
      await new Promise((wake) => setTimeout(wake, 100));
      ${ending};`,
    "thread.mjs": `import { parentPort } from "node:worker_threads";
      import { openSqlite } from ${built("sqlite")};
      const [holder, waiter] = [openSqlite("store.db", true), openSqlite("store.db", true)];
      await waiter.all("PRAGMA busy_timeout = 500");
      await holder.run("BEGIN IMMEDIATE");
      parentPort.postMessage("waiting");
      await waiter.run("BEGIN IMMEDIATE").catch(() => undefined);`,
  });
  expect(await launch(process.execPath, ["main.mjs"], { cwd: path() }).ended).toMatchObject({ status: 0, stderr: "" });
});

test("a store that has been closed is whole in its one file", async () => {
  const { path, file, database } = await begin();
  await database.insert("notes", ["note"], [["last"]]);
  await database.close();
  copyFileSync(file, path("copy"));
  expect(await open(path("copy")).all("SELECT * FROM notes")).toEqual([{ note: "last" }]);
});
