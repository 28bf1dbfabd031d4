/** A cell's traffic channels, and the queue for them (Q.1002 4.1.4). */

import type { CellSettings } from "../../../gateway/mobile/msc/settings.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { Wire } from "../../contracts/trace.js";
import type { MobileAccess } from "./access.js";

/** A request of higher rank goes ahead in the queue (Q.1002 4.1.4 and 4.4, Q.1005 5.3 i). */
export const QueueRank = { ordinary: 0, priority: 1, handover: 2, emergency: 3 } as const;

/** A call or a handover that holds a traffic channel, or is queued for one. */
export interface ChannelRequester {
  readonly rank: number;
  granted(channel: number): void;
  /** The requester has lost its place in the queue. */
  denied(): void;
  /** The requester's channel or cell has been blocked. */
  blocked(): void;
  /** The requester's channel has been reset. */
  reset(): void;
}

export class Cell {
  readonly wire: Wire;
  readonly busyChannels = new Map<number, ChannelRequester>();
  readonly blockedChannels = new Set<number>();
  queue: ChannelRequester[] = [];
  blocked = false;
  /** Preference as an operator's command has set it. It overrides the configuration. */
  preferenceOverride: boolean | undefined;
  private channels: ReadonlySet<number> = new Set();
  /** The channels that can be assigned, the longest idle first. */
  private idleChannels = new Set<number>();

  constructor(
    trunk: string,
    readonly name: string,
    public settings: CellSettings,
    public access: MobileAccess,
  ) {
    this.wire = { name: `${trunk} ${name}`, format: "json" };
  }

  /** Only mobiles with preference may use the cell (Q.1002 4.5). */
  get preference(): boolean {
    return this.preferenceOverride ?? this.settings.preference;
  }

  get inService(): boolean {
    return !this.blocked && this.access.link.up;
  }

  get obstacle(): Obstacle | undefined {
    if (!this.access.link.up) return "unreachable";
    for (const channel of this.channels) if (this.isUsable(channel)) return undefined;
    return "blocked-here";
  }

  /** The configured channels, and any that a reload has removed but a call still holds. */
  get channelNumbers(): number[] {
    return [...new Set([...this.channels, ...this.busyChannels.keys()])];
  }

  /** The percentage of the cell's usable channels that are busy. */
  get load(): number {
    return (100 * this.busyChannels.size) / (this.busyChannels.size + this.idleChannels.size);
  }

  isUsable(channel: number): boolean {
    return this.channels.has(channel) && !this.blockedChannels.has(channel) && !this.blocked;
  }

  /** Recomputes the idle channels and serves the queue. Call it after any change to the channels or their blocking. */
  refreshChannels(channels: Iterable<number> = this.channels): void {
    this.channels = new Set(channels);
    this.idleChannels = new Set(
      [...this.channels].filter((channel) => this.isUsable(channel) && !this.busyChannels.has(channel)),
    );
    for (const [channel, holder] of this.busyChannels)
      if (this.blocked || this.blockedChannels.has(channel)) holder.blocked();
    if (this.blocked) for (const waiting of this.queue.splice(0)) waiting.denied();
    this.serveQueue();
  }

  /** Assigns a channel or queues the request. `requester.granted` is called before `granted` is returned. */
  requestChannel(requester: ChannelRequester, mayQueue: boolean): "granted" | "queued" | "denied" {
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

  /** Frees the requester's channel, or takes the requester out of the queue. */
  releaseChannel(requester: ChannelRequester, channel: number): void {
    if (this.busyChannels.get(channel) !== requester) {
      this.queue = this.queue.filter((waiting) => waiting !== requester);
      return;
    }
    this.busyChannels.delete(channel);
    if (this.isUsable(channel)) this.idleChannels.add(channel);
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
