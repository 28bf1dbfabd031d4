/** The channels of every trunk, their sockets, and the 20 ms beat that paces the audio that we make. */
import type { BearerCommand } from "../../contracts/bearer.js";
import {
  type DatagramSocket,
  type Datagrams,
  type Media,
  type MediaNotice,
  type MediaPlan,
  Packets,
} from "../../contracts/media.js";
import type { Cancellable, Clock, Instant, Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import { Channel } from "./channel.js";
import { FRAME_MS } from "./output.js";
import { Timer } from "./timer.js";

/** After a longer stall the lost frames are skipped. */
const MAX_CATCH_UP = 5;
/** Drops are told at most this often, so that a flood of packets costs the signalling thread nothing. */
const DROP_INTERVAL: Milliseconds = 1000;

export const portOf = ({ host, port }: Endpoint, index: number): Endpoint => ({ host, port: port + 2 * index });

interface Slot {
  readonly trunk: string;
  readonly circuit: number;
  readonly channel: Channel;
  socket: DatagramSocket | undefined;
  closed: boolean;
  readonly timers: Set<Cancellable>;
}

export class MediaEngine implements Media {
  private readonly trunks = new Map<string, Map<number, Slot>>();
  private readonly awake = new Set<Slot>();
  private readonly drops = new Map<string, number>();
  private readonly beat: Timer;
  private nextBeat: Instant = 0;

  constructor(
    private readonly clock: Clock,
    private readonly datagrams: Datagrams,
    private readonly random: () => number,
    private readonly notify: (notice: MediaNotice) => void,
  ) {
    this.beat = new Timer(clock);
  }

  async open(plan: MediaPlan): Promise<void> {
    const slots = plan.circuits.map((circuit, index) => this.createSlot(plan, circuit, portOf(plan.remote, index)));
    this.trunks.set(plan.trunk, new Map(slots.map((slot) => [slot.circuit, slot])));
    const results = await Promise.allSettled(slots.map((slot, index) => this.bind(plan, slot, index)));
    const failure = results.find((result) => result.status === "rejected");
    if (!failure) return;
    this.close(plan.trunk);
    throw failure.reason;
  }

  setAnnouncements(trunk: string, announcements: MediaPlan["announcements"]): void {
    for (const { channel } of this.trunks.get(trunk)?.values() ?? []) channel.announcements = announcements;
  }

  close(trunk: string): void {
    for (const slot of this.trunks.get(trunk)?.values() ?? []) {
      slot.channel.command({ kind: "release" });
      slot.closed = true;
      slot.socket?.close();
      for (const timer of slot.timers) timer.cancel();
      this.awake.delete(slot);
    }
    this.trunks.delete(trunk);
    for (const key of this.drops.keys()) if (key.endsWith(` ${trunk}`)) this.drops.delete(key);
  }

  command(trunk: string, circuit: number, command: BearerCommand): void {
    const slot = this.trunks.get(trunk)?.get(circuit);
    if (slot) this.guarded(slot, () => slot.channel.command(command));
  }

  stop(): void {
    for (const trunk of [...this.trunks.keys()]) this.close(trunk);
    this.beat.clear();
  }

  private createSlot(plan: MediaPlan, circuit: number, remote: Endpoint): Slot {
    const { trunk, packets } = plan;
    const channel = new Channel(plan, {
      clock: { now: () => this.clock.now(), schedule: (delay, task) => this.schedule(slot, delay, task) },
      random: this.random,
      transmit: (bytes) => {
        packets[Packets.sent] = (packets[Packets.sent] as number) + 1;
        slot.socket?.send(bytes, remote);
      },
      report: (report) => this.notify({ trunk, circuit, kind: "report", report }),
      dropped: (reason, detail) => this.dropped(slot, reason, detail),
      wake: () => this.wake(slot),
      find: (name, number) => this.trunks.get(name)?.get(number)?.channel,
    });
    const slot: Slot = { trunk, circuit, channel, socket: undefined, closed: false, timers: new Set() };
    return slot;
  }

  private async bind({ local, remote, anyPort, packets }: MediaPlan, slot: Slot, index: number): Promise<void> {
    const peer = portOf(remote, index);
    const socket = await this.datagrams.bind(portOf(local, index), (bytes, host, port) => {
      if (host !== peer.host || (port !== peer.port && !anyPort)) {
        this.dropped(slot, "foreign-address", `${host} port ${port}`);
        return;
      }
      packets[Packets.received] = (packets[Packets.received] as number) + 1;
      this.guarded(slot, () => slot.channel.received(bytes));
    });
    if (slot.closed) socket.close();
    else slot.socket = socket;
  }

  private schedule(slot: Slot, delay: Milliseconds, task: () => void): Cancellable {
    const timer = this.clock.schedule(delay, () => {
      slot.timers.delete(timer);
      this.guarded(slot, task);
    });
    slot.timers.add(timer);
    return {
      cancel(): void {
        slot.timers.delete(timer);
        timer.cancel();
      },
    };
  }

  private guarded({ trunk, circuit }: Slot, task: () => void): void {
    try {
      task();
    } catch (error) {
      this.notify({ trunk, circuit, kind: "fault", error });
    }
  }

  private dropped(slot: Slot, reason: string, detail: string, count = 1): void {
    const { trunk, circuit } = slot;
    const key = `${reason} ${trunk}`;
    const untold = this.drops.get(key);
    this.drops.set(key, untold === undefined ? 0 : untold + count);
    if (untold !== undefined) return;
    this.notify({ trunk, circuit, kind: "dropped", reason, detail, count });
    this.schedule(slot, DROP_INTERVAL, () => {
      const since = this.drops.get(key);
      this.drops.delete(key);
      if (since) this.dropped(slot, reason, detail, since);
    });
  }

  private wake(slot: Slot): void {
    this.awake.add(slot);
    if (this.beat.running) return;
    this.nextBeat = Math.max(this.nextBeat, this.clock.now());
    this.awaitBeat();
  }

  private awaitBeat(): void {
    this.beat.set(this.nextBeat - this.clock.now(), () => this.tick());
  }

  private tick(): void {
    const due = 1 + Math.max(0, Math.floor((this.clock.now() - this.nextBeat) / FRAME_MS));
    this.nextBeat += due * FRAME_MS;
    for (let round = 0; round < Math.min(due, MAX_CATCH_UP); round++) {
      for (const slot of this.awake) this.guarded(slot, () => slot.channel.tick(round > 0) || this.awake.delete(slot));
    }
    if (this.awake.size > 0) this.awaitBeat();
  }
}
