/** Configurable timers: each has a default, a recommended range, and its description for the manual. */
import { z } from "zod";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Report } from "../../contracts/system.js";
import { duration, formatDuration, positiveDuration, section } from "./values.js";

export const seconds = (count: number): Milliseconds => count * 1000;
export const minutes = (count: number): Milliseconds => count * 60_000;
export const hours = (count: number): Milliseconds => count * 3_600_000;

type Range = readonly [min: Milliseconds, max: Milliseconds];

export interface TimerSpec {
  /** Undefined if the default comes from elsewhere, which `fallback` then names. */
  readonly default: Milliseconds | undefined;
  readonly fallback?: string;
  /** The range that the Recommendation permits. A value outside it gives a warning. */
  readonly range?: Range;
  /** 0 is a valid setting, whose meaning `expiry` gives. */
  readonly allowsZero?: true;
  /** A sentence that says what starts the timer. */
  readonly start: string;
  /** A sentence that says what happens when the timer expires. */
  readonly expiry: string;
}

export type TimerSpecs = Readonly<Record<string, TimerSpec>>;
export type TimerValues<Specs extends TimerSpecs> = {
  readonly [Name in keyof Specs]: Milliseconds | Specs[Name]["default"];
};

/** A recommended range with its default, which is the bottom of the range unless it is given. */
export function within(min: Milliseconds, max: Milliseconds, value = min): { default: Milliseconds; range: Range } {
  return { default: value, range: [min, max] };
}

/** A timer for which the Recommendation gives a single value. */
export const exactly = (value: Milliseconds): ReturnType<typeof within> => within(value, value);

/** Q.118 §4.3.1 and §4.3.2, as Q.1112 7.3 quotes them. */
export const ANSWER_RANGE = [minutes(2), minutes(4)] as const;
export const CLEAR_BACK_RANGE = [minutes(1), minutes(2)] as const;

/** A trunk's own value for the node's `timers.answer`. */
export const answerTimer = {
  default: undefined,
  fallback: "the node's `timers.answer`",
  range: ANSWER_RANGE,
  start: "The called side reports that the address is complete.",
  expiry: "The unanswered call is released with cause 19.",
} as const;

/** A trunk's own value for the node's `timers.clearBack`. */
export const clearBackTimer = {
  default: undefined,
  fallback: "the node's `timers.clearBack`",
  range: CLEAR_BACK_RANGE,
  start: "The called party clears back. A re-answer stops the timer.",
  expiry: "The call is released with cause 102.",
} as const;

/** Gives the manual's generator the TimerSpec behind a timer's key. */
export const timerRegistry = z.registry<{ spec: TimerSpec }>();

function timerKey(spec: TimerSpec): z.ZodType {
  const format = spec.allowsZero ? duration : positiveDuration;
  const key = spec.default === undefined ? format.optional() : format.default(spec.default);
  const described: z.ZodType = key.describe(`Start: ${spec.start} Expiry: ${spec.expiry}`);
  timerRegistry.add(described, { spec });
  return described;
}

/** The `timers` section of a trunk, a link, the VLR or the node. */
export function timerSettings<Specs extends TimerSpecs>(specs: Specs): z.ZodType<TimerValues<Specs>> {
  const shape = Object.entries(specs).map(([name, spec]) => [name, timerKey(spec)]);
  const timers = section(Object.fromEntries(shape)).prefault({}).describe("Timer values, each a time with its unit.");
  return timers as unknown as z.ZodType<TimerValues<Specs>>;
}

/** Warns of each value that is outside its Recommendation's range. */
export function warnOfTimers(
  specs: TimerSpecs,
  values: Readonly<Record<string, Milliseconds | undefined>>,
  report: Report,
): void {
  for (const [name, { range }] of Object.entries(specs)) {
    const value = values[name];
    if (range && value !== undefined && (value < range[0] || value > range[1])) {
      report.warn(
        ["timers", name],
        `${formatDuration(value)} is outside the recommended ${range.map(formatDuration).join(" to ")}`,
      );
    }
  }
}
