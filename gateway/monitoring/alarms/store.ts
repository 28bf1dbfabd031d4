/** The alarms about the store and the records that wait for it. */
import type { AlarmDescription } from "./description.js";

export const storeAlarms = {
  "store-unavailable": {
    severity: "major",
    meaning:
      "Call records cannot be written. Calls go on, and their records wait in memory. Calls of the local HLR's and VLR's mobiles may fail.",
    raisedWhen: "A write to the store fails. The alarm gives the cause.",
    clearedWhen: "A write to the store succeeds again.",
    action:
      "Restore the database, or free its disk. Do not restart the gateway meanwhile, because the waiting records would be lost.",
  },
  "spool-full": {
    severity: "critical",
    meaning: "Call records are being lost.",
    raisedWhen: "A call ends while `limits.spool` records are already waiting for the store.",
    clearedWhen: "A write to the store succeeds again.",
    action: 'Restore the store at once. `crossoffice_records_total{outcome="lost"}` says how many records are missing.',
  },
  "orders-unsaved": {
    severity: "minor",
    meaning:
      "The operator's standing orders, such as blocked circuits, cannot be saved or could not be read at the start. New orders are obeyed, but a restart would lose them.",
    raisedWhen: "The store fails, or takes more than 2 s, when an order is given or the gateway starts.",
    clearedWhen: "The store has every order, and the gateway has those of the store.",
    action:
      "Restore the store. Until then, check with `ctl trunks` and `ctl links` that what you took out of service is still out.",
  },
} as const satisfies Record<string, AlarmDescription>;
