/** Pages a called MS on our own links. Each link has one connection for the call, on which the response comes. */
import type { VlrRecord } from "../../contracts/msc.js";
import type { PageListener, Paging, RanConnection } from "../../contracts/ran.js";
import type { Tracer } from "../../contracts/trace.js";
import type { MobileAccess } from "./access.js";
import { CallConnection } from "./call-connection.js";
import type { Connection } from "./connection.js";
import type { RadioLinks } from "./radio-links.js";

export class LinkPaging implements Paging {
  private readonly connections = new Map<MobileAccess, Connection>();

  constructor(
    private readonly links: RadioLinks,
    private readonly mobile: Pick<VlrRecord, "imsi" | "tmsi">,
    private readonly tracer: Tracer,
    private readonly listener: PageListener,
  ) {}

  page(names: readonly string[], by: "tmsi" | "imsi"): void {
    const cells = names.flatMap((name) => this.links.cells.get(name) ?? []).filter(({ inService }) => inService);
    for (const access of new Set(cells.map((cell) => cell.access))) {
      const onLink = cells.filter((cell) => cell.access === access).map(({ name }) => name);
      this.connectionOn(access).send({ type: "page", cells: onLink, [by]: this.mobile[by] });
    }
  }

  end(except?: RanConnection): void {
    const kept = except instanceof CallConnection ? except.connection : undefined;
    for (const connection of this.connections.values()) if (connection !== kept) connection.close();
    this.connections.clear();
  }

  private connectionOn(access: MobileAccess): Connection {
    const existing = this.connections.get(access);
    if (existing?.open) return existing;
    const connection = access.open();
    connection.user = {
      tracer: this.tracer,
      wire: this.links.wire,
      receive: (message): void => {
        if (message.type !== "page-response") return;
        const cell = this.links.cellOnLink(access, message.cell);
        if (cell) this.listener(new CallConnection(cell, connection, message), message);
      },
    };
    this.connections.set(access, connection);
    return connection;
  }
}
