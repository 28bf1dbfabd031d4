/** Reports and sequence numbers, on both engines. The expected figures come from the script, and not from the records. */
import { describe, expect, test } from "vitest";
import { expire, newestRecords } from "../../adapters/store/records.js";
import { TestCall } from "../../gateway/call/test-call.js";
import { commandsFor, GREECE, storedCalls, UK } from "../gateway/records/day.js";
import { opened, record, write } from "../gateway/records/stored.js";
import { folderWith } from "../support/files.js";
import { usePostgres } from "../support/postgres.js";

const postgres = usePostgres();
const engines = { sqlite: () => folderWith()("store.db"), postgres: postgres.database };
const HOUR = 3_600_000;

/** Ten calls in each hour of 2 January 1970. */
const script = Array.from({ length: 240 }, (_, index) => {
  const at = 24 * HOUR + index * 360_000;
  const talk = [1, 59_999, 60_000, 60_001, 1000 + ((index * 7919) % 280_000)][index % 5];
  const delay = 100 + ((index * 37) % 390) * 10;
  if (index % 23 === 0) return { at, called: "19005550100", end: "barred" };
  if (index % 3 === 0) return { at, delay, called: GREECE, end: [talk, "busy", talk, "congested"][(index / 3) % 4] };
  return { at, delay, called: UK, overflow: index % 7 === 0 ? 300 : undefined, end: index % 11 ? talk : "abandoned" };
});

/** What the customer and each supplier saw of one call. */
function seizuresOf({ at, called, overflow, delay, end }) {
  const talk = typeof end === "number" ? end : undefined;
  const rang = talk !== undefined || end === "abandoned";
  const cause = { busy: 17, congested: 34, barred: 21 }[end] ?? 16;
  const hour = `${new Date(at).toISOString().slice(0, 13)}:00Z`;
  const outcome = { hour, talk, cause, delivered: rang || end === "busy" };
  const tariff = { [UK]: "uk", [GREECE]: "greece" }[called] ?? null;
  const call = {
    ...outcome,
    direction: "incoming",
    trunk: "a",
    tariff,
    pdd: rang ? delay + (overflow ?? 0) : undefined,
  };
  const on = (trunk) => ({ hour, direction: "outgoing", trunk, tariff: trunk === "b" ? "b-gold" : "t-silver" });
  const last = { ...outcome, ...on(called === UK && !overflow ? "b" : "t"), pdd: rang ? delay : undefined };
  return [call, ...(overflow ? [{ ...on("b"), cause: 34 }] : []), ...(end === "barred" ? [] : [last])];
}

const total = (numbers) => numbers.reduce((sum, each) => sum + each, 0);
const to = (decimals, value) =>
  expect.toSatisfy((shown) => Math.abs(shown - value) <= 0.5001 / 10 ** decimals, `${value}`);

function expected(by, directions, billed) {
  const all = script.flatMap(seizuresOf).filter(({ direction }) => directions.includes(direction));
  const keyOf = (seizure) => `${seizure[by] ?? ""} ${seizure.direction}`;
  return [...new Set(all.map(keyOf))].sort().map((key) => {
    const group = all.filter((seizure) => keyOf(seizure) === key);
    const talks = group.flatMap(({ talk }) => talk ?? []);
    const delays = group.flatMap(({ pdd }) => pdd ?? []).sort((a, b) => a - b);
    const causes = {};
    for (const { cause } of group) causes[cause] = (causes[cause] ?? 0) + 1;
    return {
      ...{
        [by]: group[0][by],
        direction: group[0].direction,
        seizures: group.length,
        skipped: 0,
        answers: talks.length,
      },
      minutes: to(2, total(talks) / 60_000),
      billedSeconds: total(talks.map(billed)),
      asr: to(1, (100 * talks.length) / group.length),
      acd: talks.length > 0 ? to(1, total(talks) / talks.length / 1000) : null,
      ner: to(1, (100 * group.filter(({ delivered }) => delivered).length) / group.length),
      pddMean: delays.length > 0 ? to(3, total(delays) / delays.length / 1000) : null,
      pdd95: delays.length > 0 ? delays[Math.ceil(delays.length * 0.95) - 1] / 1000 : null,
      causes,
    };
  });
}

