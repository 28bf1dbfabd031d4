/** The channels of every trunk, their sockets, and the 20 ms frame clock that paces the audio that we generate. */
import type { BearerCommand } from "../../contracts/bearer.js";
import type { StreamTerms } from "../../contracts/call-bearer.js";
import {
  type CallTrunkPlan,
  type Datagrams,
  type Media,
  type MediaNotice,
  type MediaPlan,
  Packets,
} from "../../contracts/media.js";
import type { Cancellable, Clock, Instant, Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import { dsp } from "../dsp/module.js";
import { CallChannel } from "./call-channel.js";
import { Channel, type ChannelContext } from "./channel.js";
import { DropReports } from "./drop-reports.js";
import { FRAME_MS } from "./output.js";
import { allBound, type BoundPort, type PacketReceiver, PortTable, portOf } from "./port-table.js";
import { Timer } from "./timer.js";

/** After a stall, at most this many frames are sent late. The rest are skipped. */
const MAX_CATCH_UP = 5;

interface Slot<Kind extends Channel = Channel> {
  readonly trunk: string;
  readonly circuit: number;
  readonly channel: Kind;
  readonly port: BoundPort;
  readonly receiver: PacketReceiver;
  readonly timers: Set<Cancellable>;
}

export class MediaEngine implements Media {
  private readonly trunks = new Map<string, Map<number, Slot>>();
  private readonly callTrunks = new Map<string, CallTrunkPlan>();
  private readonly calls = new Map<number, Slot<CallChannel>>();
  /** The channels that are generating audio, and so need each frame's tick. */
  private readonly playing = new Set<Slot>();
  private readonly drops: DropReports;
  private readonly ports: PortTable;
  private readonly frameTimer: Timer;
  private nextFrame: Instant = 0;
  private readonly now = (): Instant => this.clock.now();

  constructor(
    private readonly clock: Clock,
    datagrams: Datagrams,
    private readonly random: () => number,
    private readonly notify: (notice: MediaNotice) => void,
  ) {
    this.ports = new PortTable(datagrams);
    this.drops = new DropReports(clock, notify);
    this.frameTimer = new Timer(clock);
  }

  async reserve(first: Endpoint, circuits: number): Promise<void> {
    // A host that cannot run the detectors and codecs must refuse the configuration, not each call.
    dsp();
    const ports = Array.from({ length: circuits }, (_, index) => this.ports.get(portOf(first, index)));
    for (const port of ports) port.reserved = true;
    await allBound(ports);
    const taken = ports.findIndex(({ forCalls, receiver }) => forCalls && receiver);
    if (taken >= 0) throw new Error(`a call is using port ${portOf(first, taken).port}`);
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
    for (const slot of this.trunks.get(trunk)?.values() ?? []) this.closeSlot(slot);
    this.callTrunks.delete(trunk);
    this.trunks.delete(trunk);
    this.ports.closeUnused();
  }

  command(trunk: string, circuit: number, command: BearerCommand): void {
    const slot = this.find(trunk, circuit);
    if (slot) this.guarded(slot, () => slot.channel.command(command));
  }

  setCallTrunk(plan: CallTrunkPlan): void {
    this.callTrunks.set(plan.trunk, plan);
    for (const { trunk, channel } of this.calls.values()) {
      if (trunk === plan.trunk) channel.announcements = plan.announcements;
    }
  }

  bindCallPort(local: Endpoint): Promise<void> {
    return this.ports.bindForCalls(local);
  }

  unbindCallPort(local: Endpoint): void {
    this.ports.unbindForCalls(local);
  }

  /** A port that could not be bound opens nothing. Whoever asked for it is told by `bindCallPort`. */
  openCall(trunk: string, id: number, local: Endpoint): void {
    const plan = this.callTrunks.get(trunk);
    const port = this.ports.find(local);
    if (!plan || !port?.forCalls) return;
    const { packets } = plan;
    const transmit = (bytes: Buffer): void => {
      const { destination } = channel;
      if (!destination) return;
      packets[Packets.sent] = (packets[Packets.sent] as number) + 1;
      port.socket?.send(bytes, destination);
    };
    const channel: CallChannel = new CallChannel(
      plan.announcements,
      this.contextOf(() => slot, transmit),
      (report) => this.notify({ trunk, circuit: id, kind: "call", report }),
    );
    const receiver: PacketReceiver = (bytes, host, from) =>
      this.guarded(slot, () => {
        if (channel.receivedFrom(bytes, host, from))
          packets[Packets.received] = (packets[Packets.received] as number) + 1;
      });
    const slot: Slot<CallChannel> = { trunk, circuit: id, channel, port, receiver, timers: new Set() };
    port.receiver = receiver;
    this.calls.set(id, slot);
  }

  agree(id: number, terms: StreamTerms): void {
    const slot = this.calls.get(id);
    if (slot) this.guarded(slot, () => slot.channel.agree(terms));
  }

  closeCall(id: number): void {
    const slot = this.calls.get(id);
    this.calls.delete(id);
    if (slot) this.closeSlot(slot);
  }

  stop(): void {
    for (const id of [...this.calls.keys()]) this.closeCall(id);
    for (const trunk of [...this.trunks.keys()]) this.close(trunk);
    this.ports.closeAll();
    this.drops.stop();
    this.frameTimer.clear();
  }

  private find(trunk: string, circuit: number): Slot | undefined {
    return this.callTrunks.has(trunk) ? this.calls.get(circuit) : this.trunks.get(trunk)?.get(circuit);
  }

  private closeSlot(slot: Slot): void {
    this.guarded(slot, () => slot.channel.command({ kind: "release" }));
    if (slot.port.receiver === slot.receiver) slot.port.receiver = undefined;
    for (const timer of slot.timers) timer.cancel();
    this.playing.delete(slot);
  }

  private createSlot(plan: MediaPlan, circuit: number, index: number): Slot {
    const { trunk, packets } = plan;
    const remote = portOf(plan.remote, index);
    const port = this.ports.get(portOf(plan.local, index));
    const transmit = (bytes: Buffer): void => {
      packets[Packets.sent] = (packets[Packets.sent] as number) + 1;
      port.socket?.send(bytes, remote);
    };
    const channel = new Channel(
      plan,
      this.contextOf(() => slot, transmit),
    );
    const receiver: PacketReceiver = (bytes, host, from) => {
      if (host !== remote.host || (from !== remote.port && !plan.anyPort)) {
        this.drops.add(slot, "foreign-address", `${host} port ${from}`);
        return;
      }
      packets[Packets.received] = (packets[Packets.received] as number) + 1;
      this.guarded(slot, () => channel.received(bytes));
    };
    const slot: Slot = { trunk, circuit, channel, port, receiver, timers: new Set() };
    port.receiver = receiver;
    return slot;
  }

  /** `slot` is a function because the slot is made after its channel. */
  private contextOf(slot: () => Slot, transmit: (bytes: Buffer) => void): ChannelContext {
    return {
      clock: { now: this.now, schedule: (delay, task) => this.schedule(slot(), delay, task) },
      random: this.random,
      transmit,
      report: (report) => this.notify({ trunk: slot().trunk, circuit: slot().circuit, kind: "report", report }),
      dropped: (reason, detail) => this.drops.add(slot(), reason, detail),
      wake: () => this.wake(slot()),
      find: (trunk, circuit) => this.find(trunk, circuit)?.channel,
    };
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
