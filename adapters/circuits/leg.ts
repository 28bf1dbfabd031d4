import type { CallEvent, Setup } from "../../mappings/events.js";
import type { Bearer } from "../contracts/bearer.js";
import type { CallPort, Leg } from "../contracts/leg.js";
import type { Circuit } from "./circuit.js";
import type { Messages } from "./dialect.js";
import type { CircuitTrunk } from "./trunk.js";

/** One call's use of a circuit. */
export class CircuitLeg implements Leg {
  readonly call: CallPort;
  /** A release has passed between the leg and its call. */
  released = false;
  answered = false;
  clearedBack = false;
  /** On an outgoing leg until answer, for requests about the caller. */
  setup: Setup | undefined;
  /** The calling identity has been asked for and not yet given. */
  identifying = false;
  /** The indicators of the last request for information, in the system's own coding. */
  asked = 0;
  /** Sent before the first backward message, if the call has left its own system. */
  ifInterworking: Messages | undefined;

  constructor(
    readonly on: Circuit,
    call?: CallPort,
  ) {
    this.call = call ?? on.trunk.switch.open(this);
  }

  get trunk(): CircuitTrunk {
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
