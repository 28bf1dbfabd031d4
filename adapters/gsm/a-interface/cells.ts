/** The cells of the BSCs, by name and by the identities that the BSCs use. */
import type { CellIdentity } from "../../contracts/msc.js";
import type { CellName } from "../bssap/elements.js";
import type { Bsc } from "./bsc.js";

export interface BscCell {
  readonly name: string;
  readonly identity: CellIdentity;
  readonly bsc: Bsc;
}

export class CellIndex {
  readonly byName = new Map<string, BscCell>();
  private readonly byCi = new Map<number, BscCell[]>();

  constructor(cells: readonly BscCell[] = []) {
    for (const cell of cells) {
      this.byName.set(cell.name, cell);
      this.byCi.set(cell.identity.ci, [...(this.byCi.get(cell.identity.ci) ?? []), cell]);
    }
  }

  /** A BSC may speak only for its own cells. */
  of(bsc: Bsc, name: CellName | undefined): BscCell | undefined {
    return name && this.matching(name).find((cell) => cell.bsc === bsc);
  }

  /**
   * A handover's target. A short name that fits several cells means the one of the BSC that gave it. A location area
   * stands for a cell only if the other BSCs have just one in it.
   */
  target(from: Bsc, name: Partial<CellIdentity>): BscCell | undefined {
    const cells = this.matching(name);
    if (cells.length === 1) return cells[0];
    if (name.ci !== undefined) return cells.find(({ bsc }) => bsc === from);
    const others = cells.filter(({ bsc }) => bsc !== from);
    return others.length === 1 ? others[0] : undefined;
  }

  private matching({ mcc, mnc, lac, ci }: Partial<CellIdentity>): BscCell[] {
    return (ci === undefined ? [...this.byName.values()] : (this.byCi.get(ci) ?? [])).filter(
      ({ identity }) =>
        identity.lac === (lac ?? identity.lac) &&
        identity.mcc === (mcc ?? identity.mcc) &&
        identity.mnc === (mnc ?? identity.mnc),
    );
  }
}
