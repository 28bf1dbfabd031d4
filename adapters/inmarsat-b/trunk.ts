/** The satellite channels of one coast station: who may have one (Q.1112 3.1 and 4.1), and who must give one up. */
import { given } from "../../mappings/domains.js";
import type { Failure, Release, Setup } from "../../mappings/events.js";
import { countStatuses } from "../common/circuit/circuit-view.js";
import { circuitsAmong } from "../common/circuit/pool.js";
import { DecodeError } from "../common/codec/octets.js";
import { seconds } from "../common/settings/timers.js";
import type { CallPort, CircuitCounts, CircuitView, Leg, Maintenance, Supervision, Trunk } from "../contracts/leg.js";
import type { Ship, TrunkContext } from "../contracts/system.js";
import type { Wire } from "../contracts/trace.js";
import type { LineMessage } from "../transport/line-link/lines.js";
import type { LineLink, LineUser } from "../transport/line-link/link.js";
import { inmarsatSchema } from "./mapping.js";
import { type FromStation, GATEWAY_PREFIX, type Priority, readMessage } from "./messages.js";
import type { InmarsatSettings } from "./settings.js";
import { NO_CHANNEL, type ShipCall, ShipLeg } from "./ship-leg.js";

const SHIP_NUMBER_DIGITS = 9;
const rank: Readonly<Record<Priority, number>> = { routine: 0, safety: 1, urgency: 2, distress: 3 };

type Context = TrunkContext<InmarsatSettings, typeof inmarsatSchema>;

