/** A lone node's claim on its name, which keeps a second process from taking its calls out of the store. */
import type { Cancellable, Clock, Instant, Milliseconds, Monitor } from "../../adapters/contracts/runtime.js";
import type { ActiveLock, LockState } from "../../adapters/contracts/store.js";
import { isPostgres, storeName } from "../../adapters/store/database.js";
import { AFTER_OUTAGE, POLL_INTERVAL } from "./failover.js";

/** Longer than the server keeps the session of a process that has vanished with its machine. */
const PATIENCE: Milliseconds = 4000;
/** An outage of the whole store has its own alarm sooner. */
const UNCLAIMED_TOO_LONG: Milliseconds = 30_000;

export interface NameClaim {
  /** Tries again for a name that is not ours yet. False if the store cannot say; throws if another process has it. */
  settle(): Promise<boolean>;
  /** Runs `task` once the name is ours, which may be at once, or never. */
  whenHeld(task: () => void): void;
  release(): Promise<void>;
}

const refusal = (store: string, name: string): Error =>
  new Error(
    `another gateway is running as node "${name}" on the store ${storeName(store)}; ` +
      "stop it first, or give this one its own node.name or store",
  );

/** Throws if another process has the name. If PostgreSQL is away, the claim goes on in the background. */
export async function claimName(store: string, name: string, monitor: Monitor, clock: Clock): Promise<NameClaim> {
  if (isPostgres(store)) {
    const { PostgresLock } = await import("../../adapters/store/lock.js");
    const claim = new ServerClaim(new PostgresLock(store, name, "transaction"), { store, name }, monitor, clock);
    await claim.start();
    return claim;
  }
  const { lockNameBeside } = await import("../../adapters/store/file-lock.js");
  const lock = await lockNameBeside(store, name);
  if (!lock) throw refusal(store, name);
  let released: Promise<void> | undefined;
  return { settle: async () => true, whenHeld: (task) => task(), release: () => (released ??= lock.release()) };
}

/** A lock on a server is lost with each outage, so it is polled, and taken again. */
export class ServerClaim implements NameClaim {
  private state: LockState = "unknown";
  private everHeld = false;
  private knownAt: Instant;
  private notBefore: Instant = 0;
  private readonly waiting: (() => void)[] = [];
  private taken: Cancellable | undefined;
  private unclaimed: Cancellable | undefined;
  private timer: Cancellable | undefined;
  private polling: Promise<void> | undefined;
  private released = false;

  constructor(
    private readonly lock: ActiveLock & { readonly failure: string | undefined },
    private readonly node: { readonly store: string; readonly name: string },
    private readonly monitor: Pick<Monitor, "alarm" | "log">,
    private readonly clock: Clock,
  ) {
    this.knownAt = clock.now();
  }

  async start(): Promise<void> {
    if (!(await this.settle())) this.monitor.log("warn", "starting with the node's name unclaimed", this);
    this.watch();
  }

  describe(): { node: string; cause: string | undefined } {
    return { node: this.node.name, cause: this.lock.failure };
  }

  async settle(): Promise<boolean> {
    const deadline = this.clock.now() + PATIENCE;
    while (!this.everHeld) {
      await this.poll(true);
      if (this.everHeld || this.lock.failure !== undefined) break;
      if (this.clock.now() >= deadline) {
        if (this.state !== "theirs") break;
        await this.release();
        throw refusal(this.node.store, this.node.name);
      }
      await new Promise<void>((resolve) => this.clock.schedule(POLL_INTERVAL, resolve));
    }
    return this.everHeld;
  }

  whenHeld(task: () => void): void {
    if (this.state === "ours") task();
    else this.waiting.push(task);
  }

  async release(): Promise<void> {
    this.released = true;
    this.timer?.cancel();
    this.lock.release();
  }

  private watch(): void {
    this.timer = this.clock.schedule(POLL_INTERVAL, async () => {
      // After an outage, a process that had the name before it gets the first chance.
      await this.poll(this.everHeld || this.clock.now() >= this.notBefore);
      if (this.released) return;
      this.review();
      this.watch();
    });
  }

  private poll(take: boolean): Promise<void> {
    this.polling ??= this.lock.poll(take).then((state) => {
      this.polling = undefined;
      if (this.released) return;
      if (state === "unknown") this.notBefore = this.clock.now() + AFTER_OUTAGE;
      else this.knownAt = this.clock.now();
      this.state = state;
      if (state !== "ours") return;
      this.everHeld = true;
      for (const task of this.waiting.splice(0)) task();
    });
    return this.polling;
  }

  /** A node that finds its name taken goes on: it has calls by then, and may well be the rightful one of the two. */
  private review(): void {
    if (this.state === "theirs") this.taken ??= this.monitor.alarm("name-taken", this);
    else if (this.state === "ours") {
      this.taken?.cancel();
      this.taken = undefined;
    }
    if (this.clock.now() - this.knownAt >= UNCLAIMED_TOO_LONG)
      this.unclaimed ??= this.monitor.alarm("name-unclaimed", this);
    else {
      this.unclaimed?.cancel();
      this.unclaimed = undefined;
    }
  }
}
