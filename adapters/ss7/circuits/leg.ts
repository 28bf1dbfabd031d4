import type { Setup } from "../../../mappings/events.js";
import { LegOnCircuit } from "../../common/circuit/leg-on-circuit.js";
import type { Circuit } from "./circuit.js";
import type { Messages } from "./dialect.js";

export class CircuitLeg extends LegOnCircuit<Circuit> {
  answered = false;
  clearedBack = false;
  /** Its call is from before a restart, and may have ended unseen. */
  recovered = false;
  /** On an outgoing leg until answer, for requests about the caller. */
  setup: Setup | undefined;
  /** The calling identity has been asked for and not yet given. */
  identityPending = false;
  /** The indicators of the last request for information, in the system's own coding. */
  requestIndicators = 0;
  /** Sent before the first backward message, if the call has left its own system. */
  sendIfInterworking: Messages | undefined;
}
