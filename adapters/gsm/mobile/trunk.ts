/** The cells of one mobile switching centre, and the mobiles that have calls in them. */
import type { Release, Setup } from "../../../mappings/events.js";
import { countStatuses } from "../../common/circuit/circuit-view.js";
import { circuitsAmong } from "../../common/circuit/pool.js";
import { seconds } from "../../common/settings/timers.js";
import type {
  CallPort,
  CellMaintenance,
  CellView,
  CircuitCounts,
  CircuitView,
  Leg,
  Maintenance,
  Supervision,
  Trunk,
} from "../../contracts/leg.js";
import type { CellIdentity, MscServices } from "../../contracts/msc.js";
import type { TrunkContext } from "../../contracts/system.js";
import type { Wire } from "../../contracts/trace.js";
import type { LineLink } from "../../transport/line-link/link.js";
import type { CallHandler, MobileAccess } from "./access.js";
import { Cell } from "./cell.js";
import type { Connection } from "./connection.js";
import { internationalDigits } from "./dialling.js";
import { MobileLeg } from "./leg.js";
import type { LocalPath } from "./local-path.js";
import { mobileSchema } from "./mapping.js";
import type { MessageOf } from "./messages.js";
import { MscBLeg } from "./msc-b-leg.js";
import { formatIdentity, type MobileSettings } from "./settings.js";

type Context = TrunkContext<MobileSettings, typeof mobileSchema>;

/** Q.850: service or option not available. */
const UNKNOWN_CELL = 63;

export class MobileTrunk implements Trunk, CallHandler {
  readonly name: string;
  readonly system = mobileSchema.name;
  readonly wire: Wire;
  readonly redirects = false;
  readonly requestsCalling = false;
  readonly wiredTo = undefined;
  readonly msc: MscServices;
  /** With those that a reload has taken away, until their last call ends. */
  readonly cellsByName = new Map<string, Cell>();
  readonly parties = new Set<MobileLeg | MscBLeg>();
  /** By handover number: the guests whose circuit has yet to come. */
  readonly awaited = new Map<string, MscBLeg>();
  private readonly engaged = new Map<string, MobileLeg>();

  readonly maintenance: Maintenance = {
    block: (channels) => this.applyToChannels(channels, (cell, channel) => cell.blockedChannels.add(channel)),
    unblock: (channels) => this.applyToChannels(channels, (cell, channel) => cell.blockedChannels.delete(channel)),
    reset: (channels) => this.applyToChannels(channels, (cell, channel) => cell.busyChannels.get(channel)?.reset()),
  };

  readonly cells: CellMaintenance = {
    view: () => [...this.cellsByName.values()].map((cell) => this.viewOfCell(cell)),
    set: (name, { blocked, preference }) => {
      const cell = this.cellsByName.get(name);
      if (!cell) throw new RangeError(`trunk ${this.name} has no cell ${name}`);
      this.context.runtime.executor.run(() => {
        cell.blocked = blocked ?? cell.blocked;
        cell.preferenceOverride = preference ?? cell.preferenceOverride;
        cell.review();
        for (const access of this.accesses) access.greeted();
      });
    },
  };

  constructor(public context: Context) {
    this.name = context.name;
    this.wire = { name: context.name, format: "json" };
    this.msc = context.msc as MscServices;
    this.msc.visitors.onCancelLocation = this.onCancelLocation;
    this.msc.centres.onPrepareHandover = (msc, request, mscA): MscBLeg => {
      const mscBLeg = new MscBLeg(this, request, mscA);
      mscBLeg.post("request", msc);
      return mscBLeg;
    };
    for (const access of this.accesses) access.calls = this;
  }

  /** A mobile's address comes whole, so the digit timers never run. */
  get supervision(): Supervision {
    const { answer, clearBack } = this.context.settings.timers;
    return { nextDigit: seconds(4), minimumDigits: seconds(15), answer, clearBack };
  }

  get reachable(): boolean {
    return this.context.links.some(({ up }) => up);
  }

  get channelsInUse(): number {
    return [...this.cellsByName.values()].reduce((sum, { busyChannels }) => sum + busyChannels.size, 0);
  }

  private get accesses(): MobileAccess[] {
    return this.context.links.map((link) => (link as LineLink).user as MobileAccess);
  }

  configure(context: Context): this {
    const { cells, link: links } = context.settings;
    const circuits = new Set(context.settings.circuits);
    this.context = context;
    for (const [name, cell] of this.cellsByName) {
      if (Object.hasOwn(cells, name)) continue;
      cell.review([]);
      if (cell.busyChannels.size === 0) this.cellsByName.delete(name);
    }
    for (const [name, settings] of Object.entries(cells)) {
      const access = this.accesses.find(({ link }) => link.name === (settings.link ?? links[0])) as MobileAccess;
      const cell = this.cellsByName.get(name) ?? new Cell(this.name, name, settings, access);
      this.cellsByName.set(name, Object.assign(cell, { settings, access }));
      cell.review(settings.channels.filter((channel) => circuits.has(channel)));
    }
    return this;
  }

