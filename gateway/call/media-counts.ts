/** Holds a call's record back for the packet counts that media gateways give when they delete its connections. */
import type { GatewayConnection } from "../../adapters/contracts/media-gateway.js";
import type { Cancellable, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { CallRecord } from "../../adapters/contracts/store.js";

/** This allows for two lost messages, and is less than a shutdown gives the last releases. */
const LONGEST_WAIT: Milliseconds = 700;

type Side = GatewayConnection | undefined;

const countsOf = (side: Side): string => {
  const counts = side?.counts;
  return counts ? `[${counts.packetsSent},${counts.packetsReceived},${counts.packetsLost},${counts.jitter}]` : "null";
};

export class HeldRecord {
  private awaited = 0;
  private timer: Cancellable | undefined;

  constructor(
    private readonly closed: CallRecord,
    private readonly from: Side,
    private readonly to: Side,
    private readonly write: (record: CallRecord) => void,
  ) {}

  /** The record with the counts that have come so far. */
  get record(): CallRecord {
    const { closed, from, to } = this;
    return from?.counts || to?.counts ? { ...closed, mediaCounts: `[${countsOf(from)},${countsOf(to)}]` } : closed;
  }

  /** Returns false if there is nothing to wait for. Otherwise `write` is called, once. */
  wait({ clock, executor }: Runtime): boolean {
    const deleted = (): void => {
      if (--this.awaited === 0) this.finish();
    };
    if (this.from?.onDeleted(deleted)) this.awaited++;
    if (this.to?.onDeleted(deleted)) this.awaited++;
    if (this.awaited > 0) this.timer = clock.schedule(LONGEST_WAIT, () => executor.run(() => this.finish()));
    return this.awaited > 0;
  }

  private finish(): void {
    if (!this.timer) return;
    this.timer.cancel();
    this.timer = undefined;
    this.write(this.record);
  }
}
