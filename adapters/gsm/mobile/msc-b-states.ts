/** The states of MSC-B (Q.1005 6.2, and 6.3 i). Handovers after the first are its radio's. */
import type { Release } from "../../../mappings/events.js";
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { CallControl, HandoverRefusal } from "../../contracts/msc.js";
import { Rank } from "./cell.js";
import { LocalPath } from "./local-path.js";
import type { MscBLeg } from "./msc-b-leg.js";
import type { PathNews } from "./path.js";

export type GuestState = "new" | "awaitChannel" | "awaitCircuit" | "awaitMobile" | "active" | "clearing" | "ended";
export type GuestTimer = "T201" | "T204" | "T210" | "clearing";

export type GuestInputs = { [Name in keyof PathNews as `new:${Name}`]: PathNews[Name] } & {
  /** From the centre of this title. */
  request: string;
  joined: undefined;
  downlink: CallControl;
  uplink: CallControl;
  /** The radio path. */
  lost: undefined;
  /** The end signal, or the cancellation. */
  closed: undefined;
  /** Of the circuit. */
  release: Release;
};
type On = Transitions<MscBLeg, GuestState, GuestInputs, GuestTimer>;

const CALLED_PARTY = { status: "free", charge: "unknown", payphone: false } as const;

function refuse(guest: MscBLeg, why: HandoverRefusal): GuestState {
  guest.anchor.refuse(why);
  return "ended";
}

function request(guest: MscBLeg, msc: string): GuestState {
  const { trunk, traveller } = guest;
  const { imsi, speech, emergency, to } = traveller;
  const cell = trunk.cellAt(to);
  if (!trunk.knows(msc)) return refuse(guest, "unknown-msc");
  if (!cell) return refuse(guest, "unknown-cell");
  guest.number = trunk.msc.visitors.takeHandoverNumber();
  if (!guest.number) return refuse(guest, "no-number");
  guest.firstCell = cell;
  guest.target = new LocalPath(trunk, cell, guest);
  guest.target.claim(emergency ? Rank.emergency : Rank.handover, { type: "handover-request", imsi, speech }, true);
  return "awaitChannel";
}

/** 4.1: HB-CONFIRM gives both the news to MSC-A, and the answer signal that the exchanges between need. */
function arrived(guest: MscBLeg, called: boolean | undefined): GuestState {
  const path = guest.target as LocalPath;
  guest.mobileIsCaller = !called;
  guest.onAirSince = guest.runtime.clock.now();
  guest.target = undefined;
  guest.radio.handle("arrived", path);
  guest.trunk.msc.count("incoming-handover", "done");
  guest.anchor.completed();
  guest.call?.receive(guest, { kind: "answer", ...CALLED_PARTY });
  return "active";
}

/** 6.2: the radio path goes at once. The circuit and the dialogue are MSC-A's to end. */
function clear(guest: MscBLeg, release?: CallControl): GuestState | undefined {
  guest.leaveRadio(release);
  if (!guest.talking && !guest.call) return "ended";
  return guest.state === "clearing" ? undefined : "clearing";
}

function lost(guest: MscBLeg): GuestState | undefined {
  guest.anchor.radioLost();
  return clear(guest);
}

const always: On = {
  closed: (guest) => {
    guest.talking = false;
    return clear(guest);
  },
  release: (guest) => {
    guest.leaveCall();
    return clear(guest);
  },
  downlink: (guest, message) => (message.type === "release" ? clear(guest, message) : guest.radio.tell(message)),
};

const awaiting: On = { ...always, "new:lost": lost, "new:reverted": lost, "new:uplink": lost };

export const guestStates: StateTable<MscBLeg, GuestState, GuestInputs, GuestTimer> = {
  new: {
    initial: true,
    supervisedBy: "the handover request that creates the leg",
    to: ["awaitChannel", "ended"],
    on: { request },
  },
  awaitChannel: {
    to: ["awaitCircuit", "clearing", "ended"],
    timers: ["T201"],
    on: {
      ...always,
      "new:ready": (guest, command) => {
        guest.trunk.awaited.set(guest.number as string, guest);
        guest.anchor.accept(guest.number as string, command);
        return "awaitCircuit";
      },
      "new:refused": refuse,
      "new:reverted": (guest) => refuse(guest, "failed"),
      "new:lost": (guest) => refuse(guest, "failed"),
      T201: (guest) => refuse(guest, "no-channel"),
    },
  },
  awaitCircuit: {
    to: ["awaitMobile", "clearing", "ended"],
    timers: ["T210"],
    on: {
      ...awaiting,
      joined: (guest) => {
        guest.call?.receive(guest, { kind: "progress", stage: "address-complete", tone: "none", ...CALLED_PARTY });
        return "awaitMobile";
      },
      T210: () => "ended",
    },
  },
  awaitMobile: {
    to: ["active", "clearing"],
    timers: ["T204"],
    on: { ...awaiting, "new:completed": arrived, T204: lost },
  },
  active: {
    stable: true,
    to: ["clearing"],
    on: {
      ...always,
      lost,
      uplink: (guest, message) => {
        guest.anchor.callControl(message, guest.mobileIsCaller);
        return message.type === "release" ? clear(guest) : undefined;
      },
    },
  },
  clearing: {
    to: ["ended"],
    timers: ["clearing"],
    on: { ...always, clearing: () => "ended" },
  },
  ended: { to: [], on: {} },
};
