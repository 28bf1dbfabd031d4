/** The alarms about the node's name and its standby. */
import type { AlarmDescription } from "./description.js";

export const pairAlarms = {
  "lock-unavailable": {
    severity: "major",
    meaning:
      "A node of an active and standby pair cannot reach the database that decides which is active. Calls go on, but no failover can happen.",
    raisedWhen: "The node fails to check the PostgreSQL lock.",
    clearedWhen: "The node reaches the database again.",
    action: "Restore PostgreSQL, or the network path to it. Until then, do not stop the active node.",
  },
} as const satisfies Record<string, AlarmDescription>;
