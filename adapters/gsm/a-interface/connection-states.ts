/** The states of BSSMAP on one SCCP connection: its opening (TS 48.008 §3.1.16) and its clearing (§3.1.9). */
import { ignore, type StateTable } from "../../common/fsm/machine.js";
import type { BssRelease } from "../../contracts/bss.js";
import type { Instant } from "../../contracts/runtime.js";
import { type Bssmap, type Dtap, ElementId, elementOf, encodeBssmap } from "../bssap/bssmap.js";
import { causeElement, causeIn, causes, isCongestion, readCells } from "../bssap/elements.js";
import type { BssmapConnection } from "./connection.js";
import type { onConnection, Received } from "./screening.js";

export type ConnectionState = "opening" | "open" | "clearing" | "closed";
export type ConnectionTimer = "opening" | "clear";

export interface Loss {
  readonly why: BssRelease;
  readonly since?: Instant | undefined;
}

type OwnMessage = "complete-layer-3" | "clear-request" | "clear-complete";
/** The messages that concern the mobile rather than this one connection. */
export type MobileMessage = Dtap | Received<Exclude<keyof typeof onConnection, OwnMessage>>;

export interface ConnectionInputs extends Record<OwnMessage, Bssmap> {
  message: MobileMessage;
  /** The mobile has no more use for the connection. The payload is the cause. */
  unwanted: number;
  /** The BSC has named the connection's call in a Reset IP Resource. */
  "resource-reset": undefined;
  /** SCCP has lost the connection, or the whole BSC has. */
  lost: Loss;
}

function clear(connection: BssmapConnection, cause: number): ConnectionState {
  connection.send(encodeBssmap("clear-command", causeElement(cause)));
  return "clearing";
}

/** §3.1.17: a BSC may end a wait in its queue with Clear Request, in place of Assignment Failure. */
function clearOnRequest(connection: BssmapConnection, request: Bssmap): ConnectionState {
  const cause = causeIn(request);
  const congested = isCongestion(cause) && !connection.mobile?.path;
  connection.leaveMobile({ why: congested ? "no-channel" : "radio-lost" });
  return clear(connection, cause ?? causes["call-control"]);
}

/** TS 48.006 §6.2: the MSC releases the SCCP connection. */
function release(connection: BssmapConnection): ConnectionState {
  connection.sccp?.release();
  return "closed";
}

export const bssmapConnectionStates: StateTable<BssmapConnection, ConnectionState, ConnectionInputs, ConnectionTimer> =
  {
    // The first message comes in the connection request, or after it if it is too long for that.
    opening: {
      initial: true,
      timers: ["opening"],
      to: ["open", "clearing", "closed"],
      on: {
        "complete-layer-3"(connection, message) {
          const { aInterface } = connection.bsc;
          const cell = aInterface.cellNamed(connection.bsc, readCells(elementOf(message, ElementId.cell))[0]);
          if (!cell) return clear(connection, causes["unknown-cell"]);
          const served = aInterface.serve(connection, cell, elementOf(message, ElementId.layer3) as Buffer);
          return served ? "open" : clear(connection, causes.failed);
        },
        opening(connection) {
          connection.runtime.monitor.dropped("bssap", "no-first-message", connection);
          return release(connection);
        },
        "clear-request": clearOnRequest,
        lost: () => "closed",
      },
    },

    // A connection to the target of a handover starts here.
    open: {
      initial: true,
      stable: true,
      to: ["clearing", "closed"],
      on: {
        message: (connection, message) => connection.mobile?.receive(message, connection),
        "clear-request": clearOnRequest,
        unwanted: clear,
        "resource-reset"(connection) {
          connection.leaveMobile({ why: "bsc-reset" });
          return release(connection);
        },
        lost(connection, loss) {
          connection.leaveMobile(loss);
          return "closed";
        },
      },
    },

    clearing: {
      timers: ["clear"],
      to: ["closed"],
      on: {
        "clear-complete": release,
        clear(connection) {
          connection.runtime.monitor.log("warn", "Clear Command unanswered", connection);
          return release(connection);
        },
        lost: () => "closed",
        // These crossed the Clear Command.
        unwanted: ignore,
        message: ignore,
        "clear-request": ignore,
      },
    },

    closed: { to: [], on: { unwanted: ignore, lost: ignore } },
  };
