/** A cell of this MSC. Its channels belong to its radio side. */
import type { RanCell } from "../../../adapters/contracts/ran.js";
import type { CellSettings } from "./settings.js";

export class Cell {
  /** Preference as an operator's command has set it. It overrides the configuration. */
  preferenceOverride: boolean | undefined;

  constructor(
    readonly name: string,
    public settings: CellSettings,
    public radio: RanCell,
  ) {}

  /** Only mobiles with preference may use the cell (Q.1002 4.5). */
  get preference(): boolean {
    return this.preferenceOverride ?? this.settings.preference;
  }
}