export class ShipTrunk implements Trunk, LineUser {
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
      this.command(channels, (channel) => this.holders().get(channel)?.handle("abort", "circuit-reset")),
  };
  private byNumber: ReadonlyMap<string, Ship> = new Map();
  private readonly bySes = new Map<string, Ship>();
  /** The configured channels, each by its own number. */
  private channels = new Map<number, number>();
  private freeChannels: number[] = [];
  private readonly blocked = new Set<number>();
  private readonly legs = new Map<string, ShipLeg>();
  private readonly legsBySes = new Map<string, ShipLeg[]>();
  private announcements = 0;

  constructor(
    public context: Context,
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

  /** A ship that leaves the register keeps the call that it has. */
  configure(context: Context): this {
    const { settings, ships } = context;
    this.context = context;
    this.channels = new Map(settings.circuits.map((channel) => [channel, channel]));
    this.byNumber = new Map(ships.map((ship) => [ship.number, ship]));
    this.bySes.clear();
    // An access request names no terminal. The first authorized number stands for the ship.
    for (const ship of ships) if (!this.bySes.get(ship.ses)?.authorized) this.bySes.set(ship.ses, ship);
    this.countFree();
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
    const priority = given(row.priority, setup.priority);
    const distress = priority === "distress";
    if (!ship.authorized && !distress) return refuse("called-not-authorized");
    if (ship.barred && !distress) return refuse("called-barred");
    const service = this.context.settings.services.find((offered) => offered === row.service);
    if (!service) return refuse("bearer-not-supported");

    const engaged = this.legsBySes.get(ship.ses) ?? [];
    if (engaged.some((leg) => !distress || leg.ship.priority === "distress")) return refuse("called-busy");
    for (const leg of engaged) leg.handle("abort", "pre-empted");
    const channel = this.takeChannel(priority);
    if (channel === undefined) return refuse("national-congestion");
    const reference = `${GATEWAY_PREFIX}${++this.announcements}`;
    const leg = this.add({ reference, ses: ship.ses, priority, service }, channel, call);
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
    leg?.note(false, message);
    if (message.type === "access-request") {
      if (leg) monitor.unexpected(this.system, message.type, leg);
      else this.access(message);
    } else if (!leg) {
      // A release is not acknowledged, so the two ends' releases often cross.
      if (message.type !== "channel-release") monitor.dropped(this.system, "unknown-call", this.link);
    } else if (message.type === "service-address") leg.handle("SERVICE-ADDRESS", message.digits);
    else if (message.type === "call-failure") leg.handle("CALL-FAILURE", message.code);
    else leg.handle(message.type.toUpperCase() as Uppercase<typeof message.type>, undefined);
  }

  lost(): void {
    for (const leg of [...this.legs.values()]) leg.handle("linkLost", undefined);
  }

  remove(leg: ShipLeg): void {
    const { reference, ses } = leg.ship;
    const others = this.legsBySes.get(ses)?.filter((other) => other !== leg) ?? [];
    if (others.length > 0) this.legsBySes.set(ses, others);
    else this.legsBySes.delete(ses);
    if (this.legs.delete(reference) && this.offers(leg.circuit)) this.freeChannels.push(leg.circuit);
  }

  circuits(): CircuitCounts {
    return countStatuses(this.view().map(({ status }) => status));
  }

  view(): CircuitView[] {
    const holders = this.holders();
    return [...new Set([...this.channels.keys(), ...holders.keys()])].map((circuit) => {
      const leg = holders.get(circuit);
      const status = leg ? "busy" : this.reachable && this.offers(circuit) ? "idle" : "unavailable";
      const blockedHere = this.blocked.has(circuit);
      return { circuit, status, state: leg?.state ?? "idle", blockedHere, blockedThere: false, call: leg?.call.id };
    });
  }

  stop(): void {
    for (const leg of this.legs.values()) leg.halt();
    if (this.link.user === this) this.link.user = undefined;
  }

  private offers(channel: number): boolean {
    return this.channels.has(channel) && !this.blocked.has(channel);
  }

  private holders(): Map<number, ShipLeg> {
    return new Map([...this.legs.values()].map((leg) => [leg.circuit, leg]));
  }

  private countFree(): void {
    const holders = this.holders();
    this.freeChannels = [...this.channels.keys()]
      .filter((channel) => this.offers(channel) && !holders.has(channel))
      .reverse();
  }

  private command(numbers: readonly number[], act: (channel: number) => void): void {
    const channels = circuitsAmong(this.name, this.channels, numbers);
    this.context.runtime.executor.run(() => {
      for (const channel of channels) act(channel);
      this.countFree();
    });
  }

  private access(request: Extract<FromStation, { type: "access-request" }>): void {
    const { call, ses, priority, service: asked } = request;
    const service = this.context.settings.services.find((offered) => offered === asked);
    const distress = priority === "distress";
    const allowed = distress || (service !== undefined && this.bySes.get(ses)?.authorized === true);
    const channel = allowed ? this.takeChannel(priority) : undefined;
    const leg = this.add({ reference: call, ses, priority, service: service ?? "telephone" }, channel ?? NO_CHANNEL);
    leg.note(false, request);
    if (channel !== undefined) leg.handle("assign", undefined);
    else leg.handle("abort", allowed ? "no-channel" : "access-refused");
  }

  /** A distress call takes the channel of the call of lowest priority: an unanswered one if there is one, the newest. */
  private takeChannel(priority: Priority): number | undefined {
    if (priority === "distress" && this.freeChannels.length === 0) {
      const worth = (leg: ShipLeg): number => 2 * rank[leg.ship.priority] + Number(leg.state === "answered");
      const candidates = [...this.legs.values()]
        .filter((leg) => leg.ship.priority !== "distress" && this.offers(leg.circuit))
        .reverse();
      candidates.sort((a, b) => worth(a) - worth(b))[0]?.handle("abort", "pre-empted");
    }
    return this.freeChannels.pop();
  }

  private add(ship: ShipCall, channel: number, call?: CallPort): ShipLeg {
    const leg = new ShipLeg(this, ship, channel, call);
    this.legs.set(ship.reference, leg);
    this.legsBySes.set(ship.ses, [...(this.legsBySes.get(ship.ses) ?? []), leg]);
    return leg;
  }
}
