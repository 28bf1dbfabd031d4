/** Whether a BSC is in service, and the global reset in both directions (TS 48.008 §3.1.4.1). */
import { ignore, type StateTable } from "../../common/fsm/machine.js";
import { encodeBssmap } from "../bssap/bssmap.js";
import { causeElement } from "../bssap/elements.js";
import type { Bsc } from "./bsc.js";

export type BscState = "unreachable" | "resetting" | "in-service" | "interrupted";
export type BscTimer = "T16" | "outage";

export interface BscInputs {
  /** SCCP can reach the BSC's subsystem, or cannot. Either may be repeated. */
  reachable: undefined;
  unreachable: undefined;
  /** The BSC's messages. */
  reset: undefined;
  "reset-acknowledge": undefined;
  /** An operator asks for a reset. */
  order: undefined;
}

function sendReset(bsc: Bsc): BscState {
  bsc.send(encodeBssmap("reset", causeElement(bsc.ordered ? "maintenance" : "failed")));
  return "resetting";
}

/** The BSC has lost its connections, so its reset serves for ours too. */
function acknowledgeReset(bsc: Bsc): BscState {
  bsc.endConnections("bsc-reset");
  bsc.send(encodeBssmap("reset-acknowledge"));
  return "in-service";
}

function resetByOrder(bsc: Bsc): BscState {
  bsc.ordered = true;
  bsc.endConnections("bsc-reset");
  return sendReset(bsc);
}

export const bscStates: StateTable<Bsc, BscState, BscInputs, BscTimer> = {
  unreachable: {
    initial: true,
    supervisedBy: "the alarm bsc-unavailable",
    to: ["resetting"],
    on: { reachable: sendReset, unreachable: ignore, order: ignore },
  },

  resetting: {
    timers: ["T16"],
    to: ["in-service", "unreachable"],
    on: {
      "reset-acknowledge"(bsc) {
        bsc.noteRestart();
        return "in-service";
      },
      reset(bsc) {
        bsc.noteRestart();
        return acknowledgeReset(bsc);
      },
      T16: sendReset,
      order: sendReset,
      reachable: ignore,
      unreachable: () => "unreachable",
    },
  },

  "in-service": {
    stable: true,
    to: ["interrupted", "resetting"],
    on: {
      reset(bsc) {
        bsc.noteReset();
        return acknowledgeReset(bsc);
      },
      // The two resets have crossed.
      "reset-acknowledge": ignore,
      order: resetByOrder,
      reachable: ignore,
      unreachable: () => "interrupted",
    },
  },

  // The calls outlast a change of links. A BSC that has restarted meanwhile fails the test of each connection.
  interrupted: {
    timers: ["outage"],
    to: ["in-service", "unreachable"],
    on: {
      reachable(bsc) {
        for (const connection of bsc.connections) connection.test();
        return "in-service";
      },
      outage(bsc) {
        bsc.endConnections("bsc-lost");
        return "unreachable";
      },
      // No acknowledgement can reach the BSC yet, so it will get our own Reset.
      reset(bsc) {
        bsc.endConnections("bsc-reset");
        return "unreachable";
      },
      unreachable: ignore,
      order: ignore,
    },
  },
};
