/**
 * ASP state and traffic maintenance (RFC 4666 §4.3). In the states named `peer…` the far end is the ASP and we
 * acknowledge its requests. In the others we are the ASP.
 */
import { ignore, type StateTable, type Transition, type Transitions } from "../../common/fsm/machine.js";
import type { Association } from "./association.js";
import {
  ErrorCode,
  type M3uaMessage,
  type M3uaType,
  Status,
  Tag,
  TrafficMode,
  transferOf,
  words,
  wordsOf,
} from "./codec.js";

export type AspState =
  | "connected"
  | "awaitUpAck"
  | "awaitActiveAck"
  | "active"
  | "deactivated"
  | "standby"
  | "peerDown"
  | "peerInactive"
  | "peerActive"
  | "closed";
export type AspTimer = "ack" | "beat" | "aspUp";
export type AspInputs = Record<M3uaType, M3uaMessage> & { open: undefined; displaced: undefined; close: string };
type On = Transitions<Association, AspState, AspInputs, AspTimer>;

function sendAspUp(association: Association): AspState {
  association.send("ASPUP", words(Tag.aspIdentifier, association.settings.aspIdentifier));
  return "awaitUpAck";
}

function sendAspActive(association: Association): AspState {
  const { trafficMode, routingContext } = association.settings;
  association.send("ASPAC", [
    ...words(Tag.trafficMode, trafficMode && TrafficMode[trafficMode]),
    ...words(Tag.routingContext, routingContext),
  ]);
  return "awaitActiveAck";
}

function acknowledgeActive(association: Association, request: M3uaMessage): AspState | undefined {
  const { trafficMode } = association.settings;
  const configured = trafficMode && TrafficMode[trafficMode];
  const [mode = configured ?? TrafficMode.override] = wordsOf(request, Tag.trafficMode);
  if (configured ? mode !== configured : mode !== TrafficMode.override && mode !== TrafficMode.loadshare) {
    association.refusal = ErrorCode.unsupportedTrafficMode;
    association.sendError(ErrorCode.unsupportedTrafficMode);
    return undefined;
  }
  association.overrides = mode === TrafficMode.override;
  association.useRoutingContext(association.settings.routingContext ?? wordsOf(request, Tag.routingContext)[0]);
  association.acknowledge("ASPAC_ACK", request);
  if (association.state !== "peerActive") association.notify(Status.asActive);
  return "peerActive";
}

function acknowledgeDown(association: Association): AspState {
  association.send("ASPDN_ACK");
  return "peerDown";
}

function acknowledgeInactive(association: Association, request: M3uaMessage): AspState {
  association.acknowledge("ASPIA_ACK", request);
  return "peerInactive";
}

const statusOf = (notify: M3uaMessage): number | undefined => wordsOf(notify, Tag.status)[0];

const anyState: On = {
  BEAT: (association, beat) => association.send("BEAT_ACK", beat.parameters),
  BEAT_ACK: ignore,
  NTFY: ignore,
  ERR: (association, error) => association.errorReceived(error),
  // §4.4: dynamic registration is optional, and a node without it says so.
  REG_REQ: (association) => association.sendError(ErrorCode.unsupportedClass),
  DEREG_REQ: (association) => association.sendError(ErrorCode.unsupportedClass),
  close: (association, reason) => association.disconnect(reason),
};

const whileUp: On = {
  ...anyState,
  beat: (association) => association.sendHeartbeat(),
  DUNA: (association, message) => association.server.networkManagement(association, message),
  DAVA: (association, message) => association.server.networkManagement(association, message),
  DRST: (association, message) => association.server.networkManagement(association, message),
  DAUD: (association, message) => association.server.networkManagement(association, message),
  SCON: (association, message) => association.server.networkManagement(association, message),
  DUPU: (association, message) => association.server.networkManagement(association, message),
};

/** §4.3.4.1.2: an IPSP may run the same exchange in the other direction. */
function asIpsp(acknowledgement: M3uaType, next?: AspState): Transition<Association, AspState, M3uaMessage> {
  return (association, request) => {
    if (association.settings.role !== "ipsp") return association.unexpected(request.type);
    association.acknowledge(acknowledgement, request);
    return association.active ? next : undefined;
  };
}

const doubleExchange: On = {
  ASPUP: asIpsp("ASPUP_ACK"),
  ASPAC: asIpsp("ASPAC_ACK"),
  ASPIA: asIpsp("ASPIA_ACK", "deactivated"),
  ASPDN: asIpsp("ASPDN_ACK", "awaitUpAck"),
};

