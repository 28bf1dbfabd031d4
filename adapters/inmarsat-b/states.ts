/** A ship's leg: Q.1112 clause 3 for a call from a ship, clause 4 for a call to one. */
import { type CallEvent, E164, type EventOf, type Failure } from "../../mappings/events.js";
import { ignore, type StateTable, type Transitions } from "../common/fsm/machine.js";
import type { ShipLeg } from "./ship-leg.js";

export type ShipState =
  | "new"
  | "assigned"
  | "awaitAddress"
  | "awaitCarrier"
  | "proceeding"
  | "throughConnected"
  | "announced"
  | "ringing"
  | "answered"
  | "ended";
export type ShipTimer = "carrier" | "address";

export type ShipInputs = { [Kind in CallEvent["kind"]]: EventOf<Kind> } & {
  "SERVICE-ADDRESS": string;
  "CARRIER-IDENTIFIER": undefined;
  CONNECT: undefined;
  "CALL-FAILURE": string;
  "CHANNEL-RELEASE": undefined;
  assign: undefined;
  announce: { terminal: string };
  abort: Failure;
  linkLost: undefined;
};

/** 3.2: 00 and an international number, or a two-digit service code. */
function addressed(leg: ShipLeg, dialled: string): ShipState {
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
  leg.tell({ type: "through-connect" });
  return "throughConnected";
}

function connect(leg: ShipLeg): ShipState {
  if (leg.state === "proceeding") throughConnect(leg);
  leg.tell({ type: "connect" });
  return "answered";
}

function ringing(leg: ShipLeg): ShipState {
  const row = leg.trunk.context.mapping["receive-progress"].lookup({ message: "carrier-identifier" }, leg.call);
  leg.emit({ kind: "progress", stage: "address-complete", payphone: false, ...row });
  return "ringing";
}

/** An answer proves the channel as well as a carrier identifier does. */
function answered(leg: ShipLeg): ShipState {
  if (leg.state === "announced") ringing(leg);
  const { status, charge } = leg.trunk.context.mapping["receive-progress"].lookup({ message: "connect" }, leg.call);
  leg.emit({ kind: "answer", status, charge, payphone: false });
  return "answered";
}

const inCall: Transitions<ShipLeg, ShipState, ShipInputs, ShipTimer> = {
  "CHANNEL-RELEASE": (leg) => leg.ended("channel-release"),
  "CALL-FAILURE": (leg, code) => leg.ended("call-failure", code),
  "CARRIER-IDENTIFIER": ignore,
  linkLost: (leg) => leg.ended("link-lost"),
  release: (leg, release) => leg.clear(release),
  abort: (leg, reason) => leg.fail(reason),
  // The setup had the ship's number, if there is one.
  identify: (leg) => leg.emit({ kind: "identity", calling: undefined }),
};

const noCarrier = (leg: ShipLeg): ShipState => leg.fail(leg.outgoing ? "called-no-carrier" : "calling-no-carrier");
const noAddress = (leg: ShipLeg): ShipState => leg.fail("invalid-number");

export const shipStates: StateTable<ShipLeg, ShipState, ShipInputs, ShipTimer> = {
  new: {
    on: {
      abort: (leg, reason) => leg.fail(reason),
      assign: (leg) => {
        leg.tell({ type: "channel-assignment", channel: leg.circuit });
        return "assigned";
      },
      announce: (leg, { terminal }) => {
        const { ses, priority, service } = leg.ship;
        leg.tell({ type: "call-announcement", ses, terminal, priority, service, channel: leg.circuit });
        return "announced";
      },
    },
  },

  assigned: {
    timers: ["carrier", "address"],
    on: {
      ...inCall,
      "SERVICE-ADDRESS": addressed,
      "CARRIER-IDENTIFIER": () => "awaitAddress",
      carrier: noCarrier,
      address: noAddress,
    },
  },
  awaitAddress: { keeps: ["address"], on: { ...inCall, "SERVICE-ADDRESS": addressed, address: noAddress } },
  awaitCarrier: {
    keeps: ["carrier"],
    on: {
      ...inCall,
      "CARRIER-IDENTIFIER": (leg) => {
        leg.emit({ kind: "continuity" });
        return "proceeding";
      },
      carrier: noCarrier,
    },
  },
  // From here to the answer, the call and the other leg hold the timers.
  proceeding: { on: { ...inCall, progress: throughConnect, answer: connect } },
  throughConnected: { on: { ...inCall, answer: connect } },

  announced: {
    timers: ["carrier"],
    on: { ...inCall, "CARRIER-IDENTIFIER": ringing, CONNECT: answered, carrier: noCarrier },
  },
  ringing: { on: { ...inCall, CONNECT: answered } },

  // 3.7: a clear-back is held by the call, and the ship hears nothing of it.
  answered: { on: inCall },
  ended: { on: {} },
};
