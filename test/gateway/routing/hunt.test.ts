/** Calls, handover branches and `crossoffice route` hunt a route's trunks by the same rules. */
import { describe, expect, test } from "vitest";
import { explainRoute } from "../../../gateway/routing/explain.js";
import { e164 } from "../../../mappings/events.js";
import { bench, NUMBER } from "../../support/bench.js";
import { clears, completes, connects, isCleared } from "../../support/steps.js";

const viaBThenT = [{ prefix: "44", length: 12, trunk: ["b", "t"] }];
const emptied = { strip: 12 };
const explain = ({ gateway }, from) =>
  explainRoute(gateway.configuration, { called: e164(NUMBER.b), from, at: 0 }).slice(2);
const startingWith = (...lines) => lines.map((line) => expect.stringMatching(new RegExp(`^${line}`)));

const withoutOverflow = [
  { routes: viaBThenT, trunks: { b: { circuits: "1" } }, mappings: ["failures.yaml"] },
  {
    files: {
      "failures.yaml": {
        mapping: "failures",
        tables: {
          causes: { rows: { "no-circuit": { when: { reason: "no-circuit" }, gives: { cause: 34, retry: "never" } } } },
        },
      },
    },
  },
];

/** Asks for a branch to NUMBER.b on a call from `a` to `u`. Returns the list of what the branch reports. */
function branches({ a, u, gateway }) {
  connects(a, u, { cic: 9 });
  const call = [...gateway.switchboard.calls.values()].at(-1);
  const request = { called: e164(NUMBER.b), bearer: "speech", priority: "routine", category: "ordinary" };
  const reports = [];
  call.branch(call.caller, request, (status) => reports.push(status));
  return reports;
}

describe("a trunk whose strip leaves no digits is passed over", () => {
  const changes = { routes: viaBThenT, trunks: { b: emptied } };

  test("by a call", async () => {
    const { a, t, expectIdle } = await bench(changes);
    a.sends("IAM", { called: NUMBER.b });
    t.receives("IAM", { called: `${NUMBER.b}F` });
    completes(a, t);
    expectIdle();
  });

  test("by a branch", async () => {
    const started = await bench(changes);
    branches(started);
    started.t.receives("IAM", { called: `${NUMBER.b}F` });
  });

  test("by route", async () => {
    expect(explain(await bench(changes), "a")).toEqual(startingWith("Skipped +b: .*no digits", "Trunk +t "));
  });

  test("and if it is the last, the call gets cause 28, as route says", async () => {
    const started = await bench({ trunks: { b: emptied } });
    started.a.sends("IAM", { called: NUMBER.b });
    isCleared(started.a, { cause: 28 });
    expect(explain(started, "a")).toEqual(startingWith("Skipped +b", "Refused +invalid-number: cause 28"));
  });
});

describe("the circuit to avoid is forgotten on the next trunk", () => {
  const changes = { routes: viaBThenT, trunks: { b: { circuits: "1" }, t: { circuits: "1" } } };

  test.each([
    ["by a call", ({ a }) => a.sends("IAM", { called: NUMBER.b })],
    ["by a branch", branches],
  ])("%s", async (_, start) => {
    const started = await bench(changes);
    start(started);
    started.b.receives("IAM", { cic: 1 });
    clears(started.b, { cause: 44 });
    started.t.receives("IAM", { cic: 1 });
  });
});

test.each([
  ["a call", ({ a }) => a.sends("IAM", { called: NUMBER.b })],
  ["a branch", branches],
])("%s makes two repeat attempts on a trunk before it tries the next", async (_, start) => {
  const started = await bench({ routes: viaBThenT });
  start(started);
  for (let attempt = 0; attempt < 3; attempt++) {
    const { cic } = started.b.receives("IAM");
    clears(started.b, { cic, cause: 44 });
  }
  started.t.receives("IAM");
});

describe("a refusal with retry: never ends the hunt", () => {
  async function congested() {
    const started = await bench(...withoutOverflow);
    connects(started.a, started.b);
    return started;
  }

  test("of a call", async () => {
    const { a } = await congested();
    a.sends("IAM", { cic: 2, called: NUMBER.b });
    isCleared(a, { cause: 34 });
  });

  test("of a branch", async () => {
    const started = await congested();
    expect([branches(started), started.t.inbox]).toEqual([["lost"], []]);
  });
});

describe("wired trunks", () => {
  const wired = { routes: viaBThenT, trunks: { a: { wiredTo: "t" }, t: { wiredTo: "a" } } };

  test("a wired caller reaches only its twin, as route says", async () => {
    const started = await bench(wired);
    started.a.sends("IAM", { called: NUMBER.b });
    started.t.receives("IAM");
    expect(explain(started, "a")).toEqual(startingWith("Skipped +b: trunk a is wired to t", "Trunk +t "));
  });

  test("no other caller reaches a wired trunk, as route says", async () => {
    const started = await bench({ ...wired, routes: [{ prefix: "44", length: 12, trunk: "t" }] });
    started.b.sends("IAM", { called: NUMBER.b });
    isCleared(started.b, { cause: 34 });
    expect(explain(started, "b")).toEqual(
      startingWith("Skipped +t: trunk t is wired to a", "Refused +no-circuit: cause 34"),
    );
  });

  test("without a caller, route says whose calls a wired trunk takes", async () => {
    expect(explain(await bench(wired))).toEqual(startingWith("Trunk +b ", "Trunk +t ", "Wired +.* from trunk a"));
  });
});

describe("a digit that comes after the number is complete is discarded", () => {
  test.each([
    ["by its length", NUMBER.b, NUMBER.b],
    ["by ST", "491234F", "491234"],
  ])("complete %s, while the call waits for continuity", async (_, dialled, routed) => {
    const { a, b, records } = await bench({ routes: [{ prefix: "49", length: "6-8", trunk: "b" }] });
    a.sends("IAM", { called: dialled, continuity: 1 });
    a.sends("SAM", { called: "5" });
    a.sends("COT");
    b.receives("IAM", { called: `${routed}F` });
    completes(a, b);
    expect(records).toMatchObject([{ called: routed }]);
  });

  test("while the HLR is asked, and after the call has left", async () => {
    const { a, b, hlr, records } = await bench();
    a.sends("IAM", { called: NUMBER.mobile });
    hlr.receives("sendRoutingInfo");
    a.sends("SAM", { called: "5" });
    hlr.sends("result", { roamingNumber: NUMBER.roaming });
    b.receives("IAM", { called: `${NUMBER.roaming}F` });
    a.sends("SAM", { called: "5" });
    completes(a, b);
    expect(records).toMatchObject([{ called: NUMBER.mobile }]);
  });
});
