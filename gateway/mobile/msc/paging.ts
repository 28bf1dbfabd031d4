/** Pages a called MS on every radio side. The call goes to the cell of the first page response. */
import type { VlrRecord } from "../../../adapters/contracts/msc.js";
import type { Paging, RanConnection } from "../../../adapters/contracts/ran.js";
import type { MobileLeg } from "./leg.js";

export class MobilePaging {
  private readonly sides: readonly Paging[];

  constructor(
    private readonly leg: MobileLeg,
    private readonly vlrRecord: VlrRecord,
  ) {
    this.sides = leg.trunk.radioSides.map((side) =>
      side.startPaging(vlrRecord, leg, (connection, message) => {
        const cell = leg.trunk.cellsByName.get(connection.cell);
        if (cell) leg.post("pageResponse", { connection, cell, message });
      }),
    );
  }

  /**
   * Pages the MS in its location area. If it may have moved, or may have another TMSI, it is paged in every cell by its
   * IMSI (Q.1004 3.1.2 b).
   */
  page(everywhere: boolean): void {
    const { tmsi, area } = this.vlrRecord;
    const { cellsByName, msc } = this.leg.trunk;
    const anywhere = everywhere || area === null;
    const names = [...cellsByName.values()]
      .filter(({ name, radio }) => !radio.blocked && (anywhere || msc.vlr.areaOf(name) === area))
      .map(({ name }) => name);
    for (const side of this.sides) side.page(names, anywhere || !tmsi ? "imsi" : "tmsi");
  }

  end(except?: RanConnection): void {
    for (const side of this.sides) side.end(except);
  }
}
