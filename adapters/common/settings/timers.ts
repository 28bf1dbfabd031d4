/** Timers carry their default and the range that their Recommendation permits. */
import type { z } from "zod";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Report } from "../../contracts/system.js";
import { formatDuration, positiveDuration, section } from "./values.js";

export const seconds = (count: number): Milliseconds => count * 1000;
export const minutes = (count: number): Milliseconds => count * 60_000;

export interface TimerSpec {
  /** Undefined where the node's timer of the same purpose applies. */
  readonly initial: Milliseconds | undefined;
  readonly range?: readonly [Milliseconds, Milliseconds];
}

export type TimerSpecs = Readonly<Record<string, TimerSpec>>;
export type TimerValues<Specs extends TimerSpecs> = {
  readonly [Name in keyof Specs]: Milliseconds | Specs[Name]["initial"];
};

/** The default is the bottom of the range unless it is given. */
export function within(min: Milliseconds, max: Milliseconds, initial = min): TimerSpec & { initial: Milliseconds } {
  return { initial, range: [min, max] };
}

/** Q.118 §4.3.1 and §4.3.2, as Q.1112 7.3 quotes them. */
export const ANSWER_RANGE = [minutes(2), minutes(4)] as const;
export const CLEAR_BACK_RANGE = [minutes(1), minutes(2)] as const;

export function timerSettings<Specs extends TimerSpecs>(specs: Specs): z.ZodType<TimerValues<Specs>> {
  const shape = Object.entries(specs).map(([name, { initial }]) => [
    name,
    initial === undefined ? positiveDuration.optional() : positiveDuration.default(initial),
  ]);
  return section(Object.fromEntries(shape)).prefault({}) as unknown as z.ZodType<TimerValues<Specs>>;
}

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
