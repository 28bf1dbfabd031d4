/** Records cross to the store's thread as differences, and SQLite takes many at once. Each must still be stored as it was. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeSavedCalls, readCheckpoints } from "../../../adapters/store/checkpoints.js";
import { packBatch, writePacked } from "../../../adapters/store/packed-batch.js";
import { newestRecords } from "../../../adapters/store/records.js";
import { opened, record } from "../../gateway/records/stored.js";

const EMPTY = { records: [], checkpoints: [], ended: [], audits: [], node: "100", aliveAt: 1, repeated: false };
const write = (database, rows) => writePacked(database, structuredClone(packBatch({ ...EMPTY, ...rows })));
const stored = async (database) => (await newestRecords(database, {}, 1000)).reverse();

const changes = fc.record(
  {
    called: fc.constantFrom("1", "-1", "", null, 'é"\\ \u{1f4de}'),
    fromCircuit: fc.constantFrom(-1, 0, 5, null),
    charge: fc.boolean(),
    ported: fc.constantFrom(true, false, null),
    fromImsi: fc.constantFrom("208011234567890", null),
    handovers: fc.nat(2),
    alerting: fc.constantFrom(1_798_790_000_002, 1_798_790_000_001, 0.1, -(2 ** 53) + 1, 2 ** 53 - 2, null),
  },
  { requiredKeys: [] },
);

test("every value is stored with its own record, and the records are numbered in order", async () => {
  const batches = fc.array(fc.array(changes, { maxLength: 80, size: "max" }), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(batches, fc.boolean(), async (batches, repeated) => {
      const database = await opened(":memory:");
      const all = [];
      for (const batch of batches) {
        const records = batch.map((changed, n) => record(all.length + n, 1000 + all.length + n, changed));
        expect(await write(database, { records, repeated })).toEqual({ duplicates: 0, refusals: [] });
        all.push(...records);
      }
      expect(await stored(database)).toEqual(all.map((one, n) => ({ ...one, sequence: n + 1, replaces: null })));
    }),
    { numRuns: 15 },
  );
});

test("a record with fields missing or in another order takes nothing from the record before it", async () => {
  const database = await opened(":memory:");
  const { node: _, handovers: __, ...old } = record(2, 2000);
  const reversed = Object.fromEntries(Object.entries(record(3, 3000, { called: "3" })).reverse());
  await write(database, { records: [record(1, 1000, { node: "100", handovers: 4 }), old, reversed] });
  expect((await stored(database)).map(({ call, node, handovers, called }) => [call, node, handovers, called])).toEqual([
    [1, "100", 4, null],
    [2, null, 0, null],
    [3, null, 0, "3"],
  ]);
});

test("one refused record among many costs only itself, and leaves no gap in the numbers", async () => {
  const database = await opened(":memory:");
  const records = Array.from({ length: 45 }, (_, call) => record(call, call, call === 20 ? { from: null } : {}));
  expect((await write(database, { records })).refusals).toMatchObject([{ kind: "record", index: 20 }]);
  expect((await stored(database)).map(({ sequence }) => sequence)).toEqual(records.slice(1).map(({ call }) => call));
});

test("checkpoints of two runs that share call numbers are replaced and deleted each by its own key", async () => {
  const database = await opened(":memory:");
  const calls = Array.from({ length: 90 }, (_, n) => record(n % 45, n, { run: n < 45 ? "one" : "two" }));
  await write(database, { checkpoints: calls.map((record) => ({ record })) });
  const changed = calls.map((call, n) => ({ ...call, pulses: n }));
  const ends = (_, n) => n % 4 !== 0;
  await write(database, { checkpoints: changed.map((record) => ({ record })), ended: calls.filter(ends) });
  const left = decodeSavedCalls(await readCheckpoints(database, "100")).checkpoints.map(({ record }) => record);
  expect(left.toSorted((a, b) => a.pulses - b.pulses)).toEqual(changed.filter((call, n) => !ends(call, n)));
});
