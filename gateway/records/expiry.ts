/**
 * Deletes the records and audit entries that are past `limits.recordDays`. Deletion cannot be undone, so the time of day is
 * trusted only while it agrees with the last trusted time plus the time that the process has run since.
 */
import type { Cancellable, Clock, Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Expired } from "../../adapters/contracts/store.js";
import { isoTime } from "./format.js";
import type { StoreReporter } from "./reporter.js";

export const DAY: Milliseconds = 86_400_000;
const TICK: Milliseconds = 1000;
const INTERVAL: Milliseconds = 600_000;
const RETRY: Milliseconds = 5000;
/** Leaves the store to the spool between two pages. */
const PAGE_PAUSE: Milliseconds = 80;
/** A step of the clock that is looked into at once. */
const NOTICEABLE_STEP: Milliseconds = 60_000;
/** A node may be off for a weekend without an alarm, unless that is over a tenth of the retention. */
const LONGEST_TRUSTED_JUMP: Milliseconds = 3 * DAY;

export interface ExpiryStore {
  /** The last time of day that any node of this store trusted. */
  readMark(): Promise<Instant>;
  saveMark(time: Instant, onlyForward: boolean): Promise<void>;
  /** Deletes a page of rows. Undefined if there was none to delete. */
  expire(before: Instant): Promise<Expired | undefined>;
  /** Zero keeps rows for ever. */
  retention(): Milliseconds;
}

export class Expiry {
  /** How far the trusted time, and the time of day, were ahead of `clock` at the last look. */
  private trustedLead = Number.NEGATIVE_INFINITY;
  private wallLead = 0;
  private held = false;
  private dueAt: Instant = 0;
  private failure: string | undefined;
  private timer: Cancellable | undefined;
  private stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly timeOfDay: () => Instant,
    private readonly store: ExpiryStore,
    private readonly reporter: StoreReporter,
  ) {}

  start(delay = TICK): void {
    if (!this.stopped) this.timer = this.clock.schedule(delay, async () => this.start(await this.tick()));
  }

  stop(): void {
    this.stopped = true;
    this.timer?.cancel();
  }

  /** Returns the time until the next tick. */
  private async tick(): Promise<Milliseconds> {
    const { clock, store, reporter } = this;
    const stepped = Math.abs(this.timeOfDay() - clock.now() - this.wallLead) > NOTICEABLE_STEP;
    const due = stepped || clock.now() >= this.dueAt;
    if (!due && !this.held) return TICK;
    try {
      const trusted = this.trustedTime(await store.readMark());
      if (!due && this.held) return TICK;
      await store.saveMark(trusted, this.held);
      const before = trusted - store.retention();
      const expired = store.retention() > 0 ? await store.expire(before) : undefined;
      if (expired) reporter.log("info", "records expired", { ...expired, before: isoTime(before) });
      this.dueAt = expired ? 0 : clock.now() + INTERVAL;
      this.failure = undefined;
      reporter.clear("expiry-failed");
      return expired ? PAGE_PAUSE : TICK;
    } catch (error) {
      if (!this.stopped) this.failed((error as Error).message);
      return RETRY;
    }
  }

  /** A clock that has gone back is followed, which deletes nothing early and protects the records that it has dated. */
  private trustedTime(mark: Instant): Instant {
    const [now, timeOfDay, retention] = [this.clock.now(), this.timeOfDay(), this.store.retention()];
    const expected = Math.round(Math.max(mark, now + this.trustedLead));
    this.held = timeOfDay - expected > Math.min(LONGEST_TRUSTED_JUMP, retention / 10 || LONGEST_TRUSTED_JUMP);
    if (this.held && retention > 0)
      this.reporter.raise("expiry-held", { clock: isoTime(timeOfDay), expected: isoTime(expected) });
    else this.reporter.clear("expiry-held");
    const trusted = this.held ? expected : timeOfDay;
    // While the hold lasts the lead is kept as it is, or its rounding would add up.
    if (!this.held || mark > now + this.trustedLead) this.trustedLead = trusted - now;
    this.wallLead = timeOfDay - now;
    return trusted;
  }

  /** A store that is away has an alarm of its own, which the first failure leaves time for. */
  private failed(cause: string): void {
    if (cause !== this.failure) this.reporter.log("error", "expiry failed", { cause });
    if (this.failure !== undefined && !this.reporter.stands("store-unavailable"))
      this.reporter.raise("expiry-failed", { cause });
    this.failure = cause;
    this.dueAt = 0;
  }
}
