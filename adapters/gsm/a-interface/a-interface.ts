/** The A interface over IP (TS 48.008): the node's BSCs, as SCCP's subsystem 254 and as the MSC's base station system. */
import type { Bss, BssUser, PagedMobile } from "../../contracts/bss.js";
import { type CallMedia, noCallMedia } from "../../contracts/call-bearer.js";
import type { CellIdentity } from "../../contracts/msc.js";
import type { Destination, MessageTransfer } from "../../contracts/mtp.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { Milliseconds, Runtime } from "../../contracts/runtime.js";
import { NO_CIRCUIT, type Tracer } from "../../contracts/trace.js";
import { Subsystem } from "../../ss7/sccp/address.js";
import type { ConnectionListener, SccpConnection } from "../../ss7/sccp/connection.js";
import { RefusalCause } from "../../ss7/sccp/connection-codec.js";
import type { Arrival, Sccp, SccpUser } from "../../ss7/sccp/sccp.js";
import { type CellName, formatCell } from "../bssap/elements.js";
import { Bsc } from "./bsc.js";
import { type BscCell, CellIndex } from "./cells.js";
import { BssmapConnection } from "./connection.js";
import { writePaging } from "./messages.js";
import { ServedMobile } from "./mobile.js";
import type { MobileTimer } from "./mobile-states.js";
import type { BscSettings } from "./settings.js";

/** The keys of a mobile trunk that the A interface reads. */
export interface AInterfaceSettings {
  /** The trunk's name. */
  readonly trunk: string;
  readonly bscs: Readonly<Record<string, BscSettings>>;
  readonly cells: Readonly<
    Record<string, { readonly bsc?: string | undefined; readonly identity?: CellIdentity | undefined }>
  >;
  readonly timers: Readonly<Record<MobileTimer, Milliseconds>>;
}

export type CellCalls = Record<"busy" | "queued", number>;

export class AInterface implements Bss, SccpUser {
  user: BssUser | undefined;
  media: CallMedia = noCallMedia;
  timers: AInterfaceSettings["timers"] = { T101: 0, T102: 0 };
  trunk = "";
  cells = new CellIndex();
  connectionsMade = 0;
  private readonly byDestination = new Map<Destination, Bsc>();
  private readonly callsByCell = new Map<string, CellCalls>();

  constructor(
    readonly runtime: Runtime,
    readonly sccp: Sccp,
    private readonly mtp: MessageTransfer,
  ) {}

  /** The BSCs, including any that a reload has removed while they had connections. */
  get bscs(): Bsc[] {
    return [...this.byDestination.values()];
  }

  /** A BSC is known by its point code, so one that keeps it keeps its calls. */
  configure(settings: AInterfaceSettings | undefined): void {
    const named = new Map<string | undefined, Bsc>();
    this.trunk = settings?.trunk ?? this.trunk;
    for (const bsc of this.bscs) bsc.retired = true;
    for (const [name, own] of Object.entries(settings?.bscs ?? {})) named.set(name, this.configureBsc(name, own));
    this.timers = settings?.timers ?? this.timers;
    this.cells = new CellIndex(
      Object.entries(settings?.cells ?? {}).flatMap(([name, { bsc: bscName, identity }]) => {
        const bsc = named.get(bscName);
        return bsc && identity ? { name, identity, bsc } : [];
      }),
    );
    if (named.size > 0) this.sccp.bind(Subsystem.bssap, this);
    for (const bsc of this.bscs) {
      this.removeIfFree(bsc);
      this.reachabilityChanged(bsc.destination);
    }
  }

  removeIfFree(bsc: Bsc): void {
    if (!bsc.retired || bsc.connections.size > 0 || this.byDestination.get(bsc.destination) !== bsc) return;
    this.byDestination.delete(bsc.destination);
    bsc.close();
    if (this.byDestination.size === 0) this.sccp.unbind(Subsystem.bssap);
  }

