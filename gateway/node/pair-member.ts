/** What one node of an active and standby pair does when its failover controller decides. */
import type { Logger } from "winston";
import type { Cancellable } from "../../adapters/contracts/runtime.js";
import type { LockState } from "../../adapters/contracts/store.js";
import type { FailoverTarget } from "./failover.js";
import type { Gateway } from "./gateway.js";

/** The service, as far as a takeover and a step-down need it. */
export interface GatewayHost {
  readonly gateway: Gateway;
  startGateway(): Promise<void>;
  /** Puts a new gateway, which has not started, in place of one that has stopped. */
  replaceGateway(): void;
}

export class PairMember implements FailoverTarget {
  private lockAlarm: Cancellable | undefined;

  constructor(
    private readonly host: GatewayHost,
    private readonly logger: Logger,
  ) {}

  async takeOver(): Promise<boolean> {
    this.logger.info("taking over");
    const { gateway } = this.host;
    return this.host.startGateway().then(
      () => true,
      ({ message }: Error) => {
        this.logger.error("the takeover failed", { cause: message });
        // If the node has stepped down meanwhile, the failure was the discarded gateway's.
        return gateway !== this.host.gateway;
      },
    );
  }

  /** The calls belong to the other node from here on. This node signals nothing, and records those that the store never had. */
  stepDown(why: string): void {
    const { gateway } = this.host;
    this.logger.warn("stepping down", { why });
    gateway.stop();
    gateway.switchboard.releaseAll("restart", ({ saved }) => saved);
    this.lockAlarm = undefined;
    this.host.replaceGateway();
  }

  lockSeen(state: LockState): void {
    if (state === "unknown") {
      this.lockAlarm ??= this.host.gateway.monitor.alarm("lock-unavailable", { describe: () => ({}) });
    } else {
      this.lockAlarm?.cancel();
      this.lockAlarm = undefined;
    }
  }
}
