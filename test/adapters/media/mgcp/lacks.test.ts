/** A gateway that lacks some of the packages, signals and events of RFC 3660. */
import { expect, test } from "vitest";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { A, B, gatewayBench, lastError, sipCallsIsup } from "./support.js";

/** Has the gateway refuse every command whose signals or events match. */
function lacks(mg, pattern, code = 518) {
  mg.refuses = ({ parameters: { R = "", S = "" } }) => (pattern.test(`${R} ${S}`) ? code : undefined);
}

const requested = (text) => /\r\nR: (.*)/.exec(text)?.[1];

test.each([
  [/D\//, 518, "G/ft, G/mt"],
  [/G\//, 518, "D/[0-9#*ABCD]"],
  [/G\/mt/, 512, "G/ft, D/[0-9#*ABCD]"],
  [/G\/mt/, 510, "G/ft, D/[0-9#*ABCD]"],
  [/\//, 518, undefined],
])("if %s is refused with %i, later calls ask at once for %s", async (pattern, code, events) => {
  const bench = await gatewayBench();
  const { mg, wire, commands } = bench;
  lacks(mg, pattern, code);
  sipCallsIsup(bench);
  commands();
  sipCallsIsup(bench);
  expect(wire.map(requested)).toEqual([events]);
  expect(commands()).toEqual([`CRCX ${B(2)}`]);
  expect(lastError(bench)).toContain("does not detect");
});

test("a refused loop is reported, is not asked for again, and costs the call no tone", async () => {
  const bench = await gatewayBench();
  const { a, soft, mg, wire, metric } = bench;
  lacks(mg, /T\//);
  for (const cic of [1, 2]) {
    a.sends("IAM", { cic, called: NUMBER.soft, continuity: 1 });
    a.sends("COT", { cic, passed: true });
    soft.receives("INVITE");
    soft.sends("180");
    a.receives("ACM");
    expect(mg.endpoint(A(cic)).signals).toEqual(["G/rt"]);
  }
  expect(wire.filter((text) => text.startsWith("RQNT") && text.includes("T/lb"))).toHaveLength(1);
  expect(lastError(bench)).toContain("closes no loop");
  expect(await metric("dropped_messages_total", { reason: "signal-not-played" })).toBe(1);
});

test("a refused check tone is named as the cause of failed checks", async () => {
  const bench = await gatewayBench({ trunks: { b: { continuityCheck: 1 } } });
  lacks(bench.mg, /T\//);
  bench.soft.sends("INVITE", { called: NUMBER.b });
  bench.b.receives("IAM");
  expect(lastError(bench)).toContain("sends no check tone");
});

test("a refused key is reported, and leaves the events as they were", async () => {
  const bench = await gatewayBench();
  const { soft, mg, wire, clock } = bench;
  lacks(mg, /D\/\d/, 513);
  sipCallsIsup(bench);
  for (const status of ["200", "415"]) {
    soft.sends("INFO", { headers: { "Content-Type": "application/dtmf" }, body: "1" });
    soft.receives(status);
    clock.advance(SECOND);
  }
  expect(wire.filter((text) => text.includes("S: D/"))).toHaveLength(1);
  expect(requested(wire.at(-1))).toBe("G/ft, G/mt, D/[0-9#*ABCD]");
  expect(lastError(bench)).toContain("plays no DTMF key");
});

test.each([402, 510, 800])("ringing tone that is refused with %i comes from our own RTP", async (code) => {
  const { a, soft, mg, clock } = await gatewayBench();
  lacks(mg, /G\/rt/, code);
  a.sends("IAM", { called: NUMBER.soft });
  soft.receives("INVITE");
  soft.sends("180");
  a.receives("ACM");
  clock.advance(100);
  expect(mg.endpoint(A(1)).heard?.length).toBe(160);
});

test("a request that keeps meeting a transient error is made ever more slowly", async () => {
  const { b, mg, wire, clock } = await gatewayBench();
  lacks(mg, /T\/lb\(-\)/, 409);
  b.sends("CCR", { cic: 1 });
  b.sends("REL", { cic: 1 });
  b.receives("RLC");
  clock.advance(95 * SECOND);
  // At 0, 1, 3, 7, 15, 31, 63 and 95 s.
  expect(wire.filter((text) => text.includes("T/lb(-)"))).toHaveLength(8);
});