  systemInformation(): object {
    const named = (wanted: (cell: Cell) => boolean): string[] | undefined => {
      const names = [...this.cellsByName.values()].filter(wanted).map(({ name }) => name);
      return names.length > 0 ? names : undefined;
    };
    return { preference: named(({ preference }) => preference), blocked: named(({ blocked }) => blocked) };
  }

  setup(connection: Connection, message: MessageOf<"setup">): void {
    const cell = this.cellOnLink(connection.access, message.cell);
    if (cell) new MobileLeg(this).handle("originate", { connection, cell, message });
    else connection.close({ type: "release", cause: UNKNOWN_CELL });
  }

  seize(call: CallPort, setup: Setup): Leg | Release {
    const roamingNumber = internationalDigits(setup.called, this.msc.countryCode) ?? setup.called.digits;
    const mscBLeg = this.awaited.get(roamingNumber);
    this.awaited.delete(roamingNumber);
    mscBLeg?.attachCircuit(call);
    if (mscBLeg) return mscBLeg;
    const leg = new MobileLeg(this, call);
    leg.handle("terminate", { setup, roamingNumber });
    return leg;
  }

  /** A base station speaks only for the cells of its own link. */
  cellOnLink(access: Connection["access"], name: string): Cell | undefined {
    const cell = this.cellsByName.get(name);
    if (cell?.access === access) return cell;
    this.context.runtime.monitor.dropped(this.system, "unknown-cell", access.link, { cell: name });
    return undefined;
  }

  cellByIdentity(identity: CellIdentity): Cell | undefined {
    const wanted = formatIdentity(identity);
    return [...this.cellsByName.values()].find(
      ({ settings }) => settings.identity && formatIdentity(settings.identity) === wanted,
    );
  }

  peerCell(name: string): { msc: string; identity: CellIdentity } | undefined {
    const msc = this.context.settings.mscs.find(({ cells }) => Object.hasOwn(cells, name));
    return msc && { msc: msc.title, identity: msc.cells[name] as CellIdentity };
  }

  isPeerMsc(msc: string): boolean {
    return this.context.settings.mscs.some(({ title }) => title === msc);
  }

  isEngaged(imsi: string): boolean {
    return this.engaged.has(imsi);
  }

  /** A mobile has one call, so one that it is proved to have begun ends any that we still think it has. */
  engage(leg: MobileLeg, imsi: string): void {
    this.engaged.get(imsi)?.handle("superseded", undefined);
    this.engaged.set(imsi, leg);
    leg.imsi = imsi;
  }

  remove(leg: MobileLeg | MscBLeg): void {
    this.parties.delete(leg);
    if (leg.imsi && this.engaged.get(leg.imsi) === leg) this.engaged.delete(leg.imsi);
  }

  /** A call that has no channel, or one in another centre, holds the trunk all the same. */
  get inUse(): boolean {
    return this.parties.size > 0;
  }

  circuits(): CircuitCounts {
    return countStatuses(this.view().map(({ status }) => status));
  }

  view(): CircuitView[] {
    return [...this.cellsByName.values()].flatMap((cell) => this.channelsOf(cell));
  }

  stop(): void {
    for (const leg of this.parties) leg.halt();
    if (this.msc.visitors.onCancelLocation !== this.onCancelLocation) return;
    this.msc.visitors.onCancelLocation = undefined;
    this.msc.centres.onPrepareHandover = undefined;
    for (const access of this.accesses) access.calls = undefined;
  }

  private readonly onCancelLocation = (imsi: string): void => this.engaged.get(imsi)?.post("cancelLocation", undefined);

  private channelsOf(cell: Cell): CircuitView[] {
    return cell.channelNumbers.map((circuit) => {
      const holder = cell.busyChannels.get(circuit) as LocalPath | undefined;
      const status = holder ? "busy" : cell.inService && cell.offers(circuit) ? "idle" : "unavailable";
      const blockedHere = cell.blocked || cell.blockedChannels.has(circuit);
      return {
        circuit,
        status,
        state: holder?.owner.state ?? "idle",
        blockedHere,
        blockedThere: false,
        call: holder?.owner.callId,
      };
    });
  }

  private viewOfCell(cell: Cell): CellView {
    const { name, queue, blocked, preference } = cell;
    const counts = countStatuses(this.channelsOf(cell).map(({ status }) => status));
    return {
      cell: name,
      area: this.msc.visitors.areaOf(name) ?? "",
      ...counts,
      queued: queue.length,
      blocked,
      preference,
    };
  }

  private applyToChannels(numbers: readonly number[], act: (cell: Cell, channel: number) => void): void {
    const all = [...this.cellsByName.values()];
    const owners = new Map(all.flatMap((cell) => cell.channelNumbers.map((channel) => [channel, cell] as const)));
    const cells = circuitsAmong(this.name, owners, numbers);
    this.context.runtime.executor.run(() => {
      for (const [index, cell] of cells.entries()) act(cell, numbers[index] as number);
      for (const cell of new Set(cells)) cell.review();
    });
  }
}
