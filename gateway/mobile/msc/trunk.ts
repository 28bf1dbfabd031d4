/** The mobile trunk: the cells of one MSC, and the legs of the mobiles that have calls through it. */

import { countStatuses } from "../../../adapters/common/circuit/circuit-view.js";
import { obstaclesOfAll } from "../../../adapters/common/circuit/obstacles.js";
import { circuitsAmong } from "../../../adapters/common/circuit/pool.js";
import { seconds } from "../../../adapters/common/settings/timers.js";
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
} from "../../../adapters/contracts/leg.js";
import type { CellIdentity, MscServices } from "../../../adapters/contracts/msc.js";
import type { Obstacle } from "../../../adapters/contracts/reachability.js";
import type { TrunkContext } from "../../../adapters/contracts/system.js";
import type { Wire } from "../../../adapters/contracts/trace.js";
import type { CallHandler, MobileAccess } from "../../../adapters/gsm/radio-link/access.js";
import { Cell } from "../../../adapters/gsm/radio-link/cell.js";
import type { Connection } from "../../../adapters/gsm/radio-link/connection.js";
import type { MessageOf } from "../../../adapters/gsm/radio-link/messages.js";
import type { LineLink } from "../../../adapters/transport/line-link/link.js";
import type { Release, Setup } from "../../../mappings/events.js";
import { internationalDigits } from "./dialling.js";
import { MobileLeg } from "./leg.js";
import type { LocalPath } from "./local-path.js";
import { mobileSchema } from "./mapping.js";
import { MscBLeg } from "./msc-b-leg.js";
import { formatIdentity, type MobileSettings } from "./settings.js";

type Context = TrunkContext<MobileSettings, typeof mobileSchema>;

/** Cause 63, "service or option not available" (Q.850). */
const UNKNOWN_CELL = 63;

export class MobileTrunk implements Trunk, CallHandler {
  readonly name: string;
  readonly system = mobileSchema.name;
  readonly wire: Wire;
  readonly redirects = false;
  readonly requestsCalling = false;
  readonly wiredTo = undefined;
  readonly msc: MscServices;
  /** The cells, including any that a reload removed while they had calls. */
  readonly cellsByName = new Map<string, Cell>();
  readonly legs = new Set<MobileLeg | MscBLeg>();
  /** The MSC-B legs that await their circuit from MSC-A, by handover number. */
  readonly awaitingCircuit = new Map<string, MscBLeg>();
  /** The leg of each busy MS, by IMSI. */
  private readonly engaged = new Map<string, MobileLeg>();

  readonly maintenance: Maintenance = {
    block: (channels) => this.applyToChannels(channels, (cell, channel) => cell.blockedChannels.add(channel)),
    unblock: (channels) => this.applyToChannels(channels, (cell, channel) => cell.blockedChannels.delete(channel)),
    reset: (channels) => this.applyToChannels(channels, (cell, channel) => cell.busyChannels.get(channel)?.reset()),
  };

  readonly cells: CellMaintenance = {
    view: () => {
      this.forgetRemovedCells();
      return [...this.cellsByName.values()].map((cell) => this.viewOfCell(cell));
    },
    channelsOn: (link) =>
      new Set(this.configuredCells.flatMap((cell) => (cell.access.link.name === link ? cell.channelNumbers : []))),
    outOfService: () =>
      this.configuredCells.flatMap(({ name, access, obstacle }) =>
        obstacle ? [{ cell: name, link: access.link.name, obstacle }] : [],
      ),
    set: (name, { blocked, preference }) => {
      const cell = this.cellsByName.get(name);
      if (!cell) throw new RangeError(`trunk ${this.name} has no cell ${name}`);
      this.context.runtime.executor.run(() => {
        cell.blocked = blocked ?? cell.blocked;
        cell.preferenceOverride = preference ?? cell.preferenceOverride;
        cell.refreshChannels();
        for (const access of this.accesses) access.linkUp();
      });
    },
  };

