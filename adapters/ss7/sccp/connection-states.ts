/** The states of an SCCP connection of protocol class 2 at an end node (Q.714 §3). */
import { ignore, type StateTable } from "../../common/fsm/machine.js";
import type { SccpConnection } from "./connection.js";
import { type ConnectionMessage, type ConnectionType, ErrorCause, ReleaseCause } from "./connection-codec.js";
import type { ConnectionTimer } from "./connection-timers.js";

export type ConnectionState = "idle" | "requested" | "withdrawn" | "established" | "releasing" | "closed";

/** The inputs in capitals are the peer's messages, and the others are the user's requests. */
export type ConnectionInputs = Record<ConnectionType, ConnectionMessage> & {
  connect: Buffer;
  data: Buffer;
  test: undefined;
  disconnect: undefined;
  abandon: undefined;
};

const CLASS_2 = 2;
/** Q.713 §4.2: the most user data that a connection request holds. */
const MAX_DATA_IN_REQUEST = 128;

function release(connection: SccpConnection, cause: number): ConnectionState {
  connection.releaseCause = cause;
  connection.transmit({ type: "RLSD", cause });
  return "releasing";
}

function fail(connection: SccpConnection, cause: number): ConnectionState {
  connection.disconnected(cause === ReleaseCause.inactivity ? "inactive" : "error");
  return release(connection, cause);
}

/** §3.3.4. A release may come before the confirmation, so the reply takes its reference from the release. */
function releasedByPeer(connection: SccpConnection, { sourceReference = 0, data }: ConnectionMessage): ConnectionState {
  connection.remoteReference = sourceReference;
  connection.transmit({ type: "RLC" });
  connection.disconnected("released", data);
  return "closed";
}

function sendInactivityTest(connection: SccpConnection): void {
  connection.transmit({ type: "IT", protocolClass: CLASS_2 });
  connection.start("Tias");
}

const close = (): ConnectionState => "closed";

export const sccpConnectionStates: StateTable<SccpConnection, ConnectionState, ConnectionInputs, ConnectionTimer> = {
  idle: {
    initial: true,
    supervisedBy: "its first input, which comes at once",
    to: ["requested", "established"],
    on: {
      connect(connection, data) {
        const fits = data.length <= MAX_DATA_IN_REQUEST;
        if (!fits) connection.waiting.push(data);
        const { called, calling } = connection.addresses;
        connection.transmit({ type: "CR", protocolClass: CLASS_2, called, calling, data: fits ? data : undefined });
        return "requested";
      },
      // §3.1.3.1: a request for class 3 is lowered to class 2.
      CR(connection, { sourceReference = 0, data }) {
        connection.remoteReference = sourceReference;
        connection.transmit({ type: "CC", protocolClass: CLASS_2 });
        connection.deliver(data);
        return "established";
      },
    },
  },

  requested: {
    timers: ["Tconn"],
    to: ["established", "withdrawn", "releasing", "closed"],
    on: {
      CC(connection, { sourceReference = 0, protocolClass, data }) {
        connection.remoteReference = sourceReference;
        if (protocolClass !== CLASS_2) return fail(connection, ReleaseCause.inconsistentData);
        for (const waiting of connection.waiting.splice(0)) connection.transmitData(waiting);
        connection.deliver(data);
        return "established";
      },
      CREF(connection, { data }) {
        connection.disconnected("refused", data);
        return "closed";
      },
      RLSD: releasedByPeer,
      ERR(connection) {
        connection.disconnected("error");
        return "closed";
      },
      Tconn(connection) {
        connection.disconnected("unanswered");
        return "closed";
      },
      data: (connection, data) => void connection.waiting.push(data),
      test: ignore,
      disconnect: () => "withdrawn",
      abandon: close,
    },
  },

  // The peer's reference is not known yet, so the release must wait for the confirmation.
  withdrawn: {
    keeps: ["Tconn"],
    supervisedBy: "Tconn, which keeps running",
    to: ["releasing", "closed"],
    on: {
      CC(connection, { sourceReference = 0 }) {
        connection.remoteReference = sourceReference;
        return release(connection, ReleaseCause.endUser);
      },
      CREF: close,
      RLSD: releasedByPeer,
      ERR: close,
      Tconn: close,
      abandon: close,
    },
  },

  established: {
    stable: true,
    timers: ["Tias", "Tiar"],
    to: ["releasing", "closed"],
    on: {
      data(connection, data) {
        connection.transmitData(data);
        connection.start("Tias");
      },
      DT1(connection, message) {
        connection.start("Tiar");
        return connection.reassemble(message) ? undefined : fail(connection, ReleaseCause.remoteProcedureError);
      },
      // §3.4: the test also shows whether the two ends agree about the connection.
      IT(connection, { sourceReference, protocolClass }) {
        const agrees = sourceReference === connection.remoteReference && protocolClass === CLASS_2;
        return agrees ? connection.start("Tiar") : fail(connection, ReleaseCause.inconsistentData);
      },
      Tias: sendInactivityTest,
      test: sendInactivityTest,
      Tiar: (connection) => fail(connection, ReleaseCause.inactivity),
      RLSD: releasedByPeer,
      // §3.10.3: after any other error the peer has no such connection, so there is nothing to release.
      ERR(connection, { cause }) {
        if (cause === ErrorCause.classMismatch) return fail(connection, ReleaseCause.inconsistentData);
        connection.disconnected("error");
        return "closed";
      },
      disconnect: (connection) => release(connection, ReleaseCause.endUser),
      abandon: close,
    },
  },

  releasing: {
    timers: ["Trel"],
    to: ["closed"],
    on: {
      RLC: close,
      RLSD: releasedByPeer,
      ERR: close,
      Trel(connection) {
        connection.transmit({ type: "RLSD", cause: connection.releaseCause });
        connection.start("Trel");
        if (!connection.running("Tint")) connection.start("Tint");
      },
      Tint(connection) {
        connection.runtime.monitor.log("warn", "SCCP release unanswered", connection);
        return "closed";
      },
      // These crossed our release.
      DT1: ignore,
      IT: ignore,
      abandon: close,
    },
  },

  closed: { to: [], on: {} },
};
