/** What becomes of an active node's calls when it steps down: each is left to the successor, or else ended and recorded. */
import type { Clock, Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { LockState } from "../../adapters/contracts/store.js";
import type { Call } from "../call/call.js";
import { recordCutOff } from "../call/recovery.js";
import { POLL_INTERVAL } from "./failover.js";
import type { Gateway } from "./gateway.js";

/** Polls of the lock end more often than this, answered or not, unless the process is frozen. */
const FROZEN: Milliseconds = 3000;
const FLUSH_RETRY: Milliseconds = 1000;

export class HandingOver {
  /** Calls answered before this time were in the store while the lock was still ours, so any successor has read them. */
  private sharedUntil: Instant = Number.NEGATIVE_INFINITY;
  /** A flush that has ended. It counts if it ended before the poll began that finds the lock ours. */
  private flushed: { readonly began: Instant; beforePoll: boolean } | undefined;
  private flushDue: Instant = 0;
  private ranAt: Instant;
  private frozenAt: Instant | undefined;

  constructor(
    private readonly gateway: Gateway,
    private readonly flush: () => Promise<boolean>,
    private readonly clock: Clock,
  ) {
    this.ranAt = clock.now();
  }

  lockSeen(state: LockState): void {
    const woke = this.noteRunning();
    if (state !== "ours" || woke) return;
    this.frozenAt = undefined;
    if (this.flushed && !this.flushed.beforePoll) {
      this.flushed.beforePoll = true;
      return;
    }
    this.sharedUntil = this.flushed?.began ?? this.sharedUntil;
    this.flushed = undefined;
    if (this.clock.now() >= this.flushDue) void this.flushCalls();
  }

  /** Ends the calls that the successor may not have, just before the gateway stops. Returns the counts. */
  endOwnCalls(): { left: number; ended: number } {
    const { switchboard } = this.gateway;
    this.noteRunning();
    const live = [...switchboard.calls.values()].filter((call) => call.live);
    const ending = live.filter((call) => !this.successorHas(call));
    // The releases go out on whichever links are still ours.
    if (this.frozenAt === undefined) for (const call of ending) call.post("abort", "restart");
    else this.recordAsOf(this.frozenAt, ending);
    return { left: live.length - ending.length, ended: ending.length };
  }

  private successorHas({ recoverable, cdr }: Call): boolean {
    const recovered = cdr.run !== this.gateway.switchboard.run;
    return recoverable && (recovered || (cdr.answered !== null && cdr.answered < this.sharedUntil));
  }

  /** After a freeze the circuits may carry the successor's calls, so nothing is sent, and nobody is charged for the freeze. */
  private recordAsOf(frozenAt: Instant, calls: readonly Call[]): void {
    const freeze = Math.round(this.clock.now() - frozenAt);
    const checkpoints = calls.map((call) => {
      const { record } = call.checkpoint();
      const ended = Math.max(record.answered ?? record.started, record.ended - freeze);
      const shortened = (airtime: number | null): number | null =>
        airtime && Math.max(0, airtime - (record.ended - ended));
      const airtimes = { fromAirtime: shortened(record.fromAirtime), toAirtime: shortened(record.toAirtime) };
      return { record: { ...record, ...airtimes, ended }, resumable: undefined };
    });
    recordCutOff(this.gateway.switchboard, { checkpoints, seen: 0 });
  }

  private async flushCalls(): Promise<void> {
    const began = this.gateway.runtime.clock.now();
    this.flushDue = Number.POSITIVE_INFINITY;
    const written = await this.flush();
    this.flushDue = written ? 0 : this.clock.now() + FLUSH_RETRY;
    if (written) this.flushed = { began, beforePoll: this.clock.now() < this.ranAt + POLL_INTERVAL };
  }

  /** True if the process has just woken from a freeze. */
  private noteRunning(): boolean {
    const [before, now] = [this.ranAt, this.clock.now()];
    this.ranAt = now;
    if (now - before < FROZEN) return false;
    this.frozenAt ??= before;
    return true;
  }
}
