/** R2 and No. 5 circuits under signals that come in the wrong order. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MINUTE, SECOND } from "../../support/bench.js";
import { callsIn, callsOut, talksIn, talksOut, toneBench } from "../../support/tones.js";

const discardMessages = ({ parties }) => {
  for (const { inbox } of parties) inbox.length = 0;
};

test("an R2 metering pulse on an idle circuit is counted as unexpected", async () => {
  const { far, clock, metric } = await toneBench();
  far("r").packet({ type: 101 }, Buffer.of(174, 0x80, 0, 160));
  clock.advance(SECOND);
  expect(await metric("unexpected_messages_total", { layer: "r2", message: "metering" })).toBe(1);
});

test("a No. 5 tone that the state has no use for is counted as unexpected, and its end is not", async () => {
  const started = await toneBench();
  const { n, clock, metric } = started;
  await callsIn(started, n);
  for (const code of [1, 0]) {
    n.command({ kind: "line", code });
    clock.advance(SECOND);
  }
  expect(await metric("unexpected_messages_total", { layer: "no5", message: "f1" })).toBe(1);
  expect(await metric("unexpected_messages_total")).toBe(1);
});

// A transition to a state that the table does not declare is an internal fault, so this checks the rare successors.
describe.each([
  ["r", [0b0001, 0b0101, 0b1001, 0b1101], ["r2-forward", "r2-backward"]],
  ["n", [0, 1, 2, 3], ["no5"]],
])("random events on trunk %s cause no internal fault", (name, lineCodes, registerCodes) => {
  const step = fc.record({
    line: fc.option(fc.constantFrom(...lineCodes), { freq: 2 }),
    register: fc.option(fc.record({ code: fc.constantFrom(...registerCodes), signal: fc.nat(15) }), { freq: 2 }),
    isup: fc.option(fc.constantFrom("ACM", "ANM", "SUS", "RES", "REL", "RLC"), { freq: 2 }),
    reset: fc.nat(15).map((draw) => draw === 7),
    pause: fc.constantFrom(30, 300, 300, SECOND, 7 * SECOND, 3 * MINUTE),
  });
  const walks = fc.sample(fc.array(step, { minLength: 12, maxLength: 12 }), { seed: 1, numRuns: 12 });

  test.each(Object.entries({ callsIn, talksIn, callsOut, talksOut }))("after %s", async (_, begin) => {
    for (const walk of walks) {
      const started = await toneBench();
      const { a, clock, gateway, [name]: exchange } = started;
      await begin(started, exchange);
      exchange.deaf = true;
      for (const { line, register, isup, reset, pause } of walk) {
        if (line !== null) exchange.command({ kind: "line", code: line });
        if (register) exchange.command({ kind: "signal", ...register });
        if (isup) a.sends(isup, isup === "REL" ? { cause: 16 } : {});
        if (reset) gateway.office.trunks.get(name).maintenance.reset([1]);
        clock.advance(pause);
      }
      expect(started.logs.filter(({ message }) => message === "internal fault")).toEqual([]);
      discardMessages(started);
    }
  });
});
