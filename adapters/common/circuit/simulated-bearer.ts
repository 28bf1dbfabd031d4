/** The bearer of a trunk with `bearer: simulated`. */
import type { Bearer, BearerReport } from "../../contracts/bearer.js";
import type { Cancellable, Clock } from "../../contracts/runtime.js";

/** Q.724 §7.5.2: the tone is recognised in 30 to 60 ms. */
const RECOGNITION_TIME = 50;

/** A bearer for tests of the signalling alone. It carries no sound, and its continuity check always passes. */
export function simulatedBearer(clock: Clock, report: (report: BearerReport) => void): Bearer {
  let tone: Cancellable | undefined;
  return {
    command(command): void {
      if (command.kind !== "check" && command.kind !== "release") return;
      tone?.cancel();
      if (command.kind === "check" && command.sending) {
        tone = clock.schedule(RECOGNITION_TIME, () => report({ kind: "check-passed" }));
      }
    },
  };
}
