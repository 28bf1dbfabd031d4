/** What a record says of a call's numbers, its progress and its outgoing attempts, and the metrics of the same. */
import { expect, test } from "vitest";
import { ColumnList } from "../../../gateway/records/format.js";
import { attemptsReader } from "../../../gateway/reports/stored-attempts.js";
import { bench, NUMBER } from "../../support/bench.js";
import { answers, clears, hangsUp, isCleared, rings } from "../../support/steps.js";
import { carrier, play, UK } from "./day.js";

function attemptsOf(record) {
  const columns = new ColumnList();
  const read = attemptsReader(columns);
  return read(columns.names.map((name) => (typeof record[name] === "boolean" ? Number(record[name]) : record[name])));
}

test("each attempt has its own trunk, times, numbers, cause and tariff", async () => {
  const parties = await bench(merged({ b: { tariff: "b-gold", countryCode: "44" } }));
  const { b, t, clock, records, metric } = parties;
  const start = clock.now();
  play(parties, { called: UK, calling: NUMBER.a, overflow: 300, delay: 1200, end: 61_000 });
  expect(records).toMatchObject([
    {
      ...{ node: "paris", attempts: 2, addressComplete: start + 1500, alerting: start + 1500, pdd: 1500, prefix: "44" },
      ...{ calledReceived: UK, calledNature: "international", callingInternational: NUMBER.a, tariff: "uk" },
    },
  ]);
  expect(attemptsOf(records[0])).toMatchObject([
    {
      ...{ to: "b", toCircuit: b.cic, started: start, ended: start + 300, answered: null, pdd: null, tariff: "b-gold" },
      ...{ called: "2079460123", calledNature: "national", cause: 34, location: 4, clearedBy: "called", charge: false },
    },
    {
      ...{ to: "t", toCircuit: t.cic, started: start + 300, alerting: start + 1500, pdd: 1200, tariff: "t-silver" },
      ...{ answered: start + 5500, ended: start + 66_500, called: UK, calling: NUMBER.a, cause: 16, charge: true },
    },
  ]);
  expect([
    await metric("attempts_total", { trunk: "b", outcome: "unanswered" }),
    await metric("attempts_total", { trunk: "t", outcome: "answered" }),
    await metric("attempts_total"),
    await metric("answered_seconds_total", { trunk: "a", direction: "incoming" }),
    await metric("answered_seconds_total", { trunk: "t", direction: "outgoing" }),
    await metric("post_dial_delay_seconds", { trunk: "t", le: 1 }),
    await metric("post_dial_delay_seconds", { trunk: "t", le: 2 }),
    await metric("post_dial_delay_seconds", { trunk: "t", le: "+Inf" }),
  ]).toEqual([1, 1, 2, 61, 61, 0, 1, 1]);
});

function merged(trunks) {
  return { ...carrier, trunks: { ...carrier.trunks, ...trunks } };
}

test("a trunk that is skipped is marked, and is no seizure", async () => {
  const { a, t, records, metric } = await bench(merged({ b: { limits: { calls: 0 } } }));
  a.sends("IAM", { called: UK });
  t.receives("IAM");
  hangsUp(a, t);
  expect(records[0].attempts).toBe(1);
  expect(attemptsOf(records[0])).toMatchObject([
    { to: "b", skipped: true, reason: "trunk-full", called: null },
    { to: "t", skipped: false, clearedBy: "caller" },
  ]);
  expect(await metric("attempts_total", { trunk: "b", outcome: "skipped" })).toBe(1);
});

test("with overlap, the numbers are whole and the delay runs from the last digit", async () => {
  const { a, b, clock, records } = await bench(merged({ b: { overlap: true }, t: { overlap: true } }));
  a.sends("IAM", { called: UK.slice(0, 6) });
  b.receives("IAM");
  clock.advance(3000);
  a.sends("SAM", { called: UK.slice(6) });
  b.receives("SAM");
  clock.advance(700);
  rings(a, b);
  answers(a, b);
  hangsUp(a, b);
  expect([records[0], ...attemptsOf(records[0])]).toMatchObject([
    { calledReceived: UK, pdd: 700 },
    { called: UK, pdd: 700 },
  ]);
});

test("an address complete that says nothing of the party is not alerting", async () => {
  const { a, b, clock, records } = await bench(carrier);
  const start = clock.now();
  a.sends("IAM", { called: UK });
  b.receives("IAM");
  clock.advance(200);
  b.sends("ACM", { status: 0 });
  a.receives("ACM");
  clock.advance(5000);
  b.sends("CPG", { event: 1 });
  a.receives("CPG");
  clears(a);
  isCleared(b);
  expect(records).toMatchObject([{ addressComplete: start + 200, alerting: start + 5200, pdd: 5200 }]);
});
