/** What a route asks of a call beyond its called number: the caller, the bearer and the time of day. */
import type { WallTime } from "../../adapters/contracts/runtime.js";
import type { Setup } from "../../mappings/events.js";
import { MINUTES_IN_A_DAY, weekdays } from "../config/dial-plan.js";
import type { Route } from "../config/schema.js";

type Conditions = Pick<Route, "from" | "nature" | "calling" | "category" | "bearer" | "days" | "hours">;

export interface Caller extends Pick<Setup, "category" | "bearer"> {
  /** The calling number's digits, in international form where it has one. */
  readonly calling: string | undefined;
}

export const asksOfCaller = ({ calling, category, bearer }: Conditions): boolean => !!(calling ?? category ?? bearer);

export function suitsCaller({ calling, category, bearer }: Conditions, caller: Caller): boolean {
  return (
    (!category || category.includes(caller.category)) &&
    (!bearer || bearer.includes(caller.bearer)) &&
    (!calling || calling.some((prefix) => caller.calling?.startsWith(prefix)))
  );
}

/** `minute` counts from the start of Monday. */
export function isOpen({ days, hours }: Conditions, minute: number): boolean {
  const ofDay = minute % MINUTES_IN_A_DAY;
  return (
    (!days || days.includes(Math.floor(minute / MINUTES_IN_A_DAY))) &&
    (!hours ||
      hours.some(({ start, end }) => (start < end ? ofDay >= start && ofDay < end : ofDay >= start || ofDay < end)))
  );
}

/** The local time of the week. It asks the time zone database once a minute at most. */
export class WeekClock {
  private format: Intl.DateTimeFormat | undefined;
  private known = Number.NaN;
  private minute = 0;

  constructor(private readonly timeZone = "UTC") {}

  minuteAt(time: WallTime): number {
    const epochMinute = Math.floor(time / 60_000);
    if (epochMinute === this.known) return this.minute;
    const fields = { weekday: "short", hour: "numeric", minute: "numeric", hourCycle: "h23" } as const;
    this.format ??= new Intl.DateTimeFormat("en", { timeZone: this.timeZone, ...fields });
    const parts = Object.fromEntries(this.format.formatToParts(time).map(({ type, value }) => [type, value]));
    const day = weekdays.indexOf(String(parts.weekday).toLowerCase());
    this.known = epochMinute;
    this.minute = day * MINUTES_IN_A_DAY + Number(parts.hour) * 60 + Number(parts.minute);
    return this.minute;
  }
}

/** Among routes with one prefix that all suit a call, the one with the highest value wins. */
export function specificity({ from, calling, category, bearer, days, hours, nature }: Conditions): number {
  return [from, calling, category, bearer, days, hours, nature].reduce<number>(
    (rank, key) => 2 * rank + (key ? 1 : 0),
    0,
  );
}

function meet<Item>(a: readonly Item[] | undefined, b: readonly Item[] | undefined): boolean {
  return !a || !b || a.some((item) => b.includes(item));
}

/** Whether two routes with one prefix could both take a call, with nothing to decide between them. */
export function conflict(a: Conditions, b: Conditions): boolean {
  if (a.nature !== b.nature || specificity(a) !== specificity(b)) return false;
  const startsWithin = (one: Conditions, other: Conditions): boolean =>
    !!one.hours?.some(({ start }) => isOpen({ hours: other.hours }, start));
  return (
    meet(a.from, b.from) &&
    meet(a.category, b.category) &&
    meet(a.bearer, b.bearer) &&
    meet(a.days, b.days) &&
    (!a.hours || startsWithin(a, b) || startsWithin(b, a)) &&
    (!a.calling || a.calling.some((one) => b.calling?.some((other) => one.startsWith(other) || other.startsWith(one))))
  );
}
