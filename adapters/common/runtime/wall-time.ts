/** The one way from the steady clock, which times everything, to the time of day that is stored or shown. */
import type { Clock, Instant, Milliseconds, WallTime } from "../../contracts/runtime.js";

export const wallOffsetOf = (clock: Clock): Milliseconds => clock.wallOffset ?? 0;

/** Dates `instant` by the wall clock as it is set at present. Instants that are dated together keep their distance. */
export const wallTime = (clock: Clock, instant: Instant = clock.now()): WallTime =>
  Math.round(instant) + wallOffsetOf(clock);
