/** A coast earth station's satellite channels: access checks (Q.1112 3.1 and 4.1), allocation and pre-emption. */
import { resolveCarried } from "../../mappings/domains.js";
import type { Failure, Release, Setup } from "../../mappings/events.js";
import { countStatuses } from "../common/circuit/circuit-view.js";
import { obstaclesOfAll } from "../common/circuit/obstacles.js";
import { circuitsAmong } from "../common/circuit/pool.js";
import { DecodeError } from "../common/codec/octets.js";
import { shipRegisters } from "../common/collections/ship-register.js";
import { seconds } from "../common/settings/timers.js";
import type { CallPort, CircuitCounts, CircuitView, Leg, Maintenance, Supervision } from "../contracts/leg.js";
import type { Obstacle } from "../contracts/reachability.js";
import type { Ship } from "../contracts/system.js";
import type { Wire } from "../contracts/trace.js";
import type { LineMessage } from "../transport/line-link/lines.js";
import type { LineLink, LineUser } from "../transport/line-link/link.js";
import { inmarsatSchema } from "./mapping.js";
import { type FromStation, GATEWAY_PREFIX, type Priority, readMessage } from "./messages.js";
import { type ShipCall, ShipLeg, type ShipLegTrunk, type ShipTrunkContext } from "./ship-leg.js";
import { shipStates } from "./states.js";

const SHIP_NUMBER_DIGITS = 9;
const priorityRank: Readonly<Record<Priority, number>> = { routine: 0, safety: 1, urgency: 2, distress: 3 };

export class ShipTrunk implements ShipLegTrunk, LineUser {
  readonly name: string;
  readonly system = inmarsatSchema.name;
  readonly wire: Wire;
  readonly redirects = false;
  readonly requestsCalling = false;
  readonly wiredTo = undefined;
  readonly maintenance: Maintenance = {
    block: (channels) => this.command(channels, (channel) => this.blocked.add(channel)),
    unblock: (channels) => this.command(channels, (channel) => this.blocked.delete(channel)),
    reset: (channels) =>
      this.command(channels, (channel) => this.legsByChannel().get(channel)?.handle("abort", "circuit-reset")),
  };
  private byNumber: ReadonlyMap<string, Ship> = new Map();
  private bySes: ReadonlyMap<string, Ship> = new Map();
  /** The configured channels. Each number maps to itself, which is the shape that `circuitsAmong` takes. */
  private channels = new Map<number, number>();
  private freeChannels: number[] = [];
  private readonly blocked = new Set<number>();
  /** The legs by their call reference. */
  private readonly legs = new Map<string, ShipLeg>();
  private readonly legsBySes = new Map<string, ShipLeg[]>();
  private lastReference = 0;

  constructor(
    public context: ShipTrunkContext,
    readonly link: LineLink,
  ) {
    this.name = context.name;
    this.wire = { name: context.name, format: "json" };
    link.user = this;
  }

  /** A ship's address comes whole, so the digit timers never run. */
  get supervision(): Supervision {
    const { answer, clearBack } = this.context.settings.timers;
    return { nextDigit: seconds(4), minimumDigits: seconds(15), answer, clearBack };
  }

  /** Applies a new configuration. A ship that is removed from the register keeps the call that it has. */
  configure(context: ShipTrunkContext): this {
    const { settings, ships } = context;
    this.context = context;
    this.channels = new Map(settings.circuits.map((channel) => [channel, channel]));
    this.byNumber = shipRegisters.of(ships).byNumber;
    this.bySes = shipRegisters.of(ships).bySes;
    this.rebuildFreeChannels();
    return this;
  }

  get reachable(): boolean {
    return this.link.up;
  }

  numberOf(ses: string): string | undefined {
    const ship = this.bySes.get(ses);
    return ship && this.context.settings.oceanCode + ship.number;
  }

  seize(call: CallPort, setup: Setup): Leg | Release {
    const refuse = (reason: Failure): Release => this.context.switch.failure(reason, call);
    const ship = this.byNumber.get(setup.called.digits.slice(-SHIP_NUMBER_DIGITS));
    if (!ship) return refuse("called-unknown");
    const row = this.context.mapping["send-announcement"].lookup(setup, call);
    const priority = resolveCarried(row.priority, setup.priority);
    const distress = priority === "distress";
    if (!ship.authorized && !distress) return refuse("called-not-authorized");
    if (ship.barred && !distress) return refuse("called-barred");
    const service = this.context.settings.services.find((offered) => offered === row.service);
    if (!service) return refuse("bearer-not-supported");

    const currentLegs = this.legsBySes.get(ship.ses) ?? [];
    if (currentLegs.some((leg) => !distress || leg.ship.priority === "distress")) return refuse("called-busy");
    for (const leg of currentLegs) leg.handle("abort", "pre-empted");
    const channel = this.allocateChannel(priority);
    if (channel === undefined) return refuse("national-congestion");
    const reference = `${GATEWAY_PREFIX}${++this.lastReference}`;
    const leg = this.addLeg({ reference, ses: ship.ses, priority, service }, channel, call);
    leg.handle("announce", ship);
    return leg;
  }

