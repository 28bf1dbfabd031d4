/** A cell's traffic channels, and the queue for them (Q.1002 4.1.4). */
import type { Wire } from "../../contracts/trace.js";
import type { MobileAccess } from "./access.js";
import type { CellSettings } from "./settings.js";

/** Q.1002 4.1.4 and 4.4, and Q.1005 5.3 i). */
export const QueueRank = { ordinary: 0, priority: 1, handover: 2, emergency: 3 } as const;

export interface ChannelRequester {
  readonly rank: number;
  granted(channel: number): void;
  /** It has lost its place in the queue. */
  denied(): void;
  /** Its channel or its cell has been blocked. */
  blocked(): void;
  /** Its channel has been reset. */
  reset(): void;
}

export class Cell {
  readonly wire: Wire;
  readonly busyChannels = new Map<number, ChannelRequester>();
  readonly blockedChannels = new Set<number>();
  queue: ChannelRequester[] = [];
  blocked = false;
  /** An operator's word, which goes before the configuration's. */
  preferenceOverride: boolean | undefined;
  private channels: ReadonlySet<number> = new Set();
  /** The one that has rested longest is first. */
  private idleChannels = new Set<number>();

  constructor(
    trunk: string,
    readonly name: string,
    public settings: CellSettings,
    public access: MobileAccess,
  ) {
    this.wire = { name: `${trunk} ${name}`, format: "json" };
  }

  get preference(): boolean {
    return this.preferenceOverride ?? this.settings.preference;
  }

  get inService(): boolean {
    return !this.blocked && this.access.link.up;
  }

  /** Those that are configured, and those that a call still holds. */
  get channelNumbers(): number[] {
    return [...new Set([...this.channels, ...this.busyChannels.keys()])];
  }

  /** The percentage of its usable channels that are busy. */
  get load(): number {
    return (100 * this.busyChannels.size) / (this.busyChannels.size + this.idleChannels.size);
  }

  offers(channel: number): boolean {
    return this.channels.has(channel) && !this.blockedChannels.has(channel) && !this.blocked;
  }

  /** After any change to the channels or their blocking. */
  review(channels: Iterable<number> = this.channels): void {
    this.channels = new Set(channels);
    this.idleChannels = new Set(
      [...this.channels].filter((channel) => this.offers(channel) && !this.busyChannels.has(channel)),
    );
    for (const [channel, holder] of this.busyChannels)
      if (this.blocked || this.blockedChannels.has(channel)) holder.blocked();
    if (this.blocked) for (const waiting of this.queue.splice(0)) waiting.denied();
    this.serveQueue();
  }

  /** Unless the answer is `queued` or `denied`, `granted` has been called. */
  claim(requester: ChannelRequester, mayQueue: boolean): "granted" | "queued" | "denied" {
    const { queue, settings } = this;
    if (!this.inService) return "denied";
    if (this.grant(requester)) return "granted";
    const last = queue.at(-1);
    const displaces = requester.rank === QueueRank.emergency && last !== undefined && last.rank < QueueRank.emergency;
    if (!mayQueue || (queue.length >= settings.queue && !displaces)) return "denied";
    if (queue.length >= settings.queue) queue.pop()?.denied();
    queue.splice(queue.findLastIndex(({ rank }) => rank >= requester.rank) + 1, 0, requester);
    return "queued";
  }

  leave(requester: ChannelRequester, channel: number): void {
    if (this.busyChannels.get(channel) !== requester) {
      this.queue = this.queue.filter((waiting) => waiting !== requester);
      return;
    }
    this.busyChannels.delete(channel);
    if (this.offers(channel)) this.idleChannels.add(channel);
    this.serveQueue();
  }

  private serveQueue(): void {
    while (this.queue[0] && this.grant(this.queue[0])) this.queue.shift();
  }

  private grant(requester: ChannelRequester): boolean {
    const [channel] = this.idleChannels;
    if (channel === undefined) return false;
    this.idleChannels.delete(channel);
    this.busyChannels.set(channel, requester);
    requester.granted(channel);
    return true;
  }
}
