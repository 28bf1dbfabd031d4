/** Where each message on an association goes: to our ASP, to the peer's, or to the link's network management. */
import { ignore, type StateTable, type Transition } from "../../common/fsm/machine.js";
import type { Association } from "./association.js";
import { ErrorCode, type M3uaMessage, type M3uaType } from "./codec.js";

export type AssociationState = "connected" | "open" | "closed";
export type AssociationInputs = Record<M3uaType, M3uaMessage> & { open: undefined; close: string };
type Receive = Transition<Association, AssociationState, M3uaMessage>;

/** Heartbeats begin once an ASP is up. */
function settle(association: Association): void {
  if (association.aspUp && !association.running("beat")) association.start("beat");
  association.link.changed(association);
}

/** An SGP answers the requests of the peer's ASP. In single exchange, an IPSP answers them for its own. */
function request(type: "ASPUP" | "ASPDN" | "ASPAC" | "ASPIA"): Receive {
  return (association, message) => {
    const { remoteAsp, localAsp, link } = association;
    if (remoteAsp) remoteAsp.handle(type, message);
    else if (link.settings.role === "ipsp") localAsp?.handle(type, message);
    else association.outOfPlace(message);
    // §5.6.2: one ASP Down may stand for both directions.
    if (remoteAsp && type === "ASPDN") localAsp?.handle("peerDown", undefined);
    settle(association);
  };
}

function reply(type: "ASPUP_ACK" | "ASPDN_ACK" | "ASPAC_ACK" | "ASPIA_ACK" | "NTFY"): Receive {
  return (association, message) => {
    const { remoteAsp, localAsp } = association;
    if (!localAsp) {
      if (type !== "NTFY") association.outOfPlace(message);
      return;
    }
    localAsp.handle(type, message);
    if (type === "ASPUP_ACK") remoteAsp?.handle("presumedUp", undefined);
    settle(association);
  };
}

/** An SGP may report before ASP Active Ack (§4.5.1). An ASP that stands by has no say in the traffic (§4.3.4.3). */
function report(receive: (association: Association, message: M3uaMessage) => void): Receive {
  return (association, message) => {
    if (association.localAsp ? association.aspUp : association.inbound.length > 0) receive(association, message);
    else association.outOfPlace(message);
  };
}

const routeReport = report(({ link }, message) => {
  link.management.routeReported(message);
  link.changed();
});

/** §4.4.1: dynamic registration is optional, and a node without it says so. */
const refuseRegistration: Receive = (association) =>
  association.sendError(ErrorCode.unsupportedClass, association.quotation());

/** One connection to an M3UA peer. The ASP at either end of it has a table of its own. */
export const associationStates: StateTable<Association, AssociationState, AssociationInputs, "beat"> = {
  connected: {
    initial: true,
    supervisedBy: "the link, which opens the association as it accepts the connection",
    to: ["open"],
    on: {
      open: ({ remoteAsp, localAsp }) => {
        remoteAsp?.handle("open", undefined);
        localAsp?.handle("open", undefined);
        return "open";
      },
    },
  },
  open: {
    stable: true,
    to: ["closed"],
    on: {
      DATA: (association, data) => association.dataReceived(data),
      ASPUP: request("ASPUP"),
      ASPDN: request("ASPDN"),
      ASPAC: request("ASPAC"),
      ASPIA: request("ASPIA"),
      ASPUP_ACK: reply("ASPUP_ACK"),
      ASPDN_ACK: reply("ASPDN_ACK"),
      ASPAC_ACK: reply("ASPAC_ACK"),
      ASPIA_ACK: reply("ASPIA_ACK"),
      NTFY: reply("NTFY"),
      DUNA: routeReport,
      DAVA: routeReport,
      DRST: routeReport,
      SCON: report(({ link }, message) => link.management.congestionReported(message)),
      DUPU: report((association, message) => {
        const error = association.link.management.userPartReported(message);
        if (error) association.reject(error);
      }),
      DAUD: (association, audit) =>
        association.aspUp ? association.link.management.answerAudit(association, audit) : association.outOfPlace(audit),
      BEAT: (association, beat) => association.send("BEAT_ACK", beat.parameters),
      BEAT_ACK: ignore,
      ERR: (association, error) => association.errorReceived(error),
      REG_REQ: refuseRegistration,
      DEREG_REQ: refuseRegistration,
      beat: (association) => association.sendHeartbeat(),
      close: (association, reason) => association.disconnect(reason),
    },
  },
  closed: { to: [], on: {} },
};
