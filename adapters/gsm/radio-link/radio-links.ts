/** The MSC's radio side on our own links: their cells, and the calls and pages in them. */
import type { VlrRecord } from "../../contracts/msc.js";
import type { PageListener, Paging, Ran, RanContext, RanUser } from "../../contracts/ran.js";
import type { Tracer, Wire } from "../../contracts/trace.js";
import type { CallHandler, MobileAccess } from "./access.js";
import { CallConnection } from "./call-connection.js";
import { type CellPlan, RadioCell } from "./cell.js";
import type { Connection } from "./connection.js";
import type { MessageOf } from "./messages.js";
import { LinkPaging } from "./paging.js";

/** Cause 63, "service or option not available" (Q.850). */
const UNKNOWN_CELL = 63;

/** The keys of the mobile trunk that this radio side reads. */
export interface RadioLinkSettings {
  readonly link: readonly string[];
  readonly circuits: readonly number[];
  readonly cells: Readonly<Record<string, CellPlan>>;
}

export class RadioLinks implements Ran, CallHandler {
  /** The wire of the messages that belong to no one cell. */
  readonly wire: Wire;
  /** The cells, including any that a reload removed while they had calls. */
  readonly cells = new Map<string, RadioCell>();

  /** `allAccesses` are those of the VLR, whether or not the trunk has cells on them. */
  constructor(
    private readonly user: RanUser<RadioLinkSettings>,
    private readonly allAccesses: readonly MobileAccess[],
  ) {
    this.wire = { name: user.context.name, format: "json" };
    for (const access of this.accesses) access.calls = this;
  }

  get context(): RanContext<RadioLinkSettings> {
    return this.user.context;
  }

  get channelsInUse(): number {
    return [...this.cells.values()].reduce((sum, { busyChannels }) => sum + busyChannels.size, 0);
  }

  private get accesses(): MobileAccess[] {
    return this.allAccesses.filter(({ link }) => this.context.settings.link.includes(link.name));
  }

  configure(): void {
    const { cells, link: links } = this.context.settings;
    const circuits = new Set(this.context.settings.circuits);
    for (const [name, cell] of this.cells) {
      if (this.isConfigured(name)) continue;
      cell.refreshChannels([]);
      if (cell.busyChannels.size === 0) this.cells.delete(name);
    }
    for (const [name, settings] of Object.entries(cells).filter(([each]) => this.isConfigured(each))) {
      const access = this.accesses.find(({ link }) => link.name === (settings.link ?? links[0])) as MobileAccess;
      const cell = this.cells.get(name) ?? new RadioCell(this, name, settings, access);
      this.cells.set(name, Object.assign(cell, { settings, access }));
      cell.refreshChannels(settings.channels.filter((channel) => circuits.has(channel)));
    }
  }

  cell(name: string): RadioCell | undefined {
    return this.isConfigured(name) ? this.cells.get(name) : undefined;
  }

  /** Finds a cell only if it belongs to this access link: a BSS may not speak for the cells of another link. */
  cellOnLink(access: Connection["access"], name: string): RadioCell | undefined {
    const cell = this.cells.get(name);
    if (cell?.access === access && (this.isConfigured(name) || cell.busyChannels.size > 0)) return cell;
    access.runtime.monitor.dropped("mobile", "unknown-cell", access.link, { cell: name });
    return undefined;
  }

  setup(connection: Connection, message: MessageOf<"setup">): void {
    const cell = this.cellOnLink(connection.access, message.cell);
    if (cell) this.user.setup(new CallConnection(cell, connection, message), message);
    else connection.close({ type: "release", cause: UNKNOWN_CELL });
  }

  startPaging(mobile: Pick<VlrRecord, "imsi" | "tmsi">, tracer: Tracer, listener: PageListener): Paging {
    return new LinkPaging(this, mobile, tracer, listener);
  }

  systemInformation(): object {
    const { preference, blocked } = this.user.restrictedCells();
    const unlessEmpty = (names: readonly string[]): readonly string[] | undefined =>
      names.length > 0 ? names : undefined;
    return { preference: unlessEmpty(preference), blocked: unlessEmpty(blocked) };
  }

  broadcast(): void {
    for (const access of this.accesses) access.linkUp();
  }

  stop(): void {
    for (const access of this.allAccesses) if (access.calls === this) access.calls = undefined;
  }

  private isConfigured(name: string): boolean {
    const { cells } = this.context.settings;
    return Object.hasOwn(cells, name) && cells[name]?.bsc === undefined;
  }
}
