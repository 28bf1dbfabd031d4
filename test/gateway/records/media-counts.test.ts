import { expect, test } from "vitest";
import { decodeSavedCalls, readCheckpoints } from "../../../adapters/store/checkpoints.js";
import { migrationSteps } from "../../../adapters/store/migrations.js";
import { recordColumns, valuesOfRecord } from "../../../adapters/store/record-columns.js";
import { newestRecords } from "../../../adapters/store/records.js";
import { openSqlite } from "../../../adapters/store/sqlite.js";
import { mediaFields, showRecord } from "../../../gateway/records/format.js";
import { folderWith } from "../../support/files.js";
import { opened, record, write } from "./stored.js";

const NONE = Array(8).fill(null);

test.each([
  ["[[1,2,3,4],[5,6,0,8]]", [1, 2, 3, 4, 5, 6, 0, 8]],
  ["[null,[5,null,7]]", [null, null, null, null, 5, null, 7, null]],
  [null, NONE],
  ["[[1,2", NONE],
  ["null", NONE],
  ['[["=1"],"5678"]', NONE],
])("the stored counts %s are shown as %j", async (mediaCounts, counts) => {
  const database = await opened(":memory:");
  await write(database, [record(1, 1000, { mediaCounts })]);
  const shown = showRecord((await newestRecords(database, {}, 1))[0]);
  expect(mediaFields.map((field) => shown[field])).toEqual(counts);
});

test("a store of format 8 opens with its records and its live calls, which have no counts", async () => {
  const file = folderWith()("store.db");
  const old = openSqlite(file, true);
  for (const statement of migrationSteps.slice(0, 8).flat()) await old.run(statement);
  await old.run("CREATE TABLE store_format AS SELECT 8 AS version");
  const [ended, live] = [1, 2].map((call) => record(call, 1000, { node: "100", attempts: 0, attemptRows: "[]" }));
  const inFormat8 = (all) => all.slice(0, recordColumns.indexOf("mediaCounts"));
  await old.insert("records", inFormat8(recordColumns), [inFormat8(valuesOfRecord(ended))]);
  const state = JSON.stringify([null, inFormat8(valuesOfRecord(live))]);
  await old.insert("checkpoints", ["run", "call", "node", "state"], [[live.run, live.call, "100", state]]);
  await old.close();

  const database = await opened(file);
  expect(await newestRecords(database, {}, 9)).toEqual([{ ...ended, sequence: null, replaces: null }]);
  expect(decodeSavedCalls(await readCheckpoints(database, "100")).checkpoints).toEqual([{ record: live }]);
});
