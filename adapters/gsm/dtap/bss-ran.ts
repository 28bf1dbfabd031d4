/** The MSC's radio side on the A interface: the cells of its BSCs, and TS 24.008 with each mobile station (MS) in them. */
import type { Bss, BssConnection, BssListener, BssUser } from "../../contracts/bss.js";
import type { CircuitCounts } from "../../contracts/leg.js";
import type { VlrRecord } from "../../contracts/msc.js";
import type { PageListener, Paging, Ran, RanCell, RanConnection, RanUser } from "../../contracts/ran.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { Tracer } from "../../contracts/trace.js";
import type { MobileIdentity } from "./elements.js";
import { MobilityEntity } from "./mobility.js";
import type { DtapSettings } from "./settings.js";

class BscCell implements RanCell {
  readonly services = ["telephony"] as const;
  /** A BSC does not say how many channels it has. */
  readonly load = 0;
  blocked = false;

  constructor(
    private readonly bss: Bss,
    private readonly name: string,
  ) {}

  get link(): string {
    return this.bss.linkOf(this.name);
  }

  get obstacle(): Obstacle | undefined {
    return this.bss.obstacleOf(this.name) ?? (this.blocked ? "blocked-here" : undefined);
  }

  get counts(): CircuitCounts {
    return { idle: 0, busy: this.bss.calls(this.name).busy, unavailable: 0 };
  }

  get queued(): number {
    return this.bss.calls(this.name).queued;
  }

  block(blocked: boolean): void {
    this.blocked = blocked;
  }
}

export class BssRan implements Ran, BssUser {
  private readonly cells = new Map<string, BscCell>();
  /** Who awaits each paged MS, by its IMSI and by its TMSI. */
  private readonly paged = { imsi: new Map<string, PageListener>(), tmsi: new Map<string, PageListener>() };

  constructor(
    readonly runtime: Runtime,
    private readonly bss: Bss,
    readonly user: RanUser<DtapSettings>,
  ) {
    bss.user = this;
  }

  get settings(): DtapSettings {
    return this.user.context.settings;
  }

  configure(): void {
    const names = Object.entries(this.settings.cells).flatMap(([name, { bsc }]) => (bsc === undefined ? [] : name));
    if (this.bss.user === this) this.bss.media = this.user.context.media;
    for (const name of this.cells.keys()) if (!names.includes(name)) this.cells.delete(name);
    for (const name of names) if (!this.cells.has(name)) this.cells.set(name, new BscCell(this.bss, name));
  }

  cell(name: string): RanCell | undefined {
    return this.cells.get(name);
  }

  startPaging({ imsi, tmsi }: Pick<VlrRecord, "imsi" | "tmsi">, tracer: Tracer, listener: PageListener): Paging {
    const { paged, bss } = this;
    const responses: RanConnection[] = [];
    const onResponse: PageListener = (connection, response) => {
      responses.push(connection);
      listener(connection, response);
    };
    paged.imsi.set(imsi, onResponse);
    if (tmsi) paged.tmsi.set(tmsi, onResponse);
    return {
      page: (cells, by) => void bss.page({ imsi, tmsi: by === "tmsi" ? tmsi : null }, cells, tracer),
      end(except): void {
        if (paged.imsi.get(imsi) === onResponse) paged.imsi.delete(imsi);
        if (tmsi && paged.tmsi.get(tmsi) === onResponse) paged.tmsi.delete(tmsi);
        for (const connection of responses.splice(0)) if (connection !== except) connection.close();
      },
    };
  }

  /** The call that is paging the MS, if any. */
  pagerOf({ imsi = "", tmsi = "" }: MobileIdentity): PageListener | undefined {
    return this.paged.imsi.get(imsi) ?? this.paged.tmsi.get(tmsi);
  }

  /** A BSC broadcasts its own system information. */
  broadcast(): void {}

  stop(): void {
    if (this.bss.user === this) this.bss.user = undefined;
  }

  connected(connection: BssConnection, message: Buffer): BssListener {
    const entity = new MobilityEntity(this, connection);
    entity.receive({ kind: "layer3", message, sapi: 0 });
    return (news) => entity.receive(news);
  }

  admits(cell: string): boolean {
    return this.cells.get(cell)?.blocked === false;
  }

  count(procedure: "internal-handover", outcome: "done" | "failed"): void {
    this.user.msc.count(procedure, outcome);
  }
}
