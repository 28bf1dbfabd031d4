/** Times and numbers as people type them. */
import { afterEach, expect, test, vi } from "vitest";
import { z } from "zod";
import { recordFilter, resolveFilter } from "../../../gateway/records/filter.js";
import { internationalOf } from "../../../gateway/records/typed-number.js";

const read = (typed) => resolveFilter(z.object(recordFilter).parse(typed), expect.unreachable);
afterEach(() => vi.useRealTimers());

test.each([
  ["now", "2026-03-29T12:00:00"],
  ["7d", "2026-03-22T12:00:00"],
  ["2 hours ago", "2026-03-29T10:00:00"],
  ["9:05", "2026-03-29T09:05:00"],
  ["17:05", "2026-03-28T17:05:00"],
  ["13:30:15", "2026-03-29T11:30:15", "Europe/Paris"],
  // Summer time began in between.
  ["17:05", "2026-03-28T16:05:00", "Europe/Paris"],
])("at noon on 29 March, %s is %s", (since, instant, timezone) => {
  vi.setSystemTime("2026-03-29T12:00Z");
  expect(read({ since, timezone }).since).toBe(Date.parse(`${instant}Z`));
});

test.each(["24:00", "17:60", "17", "3 months", "nowadays"])("%s is no time", (since) => {
  expect(() => read({ since })).toThrow("expected a time");
});

test.each([
  ["06 39 98 12 34", "639981234"],
  ["0033639981234", "33639981234"],
  ["+33 (0)6 39 98 12 34", "33639981234"],
  ["0042", "0042"],
  ["D123", "D123"],
])("a search for %s looks for %s", (number, digits) => {
  expect(read({ number }).number).toEqual([digits]);
});

test.each([
  ["06 39 98 12 34", "33", "33639981234"],
  ["0044 20 7946 0000", undefined, "442079460000"],
  ["06 6982 0000", "39", "390669820000"],
  ["06 39 98 12 34", undefined, "06 39 98 12 34"],
  ["+44 (0)20 7946 0000", "33", "+44 20 7946 0000"],
  ["none", "33", "none"],
])("%s in country %s is %s", (typed, countryCode, number) => {
  expect(internationalOf(typed, countryCode)).toBe(number);
});