  /** §3.1.10: each BSC is asked to page in the location areas of its cells. */
  page(mobile: PagedMobile, cells: readonly string[], tracer?: Tracer): boolean {
    const areas = new Map<Bsc, Set<number>>();
    for (const name of cells) {
      const { bsc, identity } = this.cells.byName.get(name) ?? {};
      if (bsc && identity && !bsc.obstacle) areas.set(bsc, (areas.get(bsc) ?? new Set<number>()).add(identity.lac));
    }
    for (const [bsc, lacs] of areas)
      bsc.send(writePaging(mobile, [...lacs]), (sent, bytes) => tracer?.traced(bsc.wire, NO_CIRCUIT, sent, bytes));
    return areas.size > 0;
  }

  obstacleOf(cell: string): Obstacle | undefined {
    const bsc = this.cells.byName.get(cell)?.bsc;
    return bsc ? bsc.obstacle : "unreachable";
  }

  linkOf(cell: string): string {
    return this.cells.byName.get(cell)?.bsc.settings.link[0] ?? "";
  }

  calls(cell: string): CellCalls {
    const calls = this.callsByCell.get(cell) ?? { busy: 0, queued: 0 };
    this.callsByCell.set(cell, calls);
    return calls;
  }

  /** The BSC's own cell of this name. One that the configuration lacks is reported. */
  cellNamed(bsc: Bsc, name: CellName | undefined): BscCell | undefined {
    const cell = this.cells.of(bsc, name) ?? this.reportUnknown(bsc, name);
    if (!cell && !bsc.retired) bsc.alarmUnknownCell(name && formatCell(name));
    return cell;
  }

  /** A neighbour that is unknown raises no alarm, since it may be another MSC's. */
  targetNamed(bsc: Bsc, name: Partial<CellIdentity>): BscCell | undefined {
    return this.cells.target(bsc, name) ?? this.reportUnknown(bsc, name);
  }

  /** Gives the user a mobile and its first message. Returns false if there is no user. */
  serve(connection: BssmapConnection, cell: BscCell, message: Buffer): boolean {
    if (!this.user) return false;
    new ServedMobile(connection, cell).attach(this.user, message);
    return true;
  }

  requested(connection: SccpConnection): ConnectionListener | number {
    const bsc = this.bscAt(connection.peer);
    if (!bsc) return RefusalCause.endUser;
    if (!bsc.obstacle && !bsc.retired) return BssmapConnection.accept(bsc, connection);
    this.runtime.monitor.dropped("bssap", "bsc-out-of-service", bsc);
    return RefusalCause.subsystemFailure;
  }

  received(data: Buffer, { via }: Arrival): void {
    this.sccp.heardFrom(via, Subsystem.bssap);
    this.runtime.executor.run(() => this.bscAt(via)?.received(data));
  }

  /** BSSAP never asks for its messages back. SCCP has counted this one. */
  returned(): void {}

  reachabilityChanged(destination: Destination): void {
    this.runtime.executor.run(() => this.byDestination.get(destination)?.review());
  }

  private configureBsc(name: string, settings: BscSettings): Bsc {
    const route = this.mtp.openRoute(settings.link, settings.pointCode);
    const known = this.byDestination.get(route.destination);
    known?.reconfigure(name, settings, route);
    const bsc = known ?? new Bsc(this, name, settings, route);
    this.byDestination.set(route.destination, bsc);
    this.sccp.serve(route.destination);
    return bsc;
  }

  private bscAt(destination: Destination): Bsc | undefined {
    const bsc = this.byDestination.get(destination);
    if (!bsc) this.runtime.monitor.dropped("bssap", "unknown-bsc", destination);
    return bsc;
  }

  private reportUnknown(bsc: Bsc, name: Partial<CellIdentity> | undefined): undefined {
    bsc.unknownCell = name ? formatCell(name) : bsc.unknownCell;
    this.runtime.monitor.dropped("bssap", "unknown-cell", bsc, { cell: name && formatCell(name) });
  }
}
