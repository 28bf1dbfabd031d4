/** The states of a leg at MSC-B (Q.1005 6.2 and 6.3 i). Any later handover is in radio-states.ts. */

import type { StateTable, Transitions } from "../../../adapters/common/fsm/machine.js";
import type { CallControl, HandoverRefusal } from "../../../adapters/contracts/msc.js";
import type { Release } from "../../../mappings/events.js";
import { LocalPath } from "./local-path.js";
import type { MscBLeg } from "./msc-b-leg.js";
import type { PathEvents } from "./path.js";

export type MscBState = "new" | "awaitChannel" | "awaitCircuit" | "awaitMobile" | "active" | "clearing" | "ended";
export type MscBTimer = "T201" | "T204" | "T210" | "clearing";

/** An input whose name starts with "new:" is an event of the target path, before the MS has arrived on it. */
export type MscBInputs = { [Name in keyof PathEvents as `new:${Name}`]: PathEvents[Name] } & {
  /** MSC-A's prepareHandover. The payload is the global title of MSC-A. */
  request: string;
  circuitArrived: undefined;
  downlink: CallControl;
  uplink: CallControl;
  /** The radio path has been lost. */
  lost: undefined;
  /** MSC-A has sent the end signal, or has cancelled the handover. */
  closed: undefined;
  /** The circuit from MSC-A has been released. */
  release: Release;
};
type On = Transitions<MscBLeg, MscBState, MscBInputs, MscBTimer>;

const CALLED_PARTY = { status: "free", charge: "unknown", payphone: false } as const;

function refuse(leg: MscBLeg, reason: HandoverRefusal): MscBState {
  leg.mscA.refuse(reason);
  return "ended";
}

function prepareHandover(leg: MscBLeg, msc: string): MscBState {
  const { trunk, handoverParameters } = leg;
  const cell = trunk.cellByIdentity(handoverParameters.to);
  if (!trunk.isPeerMsc(msc)) return refuse(leg, "unknown-msc");
  if (!cell?.radio.channels) return refuse(leg, "unknown-cell");
  leg.handoverNumber = trunk.msc.vlr.allocateHandoverNumber();
  if (!leg.handoverNumber) return refuse(leg, "no-number");
  leg.firstCell = cell;
  leg.targetPath = LocalPath.towards(cell, leg);
  leg.targetPath?.requestHandoverChannel(handoverParameters, true);
  return "awaitChannel";
}

/** Q.1005 4.1: at HB-CONFIRM, MSC-B tells MSC-A, and sends the answer signal that transit exchanges need. */
function mobileArrived(leg: MscBLeg, called: boolean | undefined): MscBState {
  const path = leg.targetPath as LocalPath;
  leg.mobileIsCaller = !called;
  leg.onAirSince = leg.runtime.clock.now();
  leg.targetPath = undefined;
  leg.radio.handle("arrived", path);
  leg.trunk.msc.count("incoming-handover", "done");
  leg.mscA.handoverComplete();
  leg.call?.receive(leg, { kind: "answer", ...CALLED_PARTY });
  return "active";
}

/** Q.1005 6.2: MSC-B releases the radio path at once, and leaves the circuit and the dialogue for MSC-A to end. */
function clear(leg: MscBLeg, release?: CallControl): MscBState | undefined {
  leg.releaseRadio(release);
  if (!leg.dialogueOpen && !leg.call) return "ended";
  return leg.state === "clearing" ? undefined : "clearing";
}

function radioPathLost(leg: MscBLeg): MscBState | undefined {
  leg.mscA.radioPathLost();
  return clear(leg);
}

const inEveryState: On = {
  closed: (leg) => {
    leg.dialogueOpen = false;
    return clear(leg);
  },
  release: (leg) => {
    leg.releaseCircuit();
    return clear(leg);
  },
  downlink: (leg, message) => (message.type === "release" ? clear(leg, message) : leg.radio.sendCallControl(message)),
};

const beforeArrival: On = {
  ...inEveryState,
  "new:lost": radioPathLost,
  "new:reverted": radioPathLost,
  "new:uplink": radioPathLost,
};

/** A call that has been handed over to this MSC, as MSC-B (Q.1005 6.2 and 6.3 i). */
export const mscBStates: StateTable<MscBLeg, MscBState, MscBInputs, MscBTimer> = {
  new: {
    initial: true,
    supervisedBy: "the handover request that creates the leg",
    to: ["awaitChannel", "ended"],
    on: { request: prepareHandover },
  },
  awaitChannel: {
    to: ["awaitCircuit", "clearing", "ended"],
    timers: ["T201"],
    on: {
      ...inEveryState,
      "new:ready": (leg, command) => {
        leg.trunk.awaitingCircuit.set(leg.handoverNumber as string, leg);
        leg.mscA.accept(leg.handoverNumber as string, command);
        return "awaitCircuit";
      },
      "new:refused": refuse,
      "new:reverted": (leg) => refuse(leg, "failed"),
      "new:lost": (leg) => refuse(leg, "failed"),
      T201: (leg) => refuse(leg, "no-channel"),
    },
  },
  awaitCircuit: {
    to: ["awaitMobile", "clearing", "ended"],
    timers: ["T210"],
    on: {
      ...beforeArrival,
      circuitArrived: (leg) => {
        leg.call?.receive(leg, { kind: "progress", stage: "address-complete", tone: "none", ...CALLED_PARTY });
        return "awaitMobile";
      },
      T210: () => "ended",
    },
  },
  awaitMobile: {
    to: ["active", "clearing"],
    timers: ["T204"],
    on: { ...beforeArrival, "new:completed": mobileArrived, T204: radioPathLost },
  },
  active: {
    stable: true,
    to: ["clearing"],
    on: {
      ...inEveryState,
      lost: radioPathLost,
      uplink: (leg, message) => {
        leg.mscA.sendCallControl(message, leg.mobileIsCaller);
        return message.type === "release" ? clear(leg) : undefined;
      },
    },
  },
  clearing: {
    to: ["ended"],
    timers: ["clearing"],
    on: { ...inEveryState, clearing: () => "ended" },
  },
  ended: { to: [], on: {} },
};
