/** Tells an HLR that has fallen silent from one that has lost a single request. */
import { minutes } from "../common/settings/timers.js";
import type { InterrogationOutcome } from "../contracts/hlr.js";
import type { Clock, Instant } from "../contracts/runtime.js";

const UNANSWERED_IN_A_ROW = 3;
/** Without interrogations nothing shows that the HLR is back, so old failures are forgotten. */
const MEMORY = minutes(5);

export class Silence {
  private unanswered = 0;
  private latest: Instant = 0;

  constructor(private readonly clock: Clock) {}

  get cause(): string | undefined {
    const silent = this.unanswered >= UNANSWERED_IN_A_ROW && this.clock.now() - this.latest < MEMORY;
    return silent ? "its latest interrogations timed out or could not be delivered" : undefined;
  }

  note(outcome: InterrogationOutcome): void {
    if (outcome.kind === "failed" && (outcome.error === "timeout" || outcome.error === "unreachable")) {
      this.unanswered++;
      this.latest = this.clock.now();
    } else this.unanswered = 0;
  }
}
