/** What one node of an active and standby pair does when its failover controller decides. */
import type { Logger } from "winston";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { LockState } from "../../adapters/contracts/store.js";
import type { FailoverTarget } from "./failover.js";
import type { Gateway } from "./gateway.js";
import { HandingOver } from "./handing-over.js";
import type { PairWatch } from "./pair-watch.js";

const RETRY: Milliseconds = 5000;

/** The service, as far as a takeover and a step-down need it. */
export interface GatewayHost {
  readonly gateway: Gateway;
  startGateway(): Promise<void>;
  /** Puts a new gateway, which has not started, in place of one that has stopped. */
  replaceGateway(): void;
  /** True once the store has every record and checkpoint that was waiting. */
  flushStore(): Promise<boolean>;
  /** Ends the calls that another node has left in the store since the gateway started. */
  endStrayCalls(): Promise<void>;
}

export class PairMember implements FailoverTarget {
  /** Undefined on a standby. */
  private handingOver: HandingOver | undefined;
  private started = false;
  private state: LockState = "unknown";
  /** The lock has been out of sight, so the other node may have been active meanwhile. */
  private interrupted = false;
  private endingStrays = false;

  constructor(
    private readonly host: GatewayHost,
    private readonly logger: Logger,
    private readonly watch?: PairWatch,
  ) {}

  async takeOver(): Promise<boolean> {
    this.logger.info("taking over");
    const { host } = this;
    const { gateway } = host;
    this.handingOver = new HandingOver(gateway, () => host.flushStore(), systemClock);
    this.interrupted = false;
    try {
      await host.startGateway();
      if (gateway === host.gateway) this.started = true;
      return true;
    } catch (error) {
      const { message } = error as Error;
      this.logger.error("the takeover failed", { cause: message });
      // If the node has stepped down meanwhile, the failure was the discarded gateway's.
      if (gateway !== host.gateway) return true;
      this.watch?.takeoverFailed(`the takeover failed: ${message}`);
      return false;
    }
  }

  stepDown(why: string): void {
    const { left, ended } = this.handingOver?.endOwnCalls() ?? {};
    const { gateway } = this.host;
    // A step-down may come in the middle of an event, and then the releases are still waiting their turn.
    gateway.runtime.executor.run(() => gateway.stop());
    this.logger.warn("stepping down", { why, callsLeft: left, callsEnded: ended });
    this.handingOver = undefined;
    this.started = false;
    this.host.replaceGateway();
    this.watch?.review(this.state, false);
  }

  lockSeen(state: LockState): void {
    this.state = state;
    this.handingOver?.lockSeen(state);
    this.watch?.review(state, this.started);
    if (state !== "ours") this.interrupted = true;
    else if (this.started && this.interrupted && !this.endingStrays) void this.endStrayCalls();
  }

  private async endStrayCalls(): Promise<void> {
    this.interrupted = false;
    this.endingStrays = true;
    try {
      await this.host.endStrayCalls();
      this.endingStrays = false;
    } catch (error) {
      this.logger.warn("the store could not be checked for another node's calls", { cause: (error as Error).message });
      this.interrupted = true;
      setTimeout(() => {
        this.endingStrays = false;
      }, RETRY).unref();
    }
  }
}
