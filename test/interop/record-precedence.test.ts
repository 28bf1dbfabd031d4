/** Which of two records of one call stands, on both engines. */
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../adapters/store/migrations.js";
import { recordOfValues, valuesOfRecord } from "../../adapters/store/record-columns.js";
import { newestRecords, writeEntries } from "../../adapters/store/records.js";
import { usePostgres } from "../support/postgres.js";

const postgres = usePostgres();

const base = {
  ...recordOfValues([]),
  ...{ run: "r", started: 1, answered: 2, from: "a", restricted: false, charge: true, pulses: 0 },
  ...{ cause: 16, location: 0, reason: "none", clearedBy: "caller" },
};
const presumed = { cause: 41, reason: "restart", clearedBy: "gateway" };
const unanswered = { answered: null, charge: false };

/** The record that stands, and the one that does not. */
const contests = [
  [{ ended: 9 }, { ...presumed, ...unanswered, ended: 5 }],
  [{ ended: 4 }, { ...presumed, ended: 5, tariff: "peak" }],
  [
    { ended: 9, tariff: "peak" },
    { ...presumed, reason: "ended-unseen", ended: 5 },
  ],
  [
    { ...presumed, ended: 9 },
    { ...presumed, ended: 5 },
  ],
  [
    { ...presumed, ended: 4 },
    { ...presumed, ...unanswered, ended: 5 },
  ],
  [{ ended: 5 }, { ended: 9, cause: 102 }],
];

test.each([
  ["SQLite", () => ":memory:"],
  ["PostgreSQL", () => postgres.database()],
])("on %s the better record stands, in either order, in one batch or two", async (_, store) => {
  const database = await openStore(store());
  onTestFinished(() => database.close());
  let call = 0;
  for (const [better, worse] of contests) {
    for (const batches of [[[better, worse]], [[worse, better]], [[better], [worse]], [[worse], [better]]]) {
      call++;
      for (const batch of batches) {
        const records = batch.map((fields) => valuesOfRecord({ ...base, ...fields, call }));
        await writeEntries(database, { records, audits: [] });
      }
      expect(await newestRecords(database, { call }, 9)).toMatchObject([{ ...base, ...better, call }]);
    }
  }
});
