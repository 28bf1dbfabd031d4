/** The leg of any system that carries its calls on circuits. */
import type { CallEvent } from "../../../mappings/events.js";
import type { Bearer } from "../../contracts/bearer.js";
import type { CallPort, Leg, SpeechPath, Trunk } from "../../contracts/leg.js";

interface CarryingCircuit {
  readonly trunk: Trunk & { readonly switch: { open(caller: Leg): CallPort } };
  readonly cic: number;
  readonly bearer: Bearer;
  handle(kind: CallEvent["kind"], event: CallEvent): void;
}

/** One call's use of a circuit. A leg that is made without a call is an incoming one, and opens its own. */
export class LegOnCircuit<On extends CarryingCircuit> implements Leg, SpeechPath {
  readonly call: CallPort;
  /** A release has passed between the leg and its call. */
  released = false;

  constructor(
    readonly on: On,
    call?: CallPort | ((leg: Leg) => CallPort),
  ) {
    this.call = typeof call === "function" ? call(this) : (call ?? on.trunk.switch.open(this));
  }

  get trunk(): On["trunk"] {
    return this.on.trunk;
  }

  get circuit(): number {
    return this.on.cic;
  }

  get bearer(): Bearer {
    return this.on.bearer;
  }

  get path(): SpeechPath {
    return this;
  }

  get outgoing(): boolean {
    return this.call.caller !== this;
  }

  send(event: CallEvent): void {
    if (this.released) return;
    this.released = event.kind === "release";
    this.on.handle(event.kind, event);
  }
}
