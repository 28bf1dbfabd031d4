/** The line transitions that the incoming and the outgoing end share. */
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { LineInputs, LineState, LineTimer, R2Line } from "./line.js";

export type LineTransitions = Transitions<R2Line, LineState, LineInputs, LineTimer>;
/** One end's part of the table in line-states.ts. */
export type PartialLineTable = Partial<StateTable<R2Line, LineState, LineInputs, LineTimer>>;

export function returnToIdle(circuit: R2Line): LineState {
  circuit.sendIdleOrBlocking();
  return "idle";
}

export function releaseUnanswered(circuit: R2Line): LineState {
  circuit.raiseAlarm("release-unanswered");
  return "awaitIdle";
}

export const anyState: LineTransitions = {
  lineLost: (circuit) => {
    circuit.abandon("link-lost");
    circuit.raiseAlarm("line-lost");
    circuit.sendIdleOrBlocking();
    return "lost";
  },
};
