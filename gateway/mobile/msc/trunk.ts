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
import type { AccessResult, CellIdentity, LocationArea, MscServices } from "../../../adapters/contracts/msc.js";
import type { CallRequest, Ran, RanCell, RanConnection, RanUser } from "../../../adapters/contracts/ran.js";
import type { Obstacle } from "../../../adapters/contracts/reachability.js";
import type { TrunkContext } from "../../../adapters/contracts/system.js";
import type { Release, Setup } from "../../../mappings/events.js";
import { Cell } from "./cell.js";
import { internationalDigits } from "./dialling.js";
import { MobileLeg } from "./leg.js";
import { mobileSchema } from "./mapping.js";
import { MscBLeg } from "./msc-b-leg.js";
import { admitsEmergency } from "./originating.js";
import { formatArea, formatIdentity, type MobileSettings } from "./settings.js";

type Context = TrunkContext<MobileSettings, typeof mobileSchema>;

/** Cause 63, "service or option not available", from the local network (Q.850). */
const UNKNOWN_CELL = { type: "release", cause: 63, location: 2 } as const;

export class MobileTrunk implements Trunk, RanUser {
  readonly name: string;
  readonly system = mobileSchema.name;
  readonly redirects = false;
  readonly requestsCalling = false;
  readonly wiredTo = undefined;
  readonly msc: MscServices;
  readonly radioSides: readonly Ran[];
  /** The cells, including any that a reload removed while they had calls. */
  readonly cellsByName = new Map<string, Cell>();
  readonly legs = new Set<MobileLeg | MscBLeg>();
  /** The MSC-B legs that await their circuit from MSC-A, by handover number. */
  readonly awaitingCircuit = new Map<string, MscBLeg>();
  /** The leg of each busy MS, by IMSI. */
  private readonly engaged = new Map<string, MobileLeg>();

  readonly maintenance: Maintenance = {
    block: (channels) => this.maintain("block", channels),
    unblock: (channels) => this.maintain("unblock", channels),
    reset: (channels) => this.maintain("reset", channels),
  };

  readonly cells: CellMaintenance = {
    view: () => {
      this.forgetRemovedCells();
      return [...this.cellsByName.values()].map((cell) => this.viewOfCell(cell));
    },
    channelsOn: (link) =>
      new Set(
        this.configuredCells.flatMap(({ radio }) => (radio.link === link && radio.channels?.channelNumbers) || []),
      ),
    outOfService: () =>
      this.configuredCells.flatMap(({ name, radio: { link, obstacle } }) =>
        obstacle ? [{ cell: name, link, obstacle }] : [],
      ),
    set: (name, { blocked, preference }) => {
      const cell = this.cellsByName.get(name);
      if (!cell) throw new RangeError(`trunk ${this.name} has no cell ${name}`);
      this.context.runtime.executor.run(() => {
        cell.preferenceOverride = preference ?? cell.preferenceOverride;
        cell.radio.block(blocked ?? cell.radio.blocked);
        for (const side of this.radioSides) side.broadcast();
      });
    },
  };

  constructor(public context: Context) {
    this.name = context.name;
    this.msc = context.msc as MscServices;
    this.msc.vlr.onCancelLocation = this.onCancelLocation;
    this.msc.peerMscs.onPrepareHandover = (msc, request, mscA): MscBLeg => {
      const mscBLeg = new MscBLeg(this, request, mscA);
      mscBLeg.post("request", msc);
      return mscBLeg;
    };
    this.radioSides = this.msc.openRadioSides(this);
  }

  /** An MS sends the called number en bloc, so the digit timers never run. */
  get supervision(): Supervision {
    const { answer, clearBack } = this.context.settings.timers;
    return { nextDigit: seconds(4), minimumDigits: seconds(15), answer, clearBack };
  }

  get reachable(): boolean {
    return (
      this.context.links.some(({ up }) => up) ||
      this.configuredCells.some(({ radio }) => radio.obstacle !== "unreachable")
    );
  }

  private get configuredCells(): Cell[] {
    return [...this.cellsByName.values()].filter(({ name }) => Object.hasOwn(this.context.settings.cells, name));
  }

  configure(context: Context): this {
    this.context = context;
    for (const side of this.radioSides) side.configure();
    this.forgetRemovedCells();
    for (const [name, settings] of Object.entries(context.settings.cells)) {
      const [radio] = this.radioSides.flatMap((side) => side.cell(name) ?? []) as [RanCell];
      const cell = this.cellsByName.get(name) ?? new Cell(name, settings, radio);
      // An operator's blocking follows a cell to another radio side.
      if (cell.radio !== radio) radio.block(cell.radio.blocked);
      this.cellsByName.set(name, Object.assign(cell, { settings, radio }));
    }
    return this;
  }

  restrictedCells(): ReturnType<RanUser["restrictedCells"]> {
    const named = (wanted: (cell: Cell) => boolean): string[] =>
      [...this.cellsByName.values()].filter(wanted).map(({ name }) => name);
    return { preference: named(({ preference }) => preference), blocked: named(({ radio }) => radio.blocked) };
  }

  admitsEmergency(result: AccessResult): boolean {
    return admitsEmergency(result, this.context.settings);
  }

  /** An area that has none of our cells is named by its identification, which `vlr.neighbours` can list. */
  areaNamed(area: LocationArea): string {
    const wanted = formatArea(area);
    const cell = this.configuredCells.find(
      ({ settings }) => settings.identity && formatArea(settings.identity) === wanted,
    );
    return (cell && this.msc.vlr.areaOf(cell.name)) ?? wanted;
  }

  setup(connection: RanConnection, message: CallRequest): void {
    const cell = this.cellsByName.get(connection.cell);
    if (cell) new MobileLeg(this).handle("originate", { connection, cell, message });
    else connection.send(UNKNOWN_CELL);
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
    return [...this.cellsByName.values()].flatMap(({ radio }) => radio.channels?.view() ?? []);
  }

  obstacles(): readonly Obstacle[] {
    return obstaclesOfAll(this.configuredCells, ({ radio }) => radio.obstacle);
  }

  stop(): void {
    for (const side of this.radioSides) side.stop();
    if (this.msc.vlr.onCancelLocation !== this.onCancelLocation) return;
    this.msc.vlr.onCancelLocation = undefined;
    this.msc.peerMscs.onPrepareHandover = undefined;
  }

  private readonly onCancelLocation = (imsi: string): void => this.engaged.get(imsi)?.post("cancelLocation", undefined);

  /** A cell that a reload has removed is kept only while it has a call. */
  private forgetRemovedCells(): void {
    for (const [name, { radio }] of this.cellsByName) {
      if (!Object.hasOwn(this.context.settings.cells, name) && radio.counts.busy === 0) this.cellsByName.delete(name);
    }
  }

  private viewOfCell({ name, preference, radio: { counts, queued, blocked } }: Cell): CellView {
    return { cell: name, area: this.msc.vlr.areaOf(name) ?? "", ...counts, queued, blocked, preference };
  }

  private maintain(procedure: "block" | "unblock" | "reset", numbers: readonly number[]): void {
    const groups = [...this.cellsByName.values()].flatMap(({ radio }) => radio.channels ?? []);
    const owners = new Map(groups.flatMap((group) => group.channelNumbers.map((channel) => [channel, group] as const)));
    const affected = new Set(circuitsAmong(this.name, owners, numbers));
    this.context.runtime.executor.run(() => {
      for (const group of affected) group.maintain(procedure, numbers);
    });
  }
}
