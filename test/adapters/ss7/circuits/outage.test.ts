/** Answered calls across a loss of signalling: which are found to have ended, and up to when each is charged. */
import { describe, expect, test } from "vitest";
import { encodeM3ua, Tag, words } from "../../../../adapters/ss7/m3ua/codec.js";
import { Exchange } from "../../../../gateway/lab/exchange.js";
import { AspLink } from "../../../../gateway/lab/peer-link.js";
import { bench, MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
import { clears, connects, hangsUp, isCleared, sendsGroup } from "../../../support/steps.js";

/** Circuit states in a CQR (Q.763 §3.14). */
const [TRANSIENT, INCOMING, OUTGOING, IDLE] = ["00", "04", "08", "0c"];

function reports(exchange, ...states) {
  const { cic, range } = exchange.receives("CQM", { range: states.length - 1 });
  exchange.sends("CQR", { cic, range, extra: { 38: states.join("") } });
}

const report = (link, type, more = []) => link.write(encodeM3ua(type, [...words(Tag.affectedPointCode, 200), ...more]));
const charged = (records) => records.map(({ reason, answered, ended }) => [reason, (ended - answered) / SECOND]);

/** A call from `from` to b that has lasted 10 s when its link fails for a minute. */
async function afterOutage(from = "a") {
  const started = await bench();
  const { b, clock, links, join } = started;
  connects(started[from], b);
  clock.advance(10 * SECOND);
  const cut = (duration) => {
    links[from].close();
    clock.advance(duration);
    join(from);
  };
  cut(MINUTE);
  return { ...started, cut };
}

describe("ISUP", () => {
  const outages = {
    "the link goes down": [({ links }) => links.a.close(), ({ join }) => join("a")],
    DUNA: [({ links }) => report(links.a, "DUNA"), ({ links }) => report(links.a, "DAVA")],
    DUPU: [
      ({ links, a }) => [report(links.a, "DUPU", words(Tag.userCause, 5)), a.receives("UPT")],
      ({ a }) => a.sends("UPA"),
    ],
  };

  test.each(Object.keys(outages).flatMap((name) => [0, 20].map((seconds) => [name, seconds])))(
    "%s for %i s: the call that ended is charged up to the outage, and the other goes on",
    async (name, seconds) => {
      const started = await bench();
      const { a, b, clock, records, expectIdle } = started;
      const [begin, end] = outages[name];
      for (const cic of [1, 2]) connects(a, b, { cic });
      clock.advance(10 * SECOND);
      begin(started);
      clock.advance(seconds * SECOND);
      end(started);
      clock.advance(SECOND);
      reports(a, IDLE, OUTGOING);
      a.acknowledge(a.receives("RSC", { cic: 1 }));
      isCleared(b, { cause: 41 });
      clock.advance(4 * SECOND);
      clears(a, { cic: 2 });
      isCleared(b);
      expect(charged(records)).toEqual([
        ["ended-unseen", 10],
        ["none", 15 + seconds],
      ]);
      expectIdle();
    },
  );

  test("a release that the far end repeats after the outage keeps its cause, and is charged up to the outage", async () => {
    const { a, b, clock, records, expectIdle } = await afterOutage();
    reports(a, TRANSIENT);
    clock.advance(15 * SECOND);
    hangsUp(a, b);
    expect([charged(records), records[0].cause, records[0].clearedBy]).toEqual([[["none", 10]], 16, "caller"]);
    expectIdle();
  });

  test("a far end that has restarted and resets its circuits ends the call at the outage", async () => {
    const { a, b, records } = await afterOutage();
    a.receives("CQM");
    a.sends("GRS", { cic: 1, range: 29 });
    a.receives("GRA");
    isCleared(b);
    expect(charged(records)).toEqual([["circuit-reset", 10]]);
  });

  test("an exchange that answers no query is asked three times, and keeps its call", async () => {
    const { a, b, clock, records, alarms, expectIdle } = await afterOutage();
    clock.advance(2 * MINUTE);
    expect([a.inbox.splice(0).map(({ type }) => type), alarms()]).toEqual([["CQM", "CQM", "CQM"], []]);
    hangsUp(a, b);
    expect(charged(records)).toEqual([["none", 190]]);
    expectIdle();
  });

  test.each([
    ["confirmed", OUTGOING, 75],
    ["not confirmed", TRANSIENT, 10],
  ])(
    "after two outages, a call that was %s between them is charged up to when it was last known",
    async (_, state, seconds) => {
      const { a, b, clock, records, cut } = await afterOutage();
      reports(a, state);
      clock.advance(5 * SECOND);
      cut(MINUTE);
      reports(a, IDLE);
      a.acknowledge(a.receives("RSC"));
      isCleared(b);
      expect(charged(records)).toEqual([["ended-unseen", seconds]]);
    },
  );

  test("the loss of one of two links has the calls queried over the other", async () => {
    const { a, b, links, clock, records, expectIdle } = await bench({
      links: { b2: { type: "m3ua", listen: "127.0.0.1:7", heartbeat: "0", timers: { recovery: "0" } } },
      trunks: { b: { link: ["b", "b2"], resetAtStart: false, selection: "ascending" } },
    });
    connects(a, new Exchange("b", "isup", { ...b.placement, link: links.b2 }), { cic: 1 });
    connects(a, b, { cic: 2 });
    clock.advance(10 * SECOND);
    links.b2.close();
    clock.advance(SECOND);
    reports(b, IDLE, INCOMING);
    b.acknowledge(b.receives("RSC", { cic: 1 }));
    isCleared(a);
    hangsUp(a, b);
    expect(charged(records)).toEqual([
      ["ended-unseen", 10],
      ["none", 11],
    ]);
    expectIdle();
  });

  test("so has the loss of one of a link's two associations", async () => {
    const { a, b, join, links, clock } = await bench({ links: { a: { trafficMode: "loadshare" } } });
    connects(a, b);
    const second = new Exchange("a", "isup", { ...a.placement, link: new AspLink() });
    join("a", second.placement.link);
    clock.advance(SECOND);
    expect(second.inbox).toEqual([]);
    links.a.close();
    clock.advance(SECOND);
    second.receives("CQM", { cic: 1 });
  });
});

describe("TUP, which has no query", () => {
  test("a new IAM on the circuit ends the old call at the outage", async () => {
    const { t, b, clock, records } = await afterOutage("t");
    clock.advance(30 * MINUTE);
    t.sends("IAM", { called: NUMBER.b });
    isCleared(b);
    b.receives("IAM");
    expect(charged(records)).toEqual([["ended-unseen", 10]]);
  });

  test.each([
    [15, 10],
    [16, 86],
  ])("a clear-forward %i s after the outage is charged for %i s", async (delay, seconds) => {
    const { t, b, clock, records, expectIdle } = await afterOutage("t");
    clock.advance(delay * SECOND);
    hangsUp(t, b);
    expect(charged(records)).toEqual([["none", seconds]]);
    expectIdle();
  });

  test.each([
    [5, 10],
    [30, 100],
  ])(
    "with a second outage %i s after the first, a repeated clear-forward is charged for %i s",
    async (gap, seconds) => {
      const { t, b, clock, records, cut } = await afterOutage("t");
      clock.advance(gap * SECOND);
      cut(SECOND);
      hangsUp(t, b);
      expect(charged(records)).toEqual([["none", seconds]]);
    },
  );

  test.each([
    ["RSC", "RLG", (t) => t.sends("RSC")],
    ["GRS", "GRA", (t) => sendsGroup(t, "GRS", { cic: 1, range: 1 })],
  ])("%s within a minute of the outage ends the call at the outage", async (_, reply, reset) => {
    const { t, b, clock, records } = await afterOutage("t");
    clock.advance(MINUTE);
    reset(t);
    t.receives(reply);
    isCleared(b);
    expect(charged(records)).toEqual([["circuit-reset", 10]]);
  });
});
