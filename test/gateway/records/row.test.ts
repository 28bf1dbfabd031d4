/** The `row` of a record names the mapping row that gave the call its cause. */
import { expect, test } from "vitest";
import { systems } from "../../../gateway/node/systems.js";
import { failuresSchema, interrogationSchema, servicesSchema } from "../../../mappings/core.js";
import { loadMapping } from "../../../mappings/load.js";
import { Findings } from "../../../mappings/problems.js";
import { bench, SECOND } from "../../support/bench.js";
import { dials, isCleared } from "../../support/steps.js";

test("only the tables that turn a signal or a failure into a release can be named", () => {
  const schemas = [failuresSchema, interrogationSchema, servicesSchema, ...systems.map(({ mapping }) => mapping)];
  const rows = schemas.flatMap((schema) =>
    Object.values(loadMapping(schema, [], new Findings())).flatMap(({ rows }) => rows),
  );
  const tables = rows.filter(({ originatesCause }) => originatesCause).map(({ id }) => id.replace(/\/[^/]*$/, ""));
  expect([...new Set(tables)].sort()).toEqual([
    "failures/causes",
    "inmarsat-b/receive-release",
    "interrogation/outcomes",
    "isup/receive-release",
    "mobile/receive-release",
    "no5/receive-release",
    "r2/receive-release",
    "services/services",
    "sip/receive-cause",
    "sip/receive-release",
    "tup/receive-release",
  ]);
});

test("a circuit that sends its own REL before the call is released does not change the row", async () => {
  const { a, b, clock, records } = await bench();
  dials(a, b);
  clock.advance(30 * SECOND);
  for (const exchange of [a, b]) isCleared(exchange, { cause: 102 });
  expect(records).toMatchObject([{ row: "failures/causes/timer-expired" }]);
});
