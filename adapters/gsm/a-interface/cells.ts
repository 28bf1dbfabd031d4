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

  /** A handover's target. A short name that fits several cells means the one of the BSC that gave it. */
  target(from: Bsc, name: CellName): BscCell | undefined {
    const cells = this.matching(name);
    return cells.length === 1 ? cells[0] : this.of(from, name);
  }

  private matching({ mcc, mnc, lac, ci }: CellName): BscCell[] {
    return (this.byCi.get(ci) ?? []).filter(
      ({ identity }) =>
        identity.lac === (lac ?? identity.lac) &&
        identity.mcc === (mcc ?? identity.mcc) &&
        identity.mnc === (mnc ?? identity.mnc),
    );
  }
}
