/** A cell's traffic channels, and the queue for them (Q.1002 4.1.4). */

import { countStatuses } from "../../common/circuit/circuit-view.js";
import type { CircuitCounts, CircuitView } from "../../contracts/leg.js";
import {
  type ChannelGroup,
  QueueRank,
  type RanCell,
  type RanConnection,
  type RanConnectionUser,
  services,
} from "../../contracts/ran.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { Wire } from "../../contracts/trace.js";
import type { MobileAccess } from "./access.js";
import { CallConnection } from "./call-connection.js";
import type { RadioLinks } from "./radio-links.js";

/** The keys of a cell that this radio side reads. */
export interface CellPlan {
  readonly bsc?: string | undefined;
  readonly link?: string | undefined;
  readonly channels: readonly number[];
  readonly queue: number;
}

/** A call or a handover that holds a traffic channel, or is queued for one. */
export interface ChannelRequester {
  readonly rank: number;
  readonly user: Pick<RanConnectionUser, "callId" | "state">;
  granted(channel: number): void;
  /** The requester has lost its place in the queue. */
  denied(): void;
  /** The requester's channel or cell has been blocked. */
  blocked(): void;
  /** The requester's channel has been reset. */
  reset(): void;
}

export class RadioCell implements RanCell, ChannelGroup {
  readonly services = services;
  readonly wire: Wire;
  readonly busyChannels = new Map<number, ChannelRequester>();
  readonly blockedChannels = new Set<number>();
  queue: ChannelRequester[] = [];
  blocked = false;
  private configured: ReadonlySet<number> = new Set();
  /** The channels that can be assigned, the longest idle first. */
  private idleChannels = new Set<number>();

  constructor(
    readonly links: RadioLinks,
    readonly name: string,
    public settings: CellPlan,
    public access: MobileAccess,
  ) {
    this.wire = { name: `${links.wire.name} ${name}`, format: "json" };
  }

  get link(): string {
    return this.access.link.name;
  }

  get channels(): ChannelGroup {
    return this;
  }

  get counts(): CircuitCounts {
    return countStatuses(this.view().map(({ status }) => status));
  }

  get queued(): number {
    return this.queue.length;
  }

  get inService(): boolean {
    return !this.blocked && this.access.link.up;
  }

  get obstacle(): Obstacle | undefined {
    if (!this.access.link.up) return "unreachable";
    for (const channel of this.configured) if (this.isUsable(channel)) return undefined;
    return "blocked-here";
  }

  get channelNumbers(): number[] {
    return [...new Set([...this.configured, ...this.busyChannels.keys()])];
  }

  get load(): number {
    return (100 * this.busyChannels.size) / (this.busyChannels.size + this.idleChannels.size);
  }

  view(): CircuitView[] {
    return this.channelNumbers.map((circuit) => {
      const user = this.busyChannels.get(circuit)?.user;
      const status = user ? "busy" : this.inService && this.isUsable(circuit) ? "idle" : "unavailable";
      const blockedHere = this.blocked || this.blockedChannels.has(circuit);
      return { circuit, status, state: user?.state ?? "idle", blockedHere, blockedThere: false, call: user?.callId };
    });
  }

  block(blocked: boolean): void {
    this.blocked = blocked;
    this.refreshChannels();
  }

  maintain(procedure: "block" | "unblock" | "reset", channels: readonly number[]): void {
    const own = new Set(this.channelNumbers);
    for (const channel of channels.filter((each) => own.has(each))) {
      if (procedure === "block") this.blockedChannels.add(channel);
      else if (procedure === "unblock") this.blockedChannels.delete(channel);
      else this.busyChannels.get(channel)?.reset();
    }
    this.refreshChannels();
  }

  open(): RanConnection {
    return new CallConnection(this, this.access.open());
  }

  isUsable(channel: number): boolean {
    return this.configured.has(channel) && !this.blockedChannels.has(channel) && !this.blocked;
  }

  /** Recomputes the idle channels and serves the queue. Call it after any change to the channels or their blocking. */
  refreshChannels(channels: Iterable<number> = this.configured): void {
    this.configured = new Set(channels);
    this.idleChannels = new Set(
      [...this.configured].filter((channel) => this.isUsable(channel) && !this.busyChannels.has(channel)),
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
