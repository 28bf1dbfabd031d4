/** Counts of calls, for the metrics and the console's traffic chart. */
import type { Clock } from "../../adapters/contracts/runtime.js";
import type { CallRecord } from "../../adapters/contracts/store.js";
import type { Release } from "../../mappings/events.js";
import type { Attempt } from "../records/attempts.js";
import { LabelledCounter } from "./labelled-counter.js";
import { Traffic } from "./traffic.js";

/** The upper bounds of the post-dial delay's histogram, in seconds. */
export const PDD_BUCKETS = [0.25, 0.5, 1, 2, 3, 5, 8, 12, 20, Number.POSITIVE_INFINITY];

/** What one direction of a trunk has carried. Times are in milliseconds. */
export class Carried {
  answered = 0;
  unanswered = 0;
  skipped = 0;
  talk = 0;
  delay = 0;
  /** How many delays fell in each of `PDD_BUCKETS`, and in none before it. */
  readonly delays = PDD_BUCKETS.map(() => 0);

  delayed(pdd: number | null): void {
    if (pdd === null) return;
    let bucket = 0;
    while (pdd > (PDD_BUCKETS[bucket] as number) * 1000) bucket++;
    (this.delays[bucket] as number)++;
    this.delay += pdd;
  }
}

function carriedBy(trunks: Map<string, Carried>, trunk: string): Carried {
  const known = trunks.get(trunk);
  if (known) return known;
  const carried = new Carried();
  trunks.set(trunk, carried);
  return carried;
}

export class CallStatistics {
  readonly incoming = new Map<string, Carried>();
  readonly outgoing = new Map<string, Carried>();
  readonly outcomes = new LabelledCounter(["from", "to", "outcome"]);
  readonly causes = new LabelledCounter(["cause", "origin", "reason"]);
  readonly traffic: Traffic;

  constructor(clock: Pick<Clock, "now">) {
    this.traffic = new Traffic(clock);
  }

  attempted(): void {
    this.traffic.current.attempts++;
  }

  answered(): void {
    this.traffic.current.answered++;
  }

  released(from: string, to: string, answered: boolean, { cause, origin, reason }: Release): void {
    this.outcomes.add(from, to, answered ? "answered" : "unanswered");
    this.causes.add(cause, origin, reason);
    this.traffic.released(cause, answered);
  }

  /** A recovered call has no `attempts`, since an earlier process made them. */
  measured({ from, to, answered, ended, pdd }: CallRecord, attempts: readonly Attempt[]): void {
    const incoming = carriedBy(this.incoming, from);
    incoming.delayed(pdd);
    for (const attempt of attempts) {
      const outgoing = carriedBy(this.outgoing, attempt.to);
      outgoing.delayed(attempt.pdd);
      if (attempt.skipped) outgoing.skipped++;
      else if (answered === null || attempt.ended !== null) outgoing.unanswered++;
    }
    if (answered === null || to === null) return;
    const outgoing = carriedBy(this.outgoing, to);
    outgoing.answered++;
    outgoing.talk += ended - answered;
    incoming.talk += ended - answered;
  }
}