/** Counts the seconds up, as a meter would. */
const metered = (first, next) => (talk) => {
  let seconds = first;
  while (seconds * 1000 < talk) seconds += next;
  return seconds;
};

describe.each(Object.keys(engines))("%s", (engine) => {
  test("the report of a day equals the figures of its script, and leaves a test call out", async () => {
    const { rows, records } = await storedCalls(script, engines[engine](), ({ gateway }) => {
      new TestCall(gateway.switchboard, { number: "19005550100", wait: 1000, hold: 0 }, () => undefined);
    });
    expect(records).toHaveLength(script.length + 1);
    const report = (words) => rows(`report --format json ${words}`);
    expect(await report("--increment 60/60")).toEqual(expected("trunk", ["incoming", "outgoing"], metered(60, 60)));
    expect(await report("--by tariff --increment 30/6")).toEqual(expected("tariff", ["incoming"], metered(30, 6)));
    expect(await report("--by tariff --attempts")).toEqual(expected("tariff", ["outgoing"], metered(1, 1)));
    expect(await report("--by hour --month 1970-01")).toEqual(expected("hour", ["incoming"], metered(1, 1)));
    expect(await report("--by day --timezone Asia/Kolkata")).toMatchObject([
      { day: "1970-01-02", seizures: 185 },
      { day: "1970-01-03", seizures: 55 },
    ]);
  });

  test("a collector gets each record once, while three nodes write and repeat their batches", async () => {
    const store = engines[engine]();
    const reader = await opened(store);
    // Connections to SQLite in one thread would wait for each other for ever.
    const nodes = engine === "sqlite" ? [reader, reader, reader] : [reader, await opened(store), await opened(store)];
    let writing = true;
    const written = Promise.all(
      nodes.map(async (node, index) => {
        for (let batch = 0; batch < 20; batch++) {
          const records = Array.from({ length: 7 }, (_, n) => record(batch * 7 + n, 1e6 - batch, { run: `n${index}` }));
          await write(node, records.slice(0, batch % 3 ? 7 : 4));
          await write(node, records, [], { repeated: batch % 2 === 0 });
        }
      }),
    ).finally(() => {
      writing = false;
    });
    const collected = [];
    for (let last = false; !last; ) {
      last = !writing;
      const page = await newestRecords(reader, { after: collected.at(-1) ?? 0 }, 1000);
      collected.push(...page.map(({ sequence }) => sequence).sort((a, b) => a - b));
    }
    await written;
    expect(collected).toEqual(Array.from({ length: 420 }, (_, index) => index + 1));
  });

  test("a record that replaces another is collected again, and a collector hears of what has expired", async () => {
    const store = engines[engine]();
    const database = await opened(store);
    const { run, rows } = commandsFor(store);
    await write(database, [record(1, 500, { reason: "restart" }), record(2, 100), record(3, 300)]);
    await write(database, [record(3, 900), record(1, 700), record(4, 200)]);
    expect(await rows("records --after 2 --fields call,sequence,replaces")).toEqual([
      { call: 3, sequence: 3, replaces: null },
      { call: 1, sequence: 4, replaces: 1 },
      { call: 4, sequence: 5, replaces: null },
    ]);
    await expire(database, 150);
    const [missed, current, foreign] = await Promise.all([1, 2, 6].map((after) => run(`records --after ${after}`)));
    expect(missed.stderr).toContain("some records after 1 have expired");
    expect(current.stderr).toBe("");
    expect(foreign).toMatchObject({ status: 2, stderr: expect.stringContaining("from another store") });
  });
});
