/** The console command that ends a hold on the expiry of records. */
import { isoTime } from "../../records/format.js";
import { command } from "../command.js";

export const expiryCommands = {
  "trust-clock": command({
    method: "POST",
    path: "/trust-clock",
    summary: "confirm that the clock is right, which ends the alarm `expiry-held`",
    details:
      "Every call record and audit entry that is older than `limits.recordDays` by this clock is then deleted, so check the date first.",
    input: {},
    async run(_, { reader }) {
      const now = Date.now();
      await reader.ask("saveExpiryMark", now, false);
      return { trusted: isoTime(now) };
    },
  }),
};
