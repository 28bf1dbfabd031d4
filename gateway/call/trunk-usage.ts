/** Counts each trunk's calls, and holds it to its `limits`. */
import type { Clock, Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Failure } from "../../mappings/events.js";
import type { OfficeData } from "./office-data.js";

const SECOND: Milliseconds = 1000;

export class TrunkCalls {
  /** The calls that have not been released. A call that comes and goes on the trunk counts twice. */
  count = 0;
  /** When the last `callsPerSecond` calls began, as a ring whose oldest entry is at `next`. */
  starts: Instant[] = [];
  next = 0;
}

export class TrunkUsage {
  /** Every trunk is counted, so that a limit which a reload adds knows of the calls that are up. */
  private readonly byTrunk = new Map<string, TrunkCalls>();

  constructor(
    private readonly clock: Clock,
    private readonly office: OfficeData,
  ) {}

  /** The reason to refuse a call that arrives on the trunk, if there is one. */
  refusal(trunk: string): Failure | undefined {
    if (this.office.numbering(trunk).direction === "outgoing") return "wrong-direction";
    return this.isFull(trunk) ? "trunk-limit" : undefined;
  }

  isFull(trunk: string): boolean {
    const { limits } = this.office.numbering(trunk);
    if (!limits) return false;
    const { count, starts, next } = this.callsOf(trunk);
    if (count >= (limits.calls ?? Number.POSITIVE_INFINITY)) return true;
    return starts.length === limits.callsPerSecond && this.clock.now() - (starts[next] as Instant) < SECOND;
  }

  /** Counts a call until the caller lowers the result's `count`. A call that is resumed after a restart is not new. */
  add(trunk: string, isNew = true): TrunkCalls {
    const calls = this.callsOf(trunk);
    calls.count++;
    const rate = isNew ? this.office.numbering(trunk).limits?.callsPerSecond : undefined;
    if (rate === undefined) return calls;
    if (calls.starts.length !== rate) {
      calls.starts = Array(rate).fill(Number.NEGATIVE_INFINITY);
      calls.next = 0;
    }
    calls.starts[calls.next] = this.clock.now();
    calls.next = (calls.next + 1) % rate;
    return calls;
  }

  private callsOf(trunk: string): TrunkCalls {
    let calls = this.byTrunk.get(trunk);
    if (!calls) {
      calls = new TrunkCalls();
      this.byTrunk.set(trunk, calls);
    }
    return calls;
  }
}
