/** The dates on which routes come into force and lapse, as people and spreadsheets write them. */
import { z } from "zod";
import { scalar } from "../../adapters/common/settings/values.js";
import type { WallTime } from "../../adapters/contracts/runtime.js";

export const dateOrders = ["day-first", "month-first"] as const;
export type DateOrder = (typeof dateOrders)[number];

const EXPECTED = "a date, such as 2027-01-31, 2027-01-31 18:00 or 2027-01-31T18:00+01:00";
const MONTHS = "january february march april may june july august september october november december".split(" ");
const DAY = 86_400_000;
const DATE_AND_TIME =
  /^(.+?)(?:(?:T|,?\s+)(\d\d?):([0-5]\d)(?::([0-5]\d)(?:\.0+)?)?\s*([ap]m)?\s*(Z|UTC|GMT|[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)?)?$/i;

type Day = [year: number, month: number, day: number];

/** Each day that the text could mean. */
function daysMeantBy(text: string, order: DateOrder | undefined): Day[] {
  const parts = /^\d{8}$/.test(text) ? [text.slice(0, 4), text.slice(4, 6), text.slice(6)] : text.split(/[\s,./-]+/);
  const [first = "", second = "", third = ""] = parts;
  if (parts.length !== 3 || !/^(\d\d?|\d{4})$/.test(third)) return [];
  const named = (word: string): number =>
    word.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(word.toLowerCase())) + 1;
  const [one, two] = [first, second].map((part) => (/^\d+$/.test(part) ? Number(part) : Number.NaN)) as [
    number,
    number,
  ];
  if (/^\d{4}$/.test(first)) return [[one, named(second) || two, Number(third)]];
  const year = Number(third) + (third.length === 2 ? 2000 : 0);
  if (named(second)) return [[year, named(second), one]];
  if (named(first)) return [[year, named(first), two]];
  // A year of two digits could stand first as well as last.
  if (third.length !== 4 && !order) return [];
  if (order === "month-first") return [[year, one, two]];
  const dayFirst: Day = [year, two, one];
  return order || one === two || text.includes(".") ? [dayFirst] : [dayFirst, [year, one, two]];
}

function exists([year, month, day]: Day): boolean {
  const date = new Date(Date.UTC(year, month - 1, day));
  return year >= 1900 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
}

/** Gives the date in ISO 8601, with an offset only if one was written, or else what is wrong with it. */
export function readDate(typed: string, order?: DateOrder): { date: string } | { fault: string } {
  const [, day = "", hours = "0", minutes = "0", seconds = "0", half, zone = ""] = DATE_AND_TIME.exec(typed) ?? [];
  const [meant, other] = daysMeantBy(day, order).filter(exists);
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  if (!meant || Number(hours) > (half ? 12 : 23)) return { fault: `expected ${EXPECTED}, not "${typed}"` };
  if (other) {
    const fix = `write the year first, or give the deck a dateOrder of ${dateOrders.join(" or ")}`;
    return { fault: `"${typed}" could have its day or its month first; ${fix}` };
  }
  const local = new Date(Date.UTC(meant[0], meant[1] - 1, meant[2], hour, Number(minutes), Number(seconds)));
  const offset = /\d/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}` : zone && "Z";
  return { date: local.toISOString().slice(0, 19) + offset };
}

export const effectiveDate = scalar.meta({ description: EXPECTED }).transform((typed, context) => {
  const read = readDate(String(typed));
  if ("date" in read) return read.date;
  context.addIssue({ code: "custom", message: read.fault });
  return z.NEVER;
});

/** Turns the dates that `readDate` gives into wall times. A local time that occurs twice is the earlier one. */
export function timesIn(timeZone: string | undefined): (date: string) => WallTime {
  let format: Intl.DateTimeFormat | undefined;
  const offsetAt = (time: WallTime): number => {
    format ??= new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
    return Date.parse(`${format.format(time).replace(" ", "T")}Z`) - time;
  };
  return (date) => {
    if (date.length > 19) return Date.parse(date);
    const local = Date.parse(`${date}Z`);
    if (!timeZone) return local;
    const [before, after] = [offsetAt(local - DAY), offsetAt(local + DAY)];
    return offsetAt(local - before) !== before && offsetAt(local - after) === after ? local - after : local - before;
  };
}
