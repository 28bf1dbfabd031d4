/** The arguments that select call records, for the command line and the REST interface. */
import type { z } from "zod";
import { choice, integer, oneOrMore, parsed, signals, text } from "../../adapters/common/settings/values.js";
import type { WallTime } from "../../adapters/contracts/runtime.js";
import type { RecordFilter } from "../../adapters/contracts/store.js";
import { TimeZone, UTC } from "./time-zone.js";
import { searchedDigitsOf } from "./typed-number.js";

const DAY = 864e5;
const UNITS: readonly (readonly [name: RegExp, milliseconds: number])[] = [
  [/^ms$/i, 1],
  [/^(s|secs?|seconds?)$/i, 1e3],
  [/^(m|mins?|minutes?)$/i, 6e4],
  [/^(h|hours?)$/i, 36e5],
  [/^(d|days?)$/i, DAY],
  [/^(w|weeks?)$/i, 7 * DAY],
];

/** A time as it was typed, which may need a zone to become an instant. */
type TypedTime = (zone: TimeZone) => WallTime;

function timeAgo(typed: string): TypedTime | undefined {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)\s*([a-z]+)(?: ago)?$/i.exec(typed) ?? [];
  const length = UNITS.find(([name]) => name.test(unit))?.[1];
  if (!length && !/^(0|now)$/i.test(typed)) return undefined;
  const time = Math.max(0, Date.now() - Math.round(Number(amount ?? 0) * (length ?? 0)));
  return () => time;
}

/** A time of day is the last one that has passed, so at 01:00 "23:30" is yesterday's. */
function timeOfDay(typed: string): TypedTime | undefined {
  const [, hour, minute, second = 0] = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(typed) ?? [];
  if (!hour) return undefined;
  const now = Date.now();
  return (zone) => {
    const local = Date.parse(zone.dayOf(now)) + ((Number(hour) * 60 + Number(minute)) * 60 + Number(second)) * 1000;
    return zone.instantOf(local) <= now ? zone.instantOf(local) : zone.instantOf(local - DAY);
  };
}

function dateAndTime(typed: string): TypedTime | undefined {
  const [, day, time = "00:00", offset] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d[\d:.]*)(Z|[+-]\d\d:?\d\d)?)?$/i.exec(typed) ?? [];
  const instant = Date.parse(`${day}T${time}${offset?.toUpperCase() ?? "Z"}`);
  // Date.parse takes 31 February for 3 March.
  if (Number.isNaN(instant) || !new Date(`${day}T00:00Z`).toISOString().startsWith(`${day}T`)) return undefined;
  return (zone) => (offset ? instant : zone.instantOf(instant));
}

const time = parsed(
  'a time such as 17:05 or 2026-12-24T18:00 on a day that exists, or how long ago, such as "10min" or "30d"',
  (typed) => timeAgo(typed) ?? timeOfDay(typed) ?? dateAndTime(typed),
);

const month = parsed("a month, such as 2026-12", (typed) => {
  const [, year, number] = /^([1-9]\d{3})-(0[1-9]|1[0-2])$/.exec(typed) ?? [];
  return year
    ? ([Date.UTC(Number(year), Number(number) - 1), Date.UTC(Number(year), Number(number))] as const)
    : undefined;
});

const timeZone = parsed("a time zone, such as Europe/Paris or UTC", (typed) => {
  try {
    return new TimeZone(typed);
  } catch {
    return undefined;
  }
});

const searchedNumber = parsed(
  "1 to 32 digits, which may include A to E",
  (typed) => signals(1, 32).safeParse(searchedDigitsOf(typed)).data,
);

/** `repeatable` lets the command line take the option more than once. */
const anyOf = <Value>(item: z.ZodType<Value>, description: string): z.ZodOptional<z.ZodType<Value[]>> =>
  oneOrMore(item)
    .optional()
    .meta({ description: `${description}; repeat it for any of several`, repeatable: true });

export const recordFilter = {
  since: time.optional().describe('calls that ended from then on: a time, or how long ago, such as "10min" or "30d"'),
  until: time.optional().describe("calls that ended before then"),
  month: month.optional().describe("calls that ended in this month, such as 2026-12"),
  timezone: timeZone
    .optional()
    .describe("the zone in which times are read and shown, such as Europe/Paris; UTC by default"),
  number: anyOf(searchedNumber, "digits in the calling, called or routed number"),
  prefix: anyOf(signals(1, 32), "the first digits of the called number, or of its route's prefix"),
  trunk: anyOf(text, "calls from or to this trunk"),
  from: anyOf(text, "calls from this trunk"),
  to: anyOf(text, "calls to this trunk"),
  destination: anyOf(text, "calls to this destination, or by this route prefix if the route names none"),
  tariff: anyOf(text, "calls with this tariff"),
  cause: anyOf(integer(0, 127), "a Q.850 cause"),
  outcome: choice("answered", "unanswered").optional().describe("answered or unanswered"),
} satisfies z.ZodRawShape;

export type FilterArguments = z.output<z.ZodObject<typeof recordFilter>>;

/** Checks the arguments against each other, and turns the dates into instants. */
export function resolveFilter(
  { since: from, until: to, month, timezone = UTC, ...rest }: FilterArguments,
  refuse: (argument: string, cause: string) => never,
): RecordFilter {
  if (month && (from || to)) refuse("month", "it gives both ends of the period, so leave out since and until");
  const [since, until] = month?.map((local) => timezone.instantOf(local)) ?? [from?.(timezone), to?.(timezone)];
  if (since !== undefined && until !== undefined && since >= until)
    refuse("until", `${timezone.show(until)} is not after the start of the period, ${timezone.show(since)}`);
  return { ...rest, since, until };
}
