/** The ships of a configuration, by number and by ship earth station. All Inmarsat-B trunks share them. */
import type { Ship } from "../../contracts/system.js";
import { Derived } from "./derived.js";

export class ShipRegister {
  readonly byNumber = new Map<string, Ship>();
  readonly bySes = new Map<string, Ship>();

  add(ships: readonly Ship[]): this {
    for (const ship of ships) {
      this.byNumber.set(ship.number, ship);
      // An access request names no terminal, so a ship's first authorized number stands for the whole ship.
      if (!this.bySes.get(ship.ses)?.authorized) this.bySes.set(ship.ses, ship);
    }
    return this;
  }
}

export const shipRegisters = new Derived((ships: readonly Ship[]) => new ShipRegister().add(ships));