  received(line: LineMessage): void {
    const { monitor } = this.context.runtime;
    const message = readMessage(line);
    if (message instanceof DecodeError) {
      monitor.malformed(this.system, message, undefined, this.link);
      return;
    }
    const leg = this.legs.get(message.call);
    leg?.trace(false, message);
    if (message.type === "access-request") {
      if (leg) monitor.unexpected(this.system, message.type, leg);
      else this.accessRequested(message);
    } else if (!leg) {
      // A release is not acknowledged, so the two ends' releases often cross.
      if (message.type !== "channel-release") monitor.dropped(this.system, "unknown-call", this.link);
    } else if (message.type === "service-address") leg.handle("service-address", message.digits);
    else if (message.type === "call-failure") leg.handle("call-failure", message.code);
    else leg.handle(message.type, undefined);
  }

  linkDown(): void {
    for (const leg of [...this.legs.values()]) leg.handle("linkLost", undefined);
  }

  removeLeg(leg: ShipLeg): void {
    const { reference, ses } = leg.ship;
    const others = this.legsBySes.get(ses)?.filter((other) => other !== leg) ?? [];
    if (others.length > 0) this.legsBySes.set(ses, others);
    else this.legsBySes.delete(ses);
    if (this.legs.delete(reference) && this.inService(leg.circuit)) this.freeChannels.push(leg.circuit);
  }

  circuits(): CircuitCounts {
    return countStatuses(this.view().map(({ status }) => status));
  }

  view(): CircuitView[] {
    const legsByChannel = this.legsByChannel();
    return [...new Set([...this.channels.keys(), ...legsByChannel.keys()])].map((circuit) => {
      const leg = legsByChannel.get(circuit);
      const status = leg ? "busy" : this.reachable && this.inService(circuit) ? "idle" : "unavailable";
      const blockedHere = this.blocked.has(circuit);
      return { circuit, status, state: leg?.state ?? "idle", blockedHere, blockedThere: false, call: leg?.call.id };
    });
  }

  obstacles(): readonly Obstacle[] {
    if (!this.reachable) return ["unreachable"];
    return obstaclesOfAll(this.channels.keys(), (channel) => (this.blocked.has(channel) ? "blocked-here" : undefined));
  }

  stop(): void {
    if (this.link.user === this) this.link.user = undefined;
  }

  private inService(channel: number | undefined): channel is number {
    return channel !== undefined && this.channels.has(channel) && !this.blocked.has(channel);
  }

  private legsByChannel(): Map<number, ShipLeg> {
    return new Map([...this.legs.values()].flatMap((leg) => (leg.circuit === undefined ? [] : [[leg.circuit, leg]])));
  }

  private rebuildFreeChannels(): void {
    const legsByChannel = this.legsByChannel();
    this.freeChannels = [...this.channels.keys()]
      .filter((channel) => this.inService(channel) && !legsByChannel.has(channel))
      .reverse();
  }

  private command(numbers: readonly number[], act: (channel: number) => void): void {
    const channels = circuitsAmong(this.name, this.channels, numbers);
    this.context.runtime.executor.run(() => {
      for (const channel of channels) act(channel);
      this.rebuildFreeChannels();
    });
  }

  private accessRequested(request: Extract<FromStation, { type: "access-request" }>): void {
    const { call, ses, priority, service: requested } = request;
    const service = this.context.settings.services.find((offered) => offered === requested);
    const distress = priority === "distress";
    const allowed = distress || (service !== undefined && this.bySes.get(ses)?.authorized === true);
    const channel = allowed ? this.allocateChannel(priority) : undefined;
    const leg = this.addLeg({ reference: call, ses, priority, service: service ?? "telephone" }, channel);
    leg.trace(false, request);
    if (channel !== undefined) leg.handle("assign", undefined);
    else leg.handle("abort", allowed ? "no-channel" : "access-refused");
  }

  /**
   * If no channel is free, a distress call pre-empts the call of lowest priority. Among equals it takes an unanswered
   * call before an answered one, and the newest first.
   */
  private allocateChannel(priority: Priority): number | undefined {
    if (priority === "distress" && this.freeChannels.length === 0) {
      const precedence = (leg: ShipLeg): number =>
        2 * priorityRank[leg.ship.priority] + Number(leg.state === "answered");
      const candidates = [...this.legs.values()]
        .filter((leg) => leg.ship.priority !== "distress" && this.inService(leg.circuit))
        .reverse();
      const [lowest] = candidates.sort((a, b) => precedence(a) - precedence(b));
      lowest?.handle("abort", "pre-empted");
    }
    return this.freeChannels.pop();
  }

  private addLeg(ship: ShipCall, channel: number | undefined, call?: CallPort): ShipLeg {
    const leg = new ShipLeg(this, shipStates, ship, channel, call);
    this.legs.set(ship.reference, leg);
    this.legsBySes.set(ship.ses, [...(this.legsBySes.get(ship.ses) ?? []), leg]);
    return leg;
  }
}
