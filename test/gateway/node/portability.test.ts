/** A portability file: its faults, and its import into SQLite. */
import { describe, expect, test } from "vitest";
import { checkPortabilityFiles, lookUpInFile } from "../../../gateway/node/portability-once.js";
import { portedGateway, testPortedFile } from "../../support/ported.js";

describe("a file", () => {
  testPortedFile(() => "g.db");

  test.each([
    ["0142685300,D1", /ported.csv:2: number: expected an international number/],
    ["33142685300,", /ported.csv:2: routingNumber: expected 1 to 16 digits/],
    ["33142685300,1.2E+11", /ported.csv:2: routingNumber: .*scientific notation/],
    ["331,D1\n332,D1\n331,D1\n+331,D2", /^\S*ported.csv:5: number: line 2 gives 331 another routing number$/],
  ])("with %j fails the check", (rows, fault) => {
    const { write, load } = portedGateway("g.db");
    write(rows);
    expect(() => checkPortabilityFiles(load())).toThrow(fault);
  });

  test("with a fault stops the start", async () => {
    const { write, start } = portedGateway("g.db");
    write("x,D1");
    await expect(start()).rejects.toThrow(/ported.csv:2: number/);
  });

  test("is read without a store for `route`", () => {
    const configuration = portedGateway("g.db").load();
    const outcomes = ["33100000002", "033100000002", "3310000000"].map((number) =>
      lookUpInFile(configuration, "ported", number),
    );
    expect(outcomes).toEqual([{ kind: "ported", routingNumber: "D2" }, { kind: "not-ported" }, { kind: "not-ported" }]);
  });
});
