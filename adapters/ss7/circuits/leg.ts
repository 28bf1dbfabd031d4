/** One call's use of an ISUP or TUP circuit. `DialectLeg` describes the fields that the dialects use. */
import type { Setup } from "../../../mappings/events.js";
import { LegOnCircuit } from "../../common/circuit/leg-on-circuit.js";
import type { Instant } from "../../contracts/runtime.js";
import type { Circuit } from "./circuit.js";
import type { DialectLeg, Messages } from "./dialect.js";
import type { Doubt } from "./outage.js";

export class CircuitLeg extends LegOnCircuit<Circuit> implements DialectLeg {
  answered = false;
  clearedBack = false;
  /** The call was set up before a restart, and no query has confirmed that the far end still has it. */
  recovered = false;
  /** Signalling was lost during the conversation, and no query has confirmed the call since. */
  doubt: Doubt | undefined;
  cutOffAt: Instant | undefined;
  setup: Setup | undefined;
  /** The calling identity has been asked for and not yet given. */
  identityPending = false;
  requestIndicators = 0;
  sendIfInterworking: Messages | undefined;
}
