/** The channels of every trunk, their sockets, and the 20 ms frame clock that paces the audio that we generate. */
import type { BearerCommand } from "../../contracts/bearer.js";
import { type Datagrams, type Media, type MediaNotice, type MediaPlan, Packets } from "../../contracts/media.js";
import type { Cancellable, Clock, Instant, Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import { Channel } from "./channel.js";
import { FRAME_MS } from "./output.js";
import { allBound, type BoundPort, PortTable, portOf } from "./port-table.js";
import { Timer } from "./timer.js";

/** After a stall, at most this many frames are sent late. The rest are skipped. */
const MAX_CATCH_UP = 5;
/** Drops are reported at most this often, so that a flood of packets costs the signalling thread nothing. */
const DROP_INTERVAL: Milliseconds = 1000;

interface Slot {
  readonly trunk: string;
  readonly circuit: number;
  readonly channel: Channel;
  readonly port: BoundPort;
  readonly timers: Set<Cancellable>;
}

export class MediaEngine implements Media {
  private readonly trunks = new Map<string, Map<number, Slot>>();
  /** The channels that are generating audio, and so need each frame's tick. */
  private readonly playing = new Set<Slot>();
  private readonly drops = new Map<string, number>();
  private readonly ports: PortTable;
  private readonly frameTimer: Timer;
  private nextFrame: Instant = 0;

  constructor(
    private readonly clock: Clock,
    datagrams: Datagrams,
    private readonly random: () => number,
    private readonly notify: (notice: MediaNotice) => void,
  ) {
    this.ports = new PortTable(datagrams);
    this.frameTimer = new Timer(clock);
  }

  reserve(first: Endpoint, circuits: number): Promise<void> {
    const ports = Array.from({ length: circuits }, (_, index) => this.ports.get(portOf(first, index)));
    for (const port of ports) port.reserved = true;
    return allBound(ports);
  }

  endReservations(): void {
    this.ports.endReservations();
  }

  async open(plan: MediaPlan): Promise<void> {
    const slots = plan.circuits.map((circuit, index) => this.createSlot(plan, circuit, index));
    this.trunks.set(plan.trunk, new Map(slots.map((slot) => [slot.circuit, slot])));
    await allBound(slots.map(({ port }) => port)).catch((error) => {
      this.close(plan.trunk);
      throw error;
    });
  }

  setAnnouncements(trunk: string, announcements: MediaPlan["announcements"]): void {
    for (const { channel } of this.trunks.get(trunk)?.values() ?? []) channel.announcements = announcements;
  }

  close(trunk: string): void {
    for (const slot of this.trunks.get(trunk)?.values() ?? []) {
      slot.channel.command({ kind: "release" });
      slot.port.receiver = undefined;
      for (const timer of slot.timers) timer.cancel();
      this.playing.delete(slot);
    }
    this.trunks.delete(trunk);
    this.ports.closeUnused();
    for (const key of this.drops.keys()) if (key.endsWith(` ${trunk}`)) this.drops.delete(key);
  }

  command(trunk: string, circuit: number, command: BearerCommand): void {
    const slot = this.trunks.get(trunk)?.get(circuit);
    if (slot) this.guarded(slot, () => slot.channel.command(command));
  }

  stop(): void {
    for (const trunk of [...this.trunks.keys()]) this.close(trunk);
    this.endReservations();
    this.frameTimer.clear();
  }

  private createSlot(plan: MediaPlan, circuit: number, index: number): Slot {
    const { trunk, packets } = plan;
    const remote = portOf(plan.remote, index);
    const port = this.ports.get(portOf(plan.local, index));
    const channel = new Channel(plan, {
      clock: { now: () => this.clock.now(), schedule: (delay, task) => this.schedule(slot, delay, task) },
      random: this.random,
      transmit: (bytes) => {
        packets[Packets.sent] = (packets[Packets.sent] as number) + 1;
        port.socket?.send(bytes, remote);
      },
      report: (report) => this.notify({ trunk, circuit, kind: "report", report }),
      dropped: (reason, detail) => this.dropped(slot, reason, detail),
      wake: () => this.wake(slot),
      find: (name, number) => this.trunks.get(name)?.get(number)?.channel,
    });
    const slot: Slot = { trunk, circuit, channel, port, timers: new Set() };
    port.receiver = (bytes, host, from): void => {
      if (host !== remote.host || (from !== remote.port && !plan.anyPort)) {
        this.dropped(slot, "foreign-address", `${host} port ${from}`);
        return;
      }
      packets[Packets.received] = (packets[Packets.received] as number) + 1;
      this.guarded(slot, () => channel.received(bytes));
    };
    return slot;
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
    const unreported = this.drops.get(key);
    this.drops.set(key, unreported === undefined ? 0 : unreported + count);
    if (unreported !== undefined) return;
    this.notify({ trunk, circuit, kind: "dropped", reason, detail, count });
    this.schedule(slot, DROP_INTERVAL, () => {
      const since = this.drops.get(key);
      this.drops.delete(key);
      if (since) this.dropped(slot, reason, detail, since);
    });
  }

  private wake(slot: Slot): void {
    this.playing.add(slot);
    if (this.frameTimer.running) return;
    this.nextFrame = Math.max(this.nextFrame, this.clock.now());
    this.awaitFrame();
  }

  private awaitFrame(): void {
    this.frameTimer.set(this.nextFrame - this.clock.now(), () => this.tick());
  }

  private tick(): void {
    const due = 1 + Math.max(0, Math.floor((this.clock.now() - this.nextFrame) / FRAME_MS));
    this.nextFrame += due * FRAME_MS;
    for (let round = 0; round < Math.min(due, MAX_CATCH_UP); round++) {
      for (const slot of this.playing)
        this.guarded(slot, () => slot.channel.tick(round > 0) || this.playing.delete(slot));
    }
    if (this.playing.size > 0) this.awaitFrame();
  }
}
