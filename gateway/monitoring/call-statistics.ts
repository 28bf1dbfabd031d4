/** Counts of calls, for the metrics and the console's traffic chart. */
import type { Clock } from "../../adapters/contracts/runtime.js";
import type { Release } from "../../mappings/events.js";
import { LabelledCounter } from "./labelled-counter.js";
import { Traffic } from "./traffic.js";

export class CallStatistics {
  readonly outcomes = new LabelledCounter(["from", "to", "outcome"]);
  readonly causes = new LabelledCounter(["cause", "origin", "reason"]);
  readonly traffic: Traffic;

  constructor(clock: Clock) {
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
}
