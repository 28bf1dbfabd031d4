/**
 * R2 digital line signalling (Q.421, Q.422). The input `line` is a change of the far end's bits, whose meaning depends
 * on the state.
 */

import type { R2Circuit } from "./circuit.js";
import { incomingStates, seizedByPeer } from "./incoming-line.js";
import { anyState, type LineState, type On, type States, toRest } from "./line.js";
import { outgoingStates } from "./outgoing-line.js";

function withoutCall(circuit: R2Circuit): LineState {
  if (circuit.farIs("idle")) return toRest(circuit);
  if (circuit.farIs("blocking")) return "blockedByPeer";
  if (circuit.farIs("seizure")) return circuit.blocked ? "blockedByPeer" : seizedByPeer(circuit);
  circuit.logUnknownCode();
  circuit.raise("line-fault");
  return "awaitIdle";
}

const resting: On = { ...anyState, line: withoutCall, blockingChanged: (circuit) => circuit.rest() };

export const lineStates: States = {
  idle: {
    on: {
      ...resting,
      setup: (circuit) => {
        circuit.sendLine("seizure");
        return "seizing";
      },
    },
  },
  blockedByPeer: { on: resting },
  lost: {
    on: {
      ...resting,
      line: (circuit) => {
        circuit.lower("line-lost");
        return withoutCall(circuit);
      },
    },
  },
  // An alarm stands, and only the far end can end it.
  awaitIdle: {
    on: {
      ...anyState,
      line: (circuit) => (circuit.farIs("idle") || circuit.farIs("clearForward") ? toRest(circuit) : undefined),
      reset: (circuit) => circuit.rest(),
    },
  },

  ...incomingStates,
  ...outgoingStates,
};
