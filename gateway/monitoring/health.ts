/** Looks at the gateway each second, and keeps an alarm standing for each link that is down. */
import type { Cancellable, Clock, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Link } from "../../adapters/contracts/transport.js";
import type { Gateway } from "../node/gateway.js";

const INTERVAL: Milliseconds = 1000;

export class HealthWatch {
  private readonly alarms = new WeakMap<Link, Cancellable>();
  private timer: Cancellable | undefined;

  constructor(
    private readonly node: { readonly gateway: Gateway },
    private readonly clock: Clock,
  ) {}

  start(): void {
    this.timer = this.clock.schedule(INTERVAL, () => {
      this.review();
      this.start();
    });
  }

  stop(): void {
    this.timer?.cancel();
  }

  private review(): void {
    const { links, monitor, status } = this.node.gateway;
    for (const link of status === "standby" ? [] : links) {
      if (link.up) {
        this.alarms.get(link)?.cancel();
        this.alarms.delete(link);
      } else if (!this.alarms.has(link)) {
        this.alarms.set(link, monitor.alarm("link-down", { describe: () => ({ link: link.name }) }));
      }
    }
  }
}
