/** The alarms about the store and the records that wait for it. */
import type { AlarmDescription } from "./description.js";

export const storeAlarms = {
  "store-unavailable": {
    severity: "major",
    meaning:
      "Call records cannot be written. Calls go on, and their records wait in memory. Calls of the local HLR's and VLR's mobiles may fail.",
    raisedWhen:
      "A write to the store fails, or has no answer for 6 s. An idle gateway tries an empty write every 2 s. The alarm gives the cause.",
    clearedWhen: "A write to the store succeeds again.",
    action:
      "Restore the database, or free its disk. SIGTERM saves the waiting records in the spool folder, but a crash would lose them.",
  },
  "spool-full": {
    severity: "critical",
    meaning: "Call records or audit entries are being lost.",
    raisedWhen:
      "A call ends while `limits.spool` records are already waiting for the store, or a command is given while 10,000 audit entries are.",
    clearedWhen: "A write to the store succeeds again.",
    action:
      "Restore the store at once. The outcome `lost` of `crossoffice_records_total` says how many records are missing.",
  },
  "rows-set-aside": {
    severity: "major",
    meaning:
      "Some call records, audit entries or checkpoints are in the spool folder's `set-aside.jsonl`, and not in the store. Other rows are written as usual.",
    raisedWhen:
      "The database refuses a row for its values, or a checkpoint or a line of a spool file is damaged. The alarm names the file, and is raised again at each start.",
    clearedWhen: "The file is renamed or removed.",
    action:
      "Read each row's `cause` in the file. Correct the database or the row, and rename the file to `waiting.jsonl` to have its rows stored. Otherwise move it away.",
  },
  "spool-file-failed": {
    severity: "major",
    meaning: "Records in the spool folder are not reaching the store, or rows cannot be set aside there.",
    raisedWhen: "A file in the spool folder cannot be read, stored, removed or written. The alarm gives the cause.",
    clearedWhen: "The next try succeeds. The gateway tries each second.",
    action: "Correct the folder's owner and permissions, or free the disk.",
  },
  "expiry-held": {
    severity: "minor",
    meaning:
      "The clock has jumped forward, or the gateway was off for a long time. Records that are old only by the new time are kept, so the store grows.",
    raisedWhen:
      "The clock is ahead of the time that expiry expects by over 3 days, or by over a tenth of `limits.recordDays`. The alarm gives both times.",
    clearedWhen: "The clock is corrected, or an operator confirms it.",
    action: "Check the machine's date. If it is wrong, correct it. If it is right, run `crossoffice ctl trust-clock`.",
  },
  "expiry-failed": {
    severity: "minor",
    meaning: "Old call records and audit entries are not being deleted, so the store grows.",
    raisedWhen: "Expiry fails twice running while the store is available. The alarm gives the cause.",
    clearedWhen: "Expiry succeeds. The gateway tries every 5 s.",
    action: "Remove the cause, such as a missing DELETE privilege or a foreign key to `records`.",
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