  constructor(public context: Context) {
    this.name = context.name;
    this.wire = { name: context.name, format: "json" };
    this.msc = context.msc as MscServices;
    this.msc.vlr.onCancelLocation = this.onCancelLocation;
    this.msc.peerMscs.onPrepareHandover = (msc, request, mscA): MscBLeg => {
      const mscBLeg = new MscBLeg(this, request, mscA);
      mscBLeg.post("request", msc);
      return mscBLeg;
    };
    for (const access of this.accesses) access.calls = this;
  }

  /** An MS sends the called number en bloc, so the digit timers never run. */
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

  private get configuredCells(): Cell[] {
    return [...this.cellsByName.values()].filter(({ name }) => Object.hasOwn(this.context.settings.cells, name));
  }

  private get accesses(): MobileAccess[] {
    return this.context.links.map((link) => (link as LineLink).user as MobileAccess);
  }

  configure(context: Context): this {
    const { cells, link: links } = context.settings;
    const circuits = new Set(context.settings.circuits);
    this.context = context;
    for (const [name, cell] of this.cellsByName) if (!Object.hasOwn(cells, name)) cell.refreshChannels([]);
    this.forgetRemovedCells();
    for (const [name, settings] of Object.entries(cells)) {
      const access = this.accesses.find(({ link }) => link.name === (settings.link ?? links[0])) as MobileAccess;
      const cell = this.cellsByName.get(name) ?? new Cell(this.name, name, settings, access);
      this.cellsByName.set(name, Object.assign(cell, { settings, access }));
      cell.refreshChannels(settings.channels.filter((channel) => circuits.has(channel)));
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
    const mscBLeg = this.awaitingCircuit.get(roamingNumber);
    this.awaitingCircuit.delete(roamingNumber);
    mscBLeg?.attachCircuit(call);
    if (mscBLeg) return mscBLeg;
    const leg = new MobileLeg(this, call);
    leg.handle("terminate", { setup, roamingNumber });
    return leg;
  }

  /** Finds a cell only if it belongs to this access link: a BSS may not speak for the cells of another link. */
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

  /** Marks the MS as busy. An MS has only one call, so a new, authenticated call releases any older one. */
  engage(leg: MobileLeg, imsi: string): void {
    this.engaged.get(imsi)?.handle("superseded", undefined);
    this.engaged.set(imsi, leg);
    leg.imsi = imsi;
  }

  remove(leg: MobileLeg | MscBLeg): void {
    this.legs.delete(leg);
    if (leg.imsi && this.engaged.get(leg.imsi) === leg) this.engaged.delete(leg.imsi);
  }

  /** A call keeps the trunk in use even while it has no channel, or has been handed over to another MSC. */
  get inUse(): boolean {
    return this.legs.size > 0;
  }

  circuits(): CircuitCounts {
    return countStatuses(this.view().map(({ status }) => status));
  }

  view(): CircuitView[] {
    return [...this.cellsByName.values()].flatMap((cell) => this.channelsOf(cell));
  }

  obstacles(): readonly Obstacle[] {
    return obstaclesOfAll(this.configuredCells, ({ obstacle }) => obstacle);
  }

  stop(): void {
    if (this.msc.vlr.onCancelLocation !== this.onCancelLocation) return;
    this.msc.vlr.onCancelLocation = undefined;
    this.msc.peerMscs.onPrepareHandover = undefined;
    for (const access of this.accesses) access.calls = undefined;
  }

  private readonly onCancelLocation = (imsi: string): void => this.engaged.get(imsi)?.post("cancelLocation", undefined);

  /** A cell that a reload has removed is kept only while it has a call. */
  private forgetRemovedCells(): void {
    for (const [name, { busyChannels }] of this.cellsByName) {
      if (busyChannels.size === 0 && !Object.hasOwn(this.context.settings.cells, name)) this.cellsByName.delete(name);
    }
  }

  private channelsOf(cell: Cell): CircuitView[] {
    return cell.channelNumbers.map((circuit) => {
      const holder = cell.busyChannels.get(circuit) as LocalPath | undefined;
      const status = holder ? "busy" : cell.inService && cell.isUsable(circuit) ? "idle" : "unavailable";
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
      area: this.msc.vlr.areaOf(name) ?? "",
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
      for (const cell of new Set(cells)) cell.refreshChannels();
    });
  }
}
