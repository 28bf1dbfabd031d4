/** Decides whether this node is the active one of a pair. While the database does not answer, no role changes. */
import type { Cancellable, Clock, Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { ActiveLock, LockState } from "../../adapters/contracts/store.js";

export const POLL_INTERVAL: Milliseconds = 250;
/** After a database outage the lock is free. A standby waits this long, so that the active node takes it first. */
export const AFTER_OUTAGE: Milliseconds = 4000;
/** An ASP that displaces us while we hold the lock is not our standby. Waiting this long avoids a fight with it. */
const AFTER_DISPLACEMENT: Milliseconds = 60_000;
const AFTER_FAILED_START: Milliseconds = 5000;

export interface FailoverTarget {
  /** Resolves with false if the gateway could not start. */
  takeOver(): Promise<boolean>;
  stepDown(why: string): void;
  lockSeen(state: LockState): void;
}

export class FailoverController {
  private active = false;
  /** We have been displaced, and have yet to learn whether the lock was still ours. */
  private contested = false;
  private notBefore: Instant = 0;
  private timer: Cancellable | undefined;
  private stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly lock: ActiveLock,
    private readonly node: FailoverTarget,
  ) {}

  /** Polls the lock until `stop`. Resolves after the first poll. */
  async watch(): Promise<void> {
    const { contested } = this;
    const state = await this.lock.poll(this.active || (!contested && this.clock.now() >= this.notBefore));
    if (this.stopped) return this.lock.release();
    this.node.lockSeen(state);
    if (contested) {
      this.contested = false;
      if (state === "ours") this.holdOff(AFTER_DISPLACEMENT);
    }
    if (state === "unknown") this.holdOff(AFTER_OUTAGE);
    else if (state === "theirs") {
      this.notBefore = 0;
      this.stepDown("another node holds the lock");
    } else if (state === "ours" && !this.active && !this.contested) this.takeOver();
    if (!this.stopped) this.timer = this.clock.schedule(POLL_INTERVAL, () => void this.watch());
  }

  /** An M3UA peer has given our traffic to an alternate ASP (RFC 4666 §4.3.4.3). */
  displaced(): void {
    if (!this.active || this.stopped) return;
    this.active = false;
    this.contested = true;
    this.node.stepDown("an alternate ASP is active");
  }

  stop(): void {
    this.stopped = true;
    this.timer?.cancel();
    this.lock.release();
  }

  private takeOver(): void {
    if (this.clock.now() < this.notBefore) {
      this.lock.release();
      return;
    }
    this.active = true;
    // Not awaited: reading many saved calls takes a while, and the polls must go on to keep the lock's session alive.
    void this.node.takeOver().then((done) => {
      if (done) return;
      this.holdOff(AFTER_FAILED_START);
      this.stepDown("it could not start");
    });
  }

  private stepDown(why: string): void {
    if (!this.active || this.stopped) return;
    this.active = false;
    this.node.stepDown(why);
    this.lock.release();
  }

  private holdOff(delay: Milliseconds): void {
    this.notBefore = Math.max(this.notBefore, this.clock.now() + delay);
  }
}
