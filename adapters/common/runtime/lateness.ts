/** Tells an overload from a burst or a pause, by the turns of the event loop that had new calls. */
import type { Milliseconds } from "../../contracts/runtime.js";

/** Turns must be late this often, and for this much longer than they are prompt. */
const LATE_TURNS = 2;
export const SUSTAINED: Milliseconds = 1000;
/** A long turn with fewer new calls was held up by a reload, say, or by answers to earlier calls. It counts neither way. */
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
