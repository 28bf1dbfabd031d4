/**
 * The state table of R2 digital line signalling (Q.421, Q.422). The states of an idle or out-of-service circuit are
 * here, and those of a call in incoming-line.ts and outgoing-line.ts.
 */
import type { StateTable } from "../../common/fsm/machine.js";
import { anyState, type LineTransitions, returnToIdle } from "./common-transitions.js";
import { incomingStates, seizedByPeer } from "./incoming-line.js";
import type { LineInputs, LineState, LineTimer, R2Line } from "./line.js";
import { outgoingStates } from "./outgoing-line.js";

function lineChangedWithoutCall(circuit: R2Line): LineState {
  if (circuit.receives("idle")) return returnToIdle(circuit);
  if (circuit.receives("blocking")) return "blockedByPeer";
  if (circuit.receives("seizure")) return circuit.blocked ? "blockedByPeer" : seizedByPeer(circuit);
  circuit.logUnknownCode();
  circuit.raiseAlarm("line-fault");
  return "awaitIdle";
}

const withoutCall: LineTransitions = {
  ...anyState,
  line: lineChangedWithoutCall,
  blockingChanged: (circuit) => circuit.sendIdleOrBlocking(),
};

/** R2 digital line signalling (Q.421, Q.422), for idle circuits, incoming calls and outgoing calls. */
export const r2LineStates: StateTable<R2Line, LineState, LineInputs, LineTimer> = {
  idle: {
    initial: true,
    stable: true,
    to: ["seizing", "receiving", "blockedByPeer", "awaitIdle", "lost"],
    on: {
      ...withoutCall,
      setup: (circuit) => {
        circuit.sendLine("seizure");
        return "seizing";
      },
    },
  },
  blockedByPeer: { stable: true, to: ["idle", "receiving", "awaitIdle", "lost"], on: withoutCall },
  // The far end's bits are unknown. The alarm stands until they arrive again.
  lost: {
    stable: true,
    to: ["idle", "receiving", "blockedByPeer", "awaitIdle"],
    on: {
      ...withoutCall,
      line: (circuit) => {
        circuit.clearAlarm("line-lost");
        return lineChangedWithoutCall(circuit);
      },
    },
  },
  // The circuit is out of service after a fault, until the far end sends idle or clear-forward.
  awaitIdle: {
    stable: true,
    to: ["idle", "lost"],
    on: {
      ...anyState,
      line: (circuit) =>
        circuit.receives("idle") || circuit.receives("clearForward") ? returnToIdle(circuit) : undefined,
      reset: (circuit) => circuit.sendIdleOrBlocking(),
    },
  },

  ...incomingStates,
  ...outgoingStates,
};
