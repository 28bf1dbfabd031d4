/** The alarms about base station controllers. */
import type { AlarmDescription } from "./description.js";

export const bscAlarms = {
  "bsc-unavailable": {
    severity: "major",
    meaning: "A BSC is out of service, so its cells serve no mobiles. Its calls have been released.",
    raisedWhen:
      "For 3 s, no link reaches the BSC's point code, its BSSAP subsystem is prohibited, or it has not acknowledged the gateway's Reset. The alarm gives the cause.",
    clearedWhen: "The BSC acknowledges the Reset, or sends its own.",
    action:
      "Follow the cause. If the Reset goes unanswered, check that the BSC runs, that its `pointCode` is right, and that it has the gateway's point code as its MSC's.",
  },
  "bsc-reset": {
    severity: "warning",
    meaning: "A BSC has restarted or lost its state, and its calls have been released. It is in service again.",
    raisedWhen: "A BSC that was in service sends a Reset, or is lost and comes back too soon for `bsc-unavailable`.",
    clearedWhen: "A minute has passed since the last such reset.",
    action: "Look in the BSC's log for the reason.",
  },
  "cell-unknown": {
    severity: "minor",
    meaning: "A BSC has a cell that the configuration lacks. Mobiles in it get no service, not even emergency calls.",
    raisedWhen:
      "A BSC reports a mobile in a cell whose identity is not that of any of its `cells`. The alarm names the first such cell.",
    clearedWhen: "The configuration is reloaded, or the BSC is reset.",
    action: "Add the cell to the trunk's `cells` and to `vlr.areas`, or correct its identity here or in the BSC.",
  },
} as const satisfies Record<string, AlarmDescription>;