/** An unsolicited acknowledgement changes our state. We repeat our request after T(ack) (§4.3.4.2, §4.3.4.4). */
const whileOurAspIsUp: On = { ...whileUp, ...doubleExchange, ASPUP_ACK: ignore, ASPDN_ACK: () => "awaitUpAck" };

export const aspStates: StateTable<Association, AspState, AspInputs, AspTimer> = {
  connected: {
    initial: true,
    supervisedBy: "the link, which opens the association as it accepts the connection",
    to: ["awaitUpAck", "peerDown"],
    on: { open: (association) => (association.server.actsAsAsp ? sendAspUp(association) : "peerDown") },
  },

  awaitUpAck: {
    timers: ["ack"],
    to: ["awaitActiveAck", "closed"],
    on: {
      ...anyState,
      ...doubleExchange,
      ASPUP_ACK: (association) => {
        association.start("beat");
        return sendAspActive(association);
      },
      ASPDN_ACK: ignore,
      ack: sendAspUp,
    },
  },
  awaitActiveAck: {
    timers: ["ack"],
    keeps: ["beat"],
    to: ["active", "awaitUpAck", "closed"],
    on: { ...whileOurAspIsUp, ASPAC_ACK: () => "active", ASPIA_ACK: ignore, ack: sendAspActive },
  },
  active: {
    stable: true,
    keeps: ["beat"],
    to: ["deactivated", "standby", "awaitUpAck", "closed"],
    on: {
      ...whileOurAspIsUp,
      DATA: (association, data) => association.server.data(transferOf(data)),
      ASPAC_ACK: ignore,
      ASPIA_ACK: () => "deactivated",
      NTFY: (_, notify) => (statusOf(notify) === Status.alternateAspActive ? "standby" : undefined),
    },
  },
  deactivated: {
    timers: ["ack"],
    keeps: ["beat"],
    to: ["awaitActiveAck", "awaitUpAck", "closed"],
    on: { ...whileOurAspIsUp, ASPIA_ACK: ignore, ack: sendAspActive },
  },
  // §4.3.4.3: another ASP has taken the traffic. If we sent ASP Active unprompted, the two would take turns for ever.
  standby: {
    stable: true,
    keeps: ["beat"],
    to: ["awaitActiveAck", "awaitUpAck", "closed"],
    on: {
      ...whileOurAspIsUp,
      ASPIA_ACK: ignore,
      NTFY: (association, notify) =>
        statusOf(notify) === Status.asPending || statusOf(notify) === Status.asInactive
          ? sendAspActive(association)
          : undefined,
    },
  },

  peerDown: {
    timers: ["aspUp"],
    to: ["peerInactive", "closed"],
    on: {
      ...anyState,
      ASPUP: (association) => {
        association.send("ASPUP_ACK");
        association.start("beat");
        if (!association.server.up) association.notify(Status.asInactive);
        return "peerInactive";
      },
      ASPDN: acknowledgeDown,
      aspUp: (association) => association.disconnect("the peer sent no ASP Up"),
    },
  },
  // A peer that is a standby ASP stays inactive until the active one fails.
  peerInactive: {
    stable: true,
    keeps: ["beat"],
    to: ["peerActive", "peerDown", "closed"],
    on: {
      ...whileUp,
      ASPUP: (association) => association.send("ASPUP_ACK"),
      ASPAC: acknowledgeActive,
      ASPIA: acknowledgeInactive,
      ASPDN: acknowledgeDown,
    },
  },
  peerActive: {
    stable: true,
    keeps: ["beat"],
    to: ["peerInactive", "peerDown", "closed"],
    on: {
      ...whileUp,
      DATA: (association, data) => association.server.data(transferOf(data)),
      // §4.3.4.1: ASP Up from an active ASP is acknowledged, reported as an error, and makes the ASP inactive.
      ASPUP: (association) => {
        association.send("ASPUP_ACK");
        association.sendError(ErrorCode.unexpectedMessage);
        return "peerInactive";
      },
      ASPAC: acknowledgeActive,
      ASPIA: acknowledgeInactive,
      ASPDN: acknowledgeDown,
      displaced: (association) => {
        association.notify(Status.alternateAspActive);
        return "peerInactive";
      },
    },
  },

  closed: { to: [], on: {} },
};
