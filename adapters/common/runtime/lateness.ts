/** Tells an overload from a burst or a pause, by the turns of the event loop that had new calls. */
import type { Milliseconds } from "../../contracts/runtime.js";

/** An overload is at least this many late turns, whose time exceeds that of the prompt turns by `SUSTAINED`. */
const LATE_TURNS = 2;
export const SUSTAINED: Milliseconds = 1000;
/** A long turn with fewer new calls than this was held up by something else, such as a reload, and is not counted. */
const BACKLOG = 200;

export interface Lateness {
  readonly turns: number;
  readonly time: Milliseconds;
}

export const ON_TIME: Lateness = { turns: 0, time: 0 };

export const isSustained = ({ turns, time }: Lateness): boolean => turns >= LATE_TURNS && time >= SUSTAINED;

export function afterTurn(before: Lateness, length: Milliseconds, calls: number, longest: Milliseconds): Lateness {
  const { turns, time } = before;
  if (length <= longest) return time > length ? { turns, time: time - length } : ON_TIME;
  return calls >= BACKLOG ? { turns: turns + 1, time: time + length } : before;
}
