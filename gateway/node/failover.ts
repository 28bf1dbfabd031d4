/** Decides whether this node is the active one of a pair. Without news from the database, it changes nothing. */
import type { Cancellable, Clock, Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { ActiveLock, LockState } from "../../adapters/contracts/store.js";

const WATCH: Milliseconds = 250;
/** When the database comes back the lock is free, and the active node must be the first to find that. */
const AFTER_OUTAGE: Milliseconds = 4000;
/** An ASP that displaces us while we hold the lock is no standby, and would not give way. */
const AFTER_DISPLACEMENT: Milliseconds = 60_000;
const AFTER_FAILED_START: Milliseconds = 5000;

export interface FailoverTarget {
  /** False if it could not. */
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

  /** Resolves after the first look. */
  async watch(): Promise<void> {
    const { contested } = this;
    const state = await this.lock.look(this.active || (!contested && this.clock.now() >= this.notBefore));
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
    if (!this.stopped) this.timer = this.clock.schedule(WATCH, () => void this.watch());
  }

  /** RFC 4666 §4.3.4.3. */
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
    // Many calls take a while to read, and the session must not fall silent meanwhile.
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
