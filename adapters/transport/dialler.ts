/** The connecting end of a link: it reconnects with exponential back-off. */
import type { Cancellable, LogSubject, Milliseconds, Runtime } from "../contracts/runtime.js";
import type { Accept, Endpoint, Transport } from "../contracts/transport.js";

export interface ReconnectionPolicy {
  readonly transport: Transport;
  readonly endpoints: readonly Endpoint[];
  readonly accept: Accept;
  readonly failed?: (reason: string) => void;
  readonly firstDelay: Milliseconds;
  readonly longestDelay: Milliseconds;
}

/** Keeps trying to connect. The delay doubles after each attempt, until the link calls `succeeded`. */
export class Dialler {
  private failures = 0;
  private pending: Cancellable | undefined;
  private stopped = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly subject: LogSubject,
    private readonly policy: ReconnectionPolicy,
  ) {}

  dial(): void {
    const { transport, endpoints, accept } = this.policy;
    this.pending = transport.connect(endpoints, accept, (reason) => {
      this.runtime.monitor.log(this.failures === 0 ? "warn" : "debug", "cannot connect", this.subject, { reason });
      this.policy.failed?.(reason);
      this.redial();
    });
  }

  redial(): void {
    if (this.stopped) return;
    const delay = Math.min(this.policy.firstDelay * 2 ** this.failures++, this.policy.longestDelay);
    // Jitter keeps the clients of a restarted peer from arriving together.
    this.pending = this.runtime.clock.schedule(delay * (1 - this.runtime.random() / 4), () => this.dial());
  }

  succeeded(): void {
    this.failures = 0;
  }

  stop(): void {
    this.stopped = true;
    this.pending?.cancel();
  }
}
