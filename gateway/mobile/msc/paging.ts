/** Pages a called MS. The call goes to the cell of the first page response. */
import type { VlrRecord } from "../../../adapters/contracts/msc.js";
import type { MobileAccess } from "../../../adapters/gsm/radio-link/access.js";
import type { Cell } from "../../../adapters/gsm/radio-link/cell.js";
import type { Connection } from "../../../adapters/gsm/radio-link/connection.js";
import type { MessageOf } from "../../../adapters/gsm/radio-link/messages.js";
import type { MobileLeg } from "./leg.js";

export interface PageResponse {
  readonly connection: Connection;
  readonly cell: Cell;
  readonly message: MessageOf<"page-response">;
}

export class Paging {
  private readonly connections = new Map<MobileAccess, Connection>();

  constructor(
    private readonly leg: MobileLeg,
    private readonly vlrRecord: VlrRecord,
  ) {}

  /**
   * Pages the MS in its location area. If it may have moved, or may have another TMSI, it is paged in every cell by its
   * IMSI (Q.1004 3.1.2 b).
   */
  page(everywhere: boolean): void {
    const { imsi, tmsi, area } = this.vlrRecord;
    const { cellsByName, msc } = this.leg.trunk;
    const anywhere = everywhere || area === null;
    const cells = [...cellsByName.values()].filter(
      ({ name, inService }) => inService && (anywhere || msc.vlr.areaOf(name) === area),
    );
    for (const access of new Set(cells.map((cell) => cell.access))) {
      const names = cells.filter((cell) => cell.access === access).map(({ name }) => name);
      this.connectionOn(access).send({ type: "page", cells: names, ...(anywhere || !tmsi ? { imsi } : { tmsi }) });
    }
  }

  end(except?: Connection): void {
    for (const connection of this.connections.values()) if (connection !== except) connection.close();
    this.connections.clear();
  }

  private connectionOn(access: MobileAccess): Connection {
    const { leg } = this;
    const existing = this.connections.get(access);
    if (existing?.open) return existing;
    const connection = access.open();
    connection.user = {
      tracer: leg,
      wire: leg.trunk.wire,
      receive: (message): void => {
        if (message.type !== "page-response") return;
        const cell = leg.trunk.cellOnLink(access, message.cell);
        if (cell) leg.post("pageResponse", { connection, cell, message });
      },
    };
    this.connections.set(access, connection);
    return connection;
  }
}
