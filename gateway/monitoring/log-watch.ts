/** Shows lost log lines where the log cannot: in a metric and an alarm. */
import type { Cancellable, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { LogOutput } from "./log-output.js";
import type { LoggingMonitor } from "./monitor.js";

const INTERVAL: Milliseconds = 1000;

/** `monitorOf` is asked each time, because a node that steps down gets a new monitor. */
export function watchLog(output: LogOutput, monitorOf: () => LoggingMonitor): Cancellable {
  let counted = 0;
  let raised: { readonly monitor: LoggingMonitor; readonly alarm: Cancellable } | undefined;
  const timer = setInterval(() => {
    const monitor = monitorOf();
    const lost = output.lost - counted;
    counted = output.lost;
    if (lost > 0) monitor.drops.addMany(lost, ["log", "unwritten"]);
    const losing = lost > 0 || (raised !== undefined && output.behind);
    if (!losing || raised?.monitor !== monitor) {
      raised?.alarm.cancel();
      raised = losing ? { monitor, alarm: monitor.alarm("log-lines-lost", { describe: () => ({}) }) } : undefined;
    }
  }, INTERVAL).unref();
  return { cancel: () => clearInterval(timer) };
}
