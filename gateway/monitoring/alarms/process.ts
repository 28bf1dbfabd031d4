/** The alarms about the process itself. */
import type { AlarmDescription } from "./description.js";

export const processAlarms = {
  overload: {
    severity: "major",
    meaning:
      "New calls arrive faster than the processor can handle them, and some ordinary calls are refused. Priority and distress calls still pass.",
    raisedWhen: "New calls have piled up and waited longer than `limits.delay`, and they keep coming.",
    clearedWhen: "A second passes in which no call is refused for overload.",
    action:
      "Look for a traffic surge in `crossoffice_calls_total`, and for other processes on the machine. If the load is normal, use a faster core or add a gateway.",
  },
  "log-lines-lost": {
    severity: "minor",
    meaning:
      "Standard output does not take the log fast enough, so lines are lost. Calls and their records are not affected.",
    raisedWhen: "4 MiB of log are waiting to be written, and the oldest lines are dropped.",
    clearedWhen: "The waiting lines have been written.",
    action:
      "Check the program that reads the log, and the free space on the log's disk. If the level is `debug`, choose a higher one.",
  },
} as const satisfies Record<string, AlarmDescription>;
