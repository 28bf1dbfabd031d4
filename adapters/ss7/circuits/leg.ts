/** One call's use of an ISUP or TUP circuit. `DialectLeg` describes the fields that the dialects use. */
import type { Setup } from "../../../mappings/events.js";
import { LegOnCircuit } from "../../common/circuit/leg-on-circuit.js";
import type { Circuit } from "./circuit.js";
import type { DialectLeg, Messages } from "./dialect.js";

export class CircuitLeg extends LegOnCircuit<Circuit> implements DialectLeg {
  answered = false;
  clearedBack = false;
  /** The call was set up before a restart, so the far end may have ended it unseen. */
  recovered = false;
  setup: Setup | undefined;
  /** The calling identity has been asked for and not yet given. */
  identityPending = false;
  requestIndicators = 0;
  sendIfInterworking: Messages | undefined;
}
