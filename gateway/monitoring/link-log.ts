/** What one link has reported: its latest messages, its latest faults, and when its state last changed. */
import type { Ends, LinkFault, LinkObserver } from "../../adapters/contracts/link-observer.js";
import type { Clock, Instant } from "../../adapters/contracts/runtime.js";
import { MessageRing } from "../trace/message-ring.js";

/** A fault is kept for each of this many peers and origins. */
const MAX_SUBJECTS = 256;

export type DatedFault = LinkFault & { readonly time: Instant };

export class LinkLog implements LinkObserver {
  readonly messages = new MessageRing();
  since: Instant;
  lastFault: DatedFault | undefined;
  private readonly faults = new Map<string, DatedFault>();

  constructor(private readonly clock: Pick<Clock, "now">) {
    this.since = clock.now();
  }

  passed(sent: boolean, ends: Ends, bytes: Buffer, start = 0, end = bytes.length): void {
    this.messages.add(this.clock.now(), sent, ends, bytes, start, end);
  }

  failed(fault: LinkFault): void {
    const { label, peer } = fault;
    const subject = label ? `origin ${label.served ? label.opc : "unknown"}` : `peer ${peer?.host}`;
    this.lastFault = { ...fault, time: this.clock.now() };
    this.faults.delete(subject);
    this.faults.set(subject, this.lastFault);
    if (this.faults.size > MAX_SUBJECTS) this.faults.delete(this.faults.keys().next().value as string);
  }

  changed(): void {
    this.since = this.clock.now();
  }

  faultOfPeer(host: string): DatedFault | undefined {
    return this.faults.get(`peer ${host}`);
  }

  /** Without a point code, it is the last message that was dropped because the link does not serve its origin. */
  faultOfOrigin(pointCode?: number): DatedFault | undefined {
    return this.faults.get(`origin ${pointCode ?? "unknown"}`);
  }
}
