/** One call's use of an ISUP or TUP circuit. */
import type { Setup } from "../../../mappings/events.js";
import { LegOnCircuit } from "../../common/circuit/leg-on-circuit.js";
import type { Circuit } from "./circuit.js";
import type { Messages } from "./dialect.js";

export class CircuitLeg extends LegOnCircuit<Circuit> {
  answered = false;
  /** We have sent TUP's clear-back (CBK), and no re-answer since. */
  clearedBack = false;
  /** The call was set up before a restart, so the far end may have ended it unseen. */
  recovered = false;
  /** An outgoing leg keeps its setup until the answer, to reply to requests about the caller. */
  setup: Setup | undefined;
  /** The calling identity has been asked for and not yet given. */
  identityPending = false;
  /** The indicators of the last request for information, in the system's own coding. */
  requestIndicators = 0;
  /** A confusion message to send before the first backward message, if the call leaves on another signalling system. */
  sendIfInterworking: Messages | undefined;
}
