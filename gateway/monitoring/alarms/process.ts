/** The alarms about the process itself. */
import type { AlarmDescription } from "./description.js";

export const processAlarms = {
  overload: {
    severity: "major",
    meaning:
      "New calls arrive faster than the processor can handle them, and some ordinary calls are refused. Priority and distress calls still pass.",
    raisedWhen: "New calls have waited longer than `limits.delay` for a second.",
    clearedWhen: "A second passes in which no call is refused for overload.",
    action:
      "Look for a traffic surge in `crossoffice_calls_total`, and for other processes on the machine. If the load is normal, use a faster core or add a gateway.",
  },
} as const satisfies Record<string, AlarmDescription>;
