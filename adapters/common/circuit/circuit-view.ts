/** Counting and comparing a trunk's circuits. */
import type { CircuitCounts, CircuitView } from "../../contracts/leg.js";

export function countStatuses(statuses: Iterable<CircuitView["status"]>): CircuitCounts {
  const counts = { idle: 0, busy: 0, unavailable: 0 };
  for (const status of statuses) counts[status]++;
  return counts;
}

/** Which of `before` are not in `after`, and which of `after` are new. */
export function differences(before: Iterable<number>, after: Iterable<number>): { gone: number[]; added: number[] } {
  const [old, next] = [new Set(before), new Set(after)];
  return {
    gone: [...old].filter((number) => !next.has(number)),
    added: [...next].filter((number) => !old.has(number)),
  };
}
