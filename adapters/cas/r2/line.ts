/** What both ends of R2 digital line signalling share. */
import type { Progress, Release } from "../../../mappings/events.js";
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { CasInputs } from "../shared/circuit.js";
import type { R2Circuit } from "./circuit.js";

export const statesWithoutCall = [
  "idle",
  "blockedByPeer",
  "awaitIdle",
  "lost",
  "unacknowledged",
  "doubleSeizure",
] as const;

export type LineState =
  | (typeof statesWithoutCall)[number]
  | "receiving"
  | "accepting"
  | "alerting"
  | "firstAnswer"
  | "betweenAnswers"
  | "answerSent"
  | "metering"
  | "awaitClearForward"
  | "seizing"
  | "abandoning"
  | "sending"
  | "overtaken"
  | "awaitAnswer"
  | "answered"
  | "pulseOrClearing"
  | "clearedBack"
  | "clearing";

export type LineTimer =
  | "acknowledgement"
  | "seizureHold"
  | "doubleSeizure"
  | "overtaken"
  | "longestPulse"
  | "releaseGuard"
  | "doubleAnswer"
  | "meteringPulse"
  | "clearForward";

export type LineInputs = CasInputs & {
  line: undefined;
  lineLost: undefined;
  METERING: undefined;
  /** From a register: the incoming one has finished, the outgoing one has its last signal, or either has failed. */
  accepted: undefined;
  addressComplete: Progress;
  registerFailed: Release;
};
export type On = Transitions<R2Circuit, LineState, LineInputs, LineTimer>;

export type States = StateTable<R2Circuit, LineState, LineInputs, LineTimer>;

export function toRest(circuit: R2Circuit): LineState {
  circuit.rest();
  return "idle";
}

export function overdue(circuit: R2Circuit): LineState {
  circuit.raise("release-unanswered");
  return "awaitIdle";
}

export const anyState: On = {
  lineLost: (circuit) => {
    circuit.abandon("link-lost");
    circuit.raise("line-lost");
    circuit.rest();
    return "lost";
  },
};
