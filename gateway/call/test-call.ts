/** A call that an operator places from the console. This class is the call's incoming leg, on a trunk that has no circuits. */
import { seconds } from "../../adapters/common/settings/timers.js";
import type { CallPort, Leg, Trunk } from "../../adapters/contracts/leg.js";
import type { Cancellable, Milliseconds } from "../../adapters/contracts/runtime.js";
import { type CallEvent, e164, type Nature, type Release } from "../../mappings/events.js";
import type { CallContext } from "./call.js";

export const TEST_TRUNK = "(test)";

export interface TestCallRequest {
  readonly number: string;
  readonly calling?: string | undefined;
  readonly from?: string | undefined;
  readonly trunk?: string | undefined;
  readonly nature?: Nature | undefined;
  /** How long to wait for the answer. */
  readonly wait: Milliseconds;
  /** How long to hold the call after the answer. */
  readonly hold: Milliseconds;
}

const HANG_UP: Release = { kind: "release", cause: 16, location: 0, reason: "none", origin: "remote", retry: "never" };

const trunk: Leg["trunk"] = {
  name: TEST_TRUNK,
  system: "test",
  supervision: { nextDigit: seconds(4), minimumDigits: seconds(15) },
  redirects: false,
  requestsCalling: false,
  wiredTo: undefined,
} satisfies Partial<Trunk>;

export class TestCall implements Leg {
  readonly trunk = trunk;
  readonly circuit = undefined;
  readonly path = undefined;
  readonly call: CallPort;
  private timer: Cancellable | undefined;
  private released = false;

  constructor(
    private readonly context: CallContext,
    readonly test: TestCallRequest,
    private readonly ended: () => void,
  ) {
    this.call = context.open(this);
    this.hangUpAfter(test.wait);
    this.call.receive(this, {
      kind: "setup",
      called: { ...e164(test.number), nature: test.nature ?? "international" },
      complete: true,
      calling: test.calling ? { ...e164(test.calling), restricted: false } : undefined,
      category: "ordinary",
      priority: "routine",
      bearer: "speech",
      traffic: "voice",
      satellites: 0,
      echoControl: false,
      continuity: "not-checked",
      forwardings: 0,
    });
  }

  send({ kind }: CallEvent): void {
    if (this.released) return;
    if (kind === "answer") this.hangUpAfter(this.test.hold);
    else if (kind === "identify") this.call.receive(this, { kind: "identity", calling: undefined });
    else if (kind === "release") {
      this.released = true;
      this.timer?.cancel();
      this.call.freed(this);
      this.ended();
    }
  }

  private hangUpAfter(delay: Milliseconds): void {
    this.timer?.cancel();
    this.timer = this.context.runtime.clock.schedule(delay, () => this.call.receive(this, HANG_UP));
  }
}
