/** The one way in which a leg gives up its speech path. */
import type { Bearer } from "../../contracts/bearer.js";
import type { LogSubject, Monitor } from "../../contracts/runtime.js";

/** A bearer that throws is reported and no more, since it must not keep its circuit busy or its call from ending. */
export function releaseBearer(bearer: Bearer, monitor: Monitor, subject: LogSubject): void {
  try {
    bearer.command({ kind: "release" });
  } catch (error) {
    monitor.fault(error, subject);
  }
}
