import { describe, expect, test } from "vitest";
import { faultsOf, stateTables } from "../../support/state-tables.js";

const tables = await stateTables();

describe("the product's state tables", () => {
  test("are found in the source", () => {
    expect(tables.map(({ name }) => name)).toEqual(
      expect.arrayContaining(["callStates", "circuitStates", "aspStates"]),
    );
  });

  test.each(tables)("$file: every state can be reached, and none can wait for ever", ({ states }) => {
    expect(states, "the table must be exported").toBeDefined();
    expect(faultsOf(states)).toEqual([]);
  });
});

describe("the check of a table", () => {
  const idle = { initial: true, stable: true, to: ["waiting"], on: {} };
  const waiting = { timers: ["T1"], to: ["idle"], on: { T1: () => "idle" } };

  test.each([
    [{}, []],
    [{ spare: waiting }, ["spare cannot be reached"]],
    [{ waiting: { to: ["idle"], on: {} } }, ["waiting can wait for ever"]],
    [{ waiting: { ...waiting, on: {} } }, ["waiting starts T1 and does nothing when it expires"]],
    [{ waiting: { ...waiting, to: ["idle", "gone"] } }, ["waiting leads to gone, which is no state"]],
    [{ waiting: { ...waiting, to: ["waiting"] } }, ["waiting leads to no stable or final state"]],
  ])("finds the faults of table %#", (changes, faults) => {
    expect(faultsOf({ idle, waiting, ...changes })).toEqual(faults);
  });
});
