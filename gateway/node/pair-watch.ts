/** Tells the other node of a pair about this one, and keeps the alarms about the pair's redundancy. */
import type { Cancellable, Clock, Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { LockState } from "../../adapters/contracts/store.js";
import type { Partner, PostgresLock } from "../../adapters/store/lock.js";
import type { Configuration } from "../config/configuration.js";
import type { pairAlarms } from "../monitoring/alarms/pair.js";
import { differences, digestOf } from "./file-digest.js";
import type { Gateway } from "./gateway.js";

type PairAlarm = keyof typeof pairAlarms;

/** A standby opens a new session whenever it gives the lock up, and is absent for one poll. */
const STANDBY_GRACE: Milliseconds = 600;
/** Longer than a standby holds back after an outage. */
const ACTIVE_GRACE: Milliseconds = 4500;

/** A notice is the node's role, and the digest of its file once that is known. */
const [ACTIVE, WAITING] = ["A", "S"];

/** A holder of the lock that has yet to start is not active. One that posts no notice is taken to be. */
const isActive = ({ holder, notice }: Partner): boolean => holder && !notice?.startsWith(WAITING);
const isStandby = ({ notice }: Partner): boolean => notice === undefined || notice.startsWith(WAITING);

export class PairWatch {
  private gateway: Gateway | undefined;
  private readonly conditions = new Map<PairAlarm, { since: Instant; cause: string; alarm?: Cancellable }>();
  private digested: Configuration | undefined;
  private digest = "";
  private failedTakeover: string | undefined;

  constructor(
    private readonly node: { readonly gateway: Gateway },
    private readonly lock: Pick<PostgresLock, "notice" | "partners" | "failure">,
    private readonly clock: Clock,
  ) {
    lock.notice = WAITING;
  }

  takeoverFailed(cause: string): void {
    this.failedTakeover = cause;
  }

  /** Called after each poll of the lock. `active` is true if this node has taken over and started. */
  review(state: LockState, active: boolean): void {
    this.follow(this.node.gateway);
    this.lock.notice = (active ? ACTIVE : WAITING) + this.digest;
    const alone = active ? "this node carries calls, and cannot tell whether the other does too" : "no role can change";
    this.raiseWhile("lock-unavailable", state === "unknown" && alone, 0, this.lock.failure);
    // Nothing is known of the other node meanwhile, so its alarms stay as they are, and no wait for one runs on.
    if (state === "unknown") {
      for (const [name, { alarm }] of this.conditions) if (!alarm) this.conditions.delete(name);
      return;
    }
    const { partners } = this.lock;
    const served = active || partners.some(isActive);
    if (served) this.failedTakeover = undefined;
    const { failedTakeover } = this;
    const unserved = !served && (failedTakeover ?? "no node has taken over");
    this.raiseWhile("no-active", unserved, failedTakeover ? 0 : ACTIVE_GRACE);
    const unprotected = active && !partners.some(isStandby) && "no standby is connected to the store";
    this.raiseWhile("no-standby", unprotected, STANDBY_GRACE);
    const digests = this.digest ? partners.flatMap(({ notice }) => notice?.slice(1) || []) : [];
    const keys = [...new Set(digests.flatMap((theirs) => differences(this.digest, theirs)))];
    this.raiseWhile("files-differ", keys.length > 0 && `the files differ in ${keys.join(", ")}`, 0);
  }

  private follow(gateway: Gateway): void {
    // A step-down replaces the gateway, and its alarms go with it.
    if (gateway !== this.gateway)
      for (const [name, { since, cause }] of this.conditions) this.conditions.set(name, { since, cause });
    this.gateway = gateway;
    const { configuration } = gateway;
    if (configuration === this.digested) return;
    this.digested = configuration;
    void digestOf(configuration).then((digest) => {
      if (configuration === this.digested) this.digest = digest;
    });
  }

  /** Keeps an alarm standing while there is a `cause`, once there has been one for `grace`. */
  private raiseWhile(name: PairAlarm, cause: string | false, grace: Milliseconds, error?: string): void {
    const now = this.clock.now();
    let { since = now, cause: before, alarm } = this.conditions.get(name) ?? {};
    if (cause !== before) {
      alarm?.cancel();
      alarm = undefined;
    }
    if (cause === false) {
      this.conditions.delete(name);
      return;
    }
    if (now - since >= grace) alarm ??= this.node.gateway.monitor.alarm(name, { describe: () => ({ cause, error }) });
    this.conditions.set(name, alarm ? { since, cause, alarm } : { since, cause });
  }
}
