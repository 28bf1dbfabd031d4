/** The state table of a ship's leg: Q.1112 clause 3 for a call from a ship, clause 4 for a call to one. */
import { E164 } from "../../mappings/events.js";
import { ignore, type StateTable, type Transitions } from "../common/fsm/machine.js";
import type { ShipInputs, ShipLeg, ShipState, ShipTimer } from "./ship-leg.js";

/** Q.1112 3.2: a ship dials 00 and an international number, or a two-digit service code. */
function addressReceived(leg: ShipLeg, dialled: string): ShipState {
  const { mapping, settings } = leg.trunk.context;
  const [, international, code] = /^(?:00(\d{1,32})|(\d\d))#?$/.exec(dialled) ?? [];
  const digits = international ?? settings.serviceCodes[code ?? ""];
  if (digits === undefined) return leg.fail(code && code !== "00" ? "unallocated-number" : "invalid-number");
  const { ses, priority, service } = leg.ship;
  const number = leg.trunk.numberOf(ses);
  const proved = leg.state === "awaitAddress";
  leg.emit({
    kind: "setup",
    called: { digits, nature: "international", plan: E164 },
    complete: true,
    calling: number ? { digits: number, nature: "international", plan: E164, restricted: false } : undefined,
    priority,
    ...mapping["receive-priority"].lookup({ priority }, leg.call),
    ...mapping["receive-service"].lookup({ service }, leg.call),
    continuity: proved ? "proved" : "pending",
    forwardings: 0,
  });
  return proved ? "proceeding" : "awaitCarrier";
}

function throughConnect(leg: ShipLeg): ShipState {
  leg.sendToStation({ type: "through-connect" });
  return "throughConnected";
}

function connect(leg: ShipLeg): ShipState {
  if (leg.state === "proceeding") throughConnect(leg);
  leg.sendToStation({ type: "connect" });
  return "answered";
}

function reportRinging(leg: ShipLeg): ShipState {
  const row = leg.trunk.context.mapping["receive-progress"].lookup({ message: "carrier-identifier" }, leg.call);
  leg.emit({ kind: "progress", stage: "address-complete", payphone: false, ...row });
  return "ringing";
}

/** An answer proves the continuity of the channel, as a carrier identifier does. */
function reportAnswer(leg: ShipLeg): ShipState {
  if (leg.state === "announced") reportRinging(leg);
  const { status, charge } = leg.trunk.context.mapping["receive-progress"].lookup({ message: "connect" }, leg.call);
  leg.emit({ kind: "answer", status, charge, payphone: false });
  return "answered";
}

const inCall: Transitions<ShipLeg, ShipState, ShipInputs, ShipTimer> = {
  "channel-release": (leg) => leg.releasedByShip("channel-release"),
  "call-failure": (leg, code) => leg.releasedByShip("call-failure", code),
  "carrier-identifier": ignore,
  linkLost: (leg) => leg.releasedByShip("link-lost"),
  release: (leg, release) => leg.clear(release),
  abort: (leg, reason) => leg.fail(reason),
  // The setup already carried the ship's number if it has one, so there is nothing to add.
  identify: (leg) => leg.emit({ kind: "identity", calling: undefined }),
};

const noCarrier = (leg: ShipLeg): ShipState => leg.fail(leg.outgoing ? "called-no-carrier" : "calling-no-carrier");
const noAddress = (leg: ShipLeg): ShipState => leg.fail("invalid-number");

export const shipStates: StateTable<ShipLeg, ShipState, ShipInputs, ShipTimer> = {
  new: {
    initial: true,
    supervisedBy: "the trunk, which assigns, announces or refuses at once",
    to: ["assigned", "announced", "ended"],
    on: {
      abort: (leg, reason) => leg.fail(reason),
      assign: (leg) => {
        leg.sendToStation({ type: "channel-assignment", channel: leg.circuit as number });
        return "assigned";
      },
      announce: (leg, { terminal }) => {
        const { ses, priority, service } = leg.ship;
        leg.sendToStation({
          type: "call-announcement",
          ses,
          terminal,
          priority,
          service,
          channel: leg.circuit as number,
        });
        return "announced";
      },
    },
  },

  // A call from a ship. Its carrier identifier and its address may arrive in either order.
  assigned: {
    timers: ["carrier", "address"],
    to: ["awaitAddress", "awaitCarrier", "ended"],
    on: {
      ...inCall,
      "service-address": addressReceived,
      "carrier-identifier": () => "awaitAddress",
      carrier: noCarrier,
      address: noAddress,
    },
  },
  awaitAddress: {
    keeps: ["address"],
    supervisedBy: "the address timer, running since the assignment",
    to: ["proceeding", "ended"],
    on: { ...inCall, "service-address": addressReceived, address: noAddress },
  },
  awaitCarrier: {
    keeps: ["carrier"],
    supervisedBy: "the carrier timer, running since the assignment",
    to: ["proceeding", "ended"],
    on: {
      ...inCall,
      "carrier-identifier": (leg) => {
        leg.emit({ kind: "continuity" });
        return "proceeding";
      },
      carrier: noCarrier,
    },
  },
  proceeding: {
    supervisedBy: "the called leg's set-up timer",
    to: ["throughConnected", "answered", "ended"],
    on: { ...inCall, progress: throughConnect, answer: connect },
  },
  throughConnected: {
    supervisedBy: "the called leg's set-up timer, then the call's answer timer (T9)",
    to: ["answered", "ended"],
    on: { ...inCall, answer: connect },
  },

  // A call to a ship.
  announced: {
    timers: ["carrier"],
    to: ["ringing", "answered", "ended"],
    on: { ...inCall, "carrier-identifier": reportRinging, connect: reportAnswer, carrier: noCarrier },
  },
  ringing: {
    supervisedBy: "the call's answer timer (T9)",
    to: ["answered", "ended"],
    on: { ...inCall, connect: reportAnswer },
  },

  // Q.1112 3.7: the call times a clear-back, and the ship is not told of it.
  answered: { stable: true, to: ["ended"], on: inCall },
  ended: { to: [], on: {} },
};
