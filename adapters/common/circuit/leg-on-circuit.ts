import type { CallEvent } from "../../../mappings/events.js";
import type { Bearer } from "../../contracts/bearer.js";
import type { CallPort, Leg, Trunk } from "../../contracts/leg.js";

interface Carrier {
  readonly trunk: Trunk & { readonly switch: { open(caller: Leg): CallPort } };
  readonly cic: number;
  readonly bearer: Bearer;
  handle(kind: CallEvent["kind"], event: never): void;
}

/** One call's use of a circuit. Without a call, it is the leg that opens one. */
export class LegOnCircuit<On extends Carrier> implements Leg {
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

  get outgoing(): boolean {
    return this.call.caller !== this;
  }

  send(event: CallEvent): void {
    if (this.released) return;
    this.released = event.kind === "release";
    this.on.handle(event.kind, event as never);
  }
}
