/** The states of a mobile's call leg at MSC-A: first those of a calling MS, then those of a called MS. */

import type { StateTable, Transitions } from "../../../adapters/common/fsm/machine.js";
import type { AccessResult, CallControl, IncomingCallInfo } from "../../../adapters/contracts/msc.js";
import type { CallRequest, PageResponse, RanConnection } from "../../../adapters/contracts/ran.js";
import type { CallEvent, EventOf, Failure, Setup } from "../../../mappings/events.js";
import type { Cell } from "./cell.js";
import type { MobileLeg } from "./leg.js";
import {
  isInternational,
  onCallerAccessResult,
  onProgress,
  originate,
  proceedWithCall,
  sendSetup,
} from "./originating.js";
import {
  offerCall,
  onAlerting,
  onCalledAccessResult,
  onConnect,
  onIncomingCallInfo,
  onPageResponse,
  sendAnswer,
  terminate,
} from "./terminating.js";

export type LegState =
  | "new"
  | "admittingCaller"
  | "callerAwaitsChannel"
  | "calling"
  | "answeredOffAir"
  | "announcing"
  | "announced"
  | "locating"
  | "paging"
  | "pagingEverywhere"
  | "admittingCalled"
  | "calledAwaitsChannel"
  | "offering"
  | "alerting"
  | "answering"
  | "answered"
  | "ended";

export type LegTimer = "register" | "page" | "alerting" | "noReply" | "announce" | "announcement" | "limit";

/** An MS's first message, with where it came. */
export interface Contact<Message> {
  readonly connection: RanConnection;
  readonly cell: Cell;
  readonly message: Message;
}

export type LegInputs = { [Kind in CallEvent["kind"]]: EventOf<Kind> } & {
  [Type in Exclude<CallControl["type"], "release"> as `mobile:${Type}`]: undefined;
} & {
  /** The payload is the mobile's cause value. */
  "mobile:release": number;
  originate: Contact<CallRequest>;
  terminate: { readonly setup: Setup; readonly roamingNumber: string };
  incomingCallInfo: IncomingCallInfo;
  pageResponse: Contact<PageResponse>;
  accessResult: AccessResult;
  "call-confirmed": undefined;
  assigned: undefined;
  "no-channel": Failure;
  lost: Failure;
  /** The HLR has cancelled the MS's location. */
  cancelLocation: undefined;
  /** The MS has started a new call, which replaces this one. */
  superseded: undefined;
};
type On = Transitions<MobileLeg, LegState, LegInputs, LegTimer>;

const fail = (leg: MobileLeg, reason: Failure): LegState => leg.fail(reason);
const failWith =
  (reason: Failure) =>
  (leg: MobileLeg): LegState =>
    leg.fail(reason);
const onceAssigned =
  (next: (leg: MobileLeg) => LegState) =>
  (leg: MobileLeg): LegState => {
    leg.onAssignmentComplete();
    return next(leg);
  };

function connectCaller(leg: MobileLeg): LegState {
  leg.radio.sendCallControl({ type: "connect" });
  // The leg has no speech path while its state is `announcing`, so the speech is reconnected after this transition.
  leg.runtime.executor.run(() => leg.call.moved());
  return "answered";
}

/** Plays the waiting announcement to the called party, if that party's trunk has one (Q.1031 5.2). */
function announce(leg: MobileLeg): LegState {
  const announcement = leg.call.waitingAnnouncement(leg);
  if (!announcement) return leg.deferredFailure ? leg.fail(leg.deferredFailure) : "announced";
  leg.announcementDuration = announcement.duration;
  announcement.play();
  return "announcing";
}

const inEveryState: On = {
  release: (leg, release) => leg.releaseMobile(release),
  "mobile:release": (leg, cause) => leg.releasedByMobile(cause),
  identify: (leg) => leg.emit({ kind: "identity", calling: leg.calling }),
  lost: fail,
  "no-channel": fail,
  superseded: failWith("radio-failure"),
  // Q.1002 4.1.2 and 4.1.3: a cancel location ends a queued call, unless it is an emergency call.
  cancelLocation: (leg) => (leg.radio.state === "queued" && !leg.emergency ? leg.fail("mobile-absent") : undefined),
};

const whilePaging: On = { ...inEveryState, pageResponse: onPageResponse, superseded: failWith("called-busy") };

export const mobileLegStates: StateTable<MobileLeg, LegState, LegInputs, LegTimer> = {
  new: {
    initial: true,
    supervisedBy: "the set-up that creates the leg",
    to: ["admittingCaller", "locating", "ended"],
    on: { ...inEveryState, originate, terminate },
  },

  admittingCaller: {
    to: ["callerAwaitsChannel", "calling", "ended"],
    timers: ["register"],
    on: {
      ...inEveryState,
      accessResult: onCallerAccessResult,
      register: (leg) => (leg.emergency ? proceedWithCall(leg) : leg.fail("register-failure")),
    },
  },
  callerAwaitsChannel: {
    supervisedBy: "the radio's queue and assignment timers",
    to: ["calling", "ended"],
    on: { ...inEveryState, assigned: onceAssigned(sendSetup) },
  },
  calling: {
    supervisedBy: "the outgoing leg's set-up timer, then the call's answer timer",
    to: ["answered", "answeredOffAir", "ended"],
    on: {
      ...inEveryState,
      progress: onProgress,
      assigned: (leg) => leg.onAssignmentComplete(),
      answer: (leg) => {
        leg.answered = true;
        if (leg.onAirSince !== undefined) return connectCaller(leg);
        leg.requestAssignment();
        return "answeredOffAir";
      },
    },
  },
  // Q.1031 5.2: the called party has answered before the MS has a channel. An announcement asks that party to wait, and
  // is played to its end whatever happens meanwhile.
  answeredOffAir: {
    to: ["announcing", "announced", "answered", "ended"],
    timers: ["announce"],
    on: {
      ...inEveryState,
      assigned: onceAssigned(connectCaller),
      announce,
      "no-channel": (leg, reason) => {
        leg.deferredFailure = reason;
        return announce(leg);
      },
    },
  },
  announcing: {
    to: ["announced", "answered", "ended"],
    timers: ["announcement"],
    on: {
      ...inEveryState,
      assigned: (leg) => leg.onAssignmentComplete(),
      "no-channel": (leg, reason) => {
        leg.deferredFailure = reason;
      },
      announcement: (leg) => {
        if (leg.deferredFailure) return leg.fail(leg.deferredFailure);
        return leg.onAirSince === undefined ? "announced" : connectCaller(leg);
      },
    },
  },
  announced: {
    supervisedBy: "the radio's queue and assignment timers",
    to: ["answered", "ended"],
    on: { ...inEveryState, assigned: onceAssigned(connectCaller) },
  },

  locating: {
    to: ["paging", "ended"],
    timers: ["register"],
    on: { ...inEveryState, incomingCallInfo: onIncomingCallInfo, register: failWith("register-failure") },
  },
  paging: {
    to: ["pagingEverywhere", "admittingCalled", "ended"],
    timers: ["page"],
    on: {
      ...whilePaging,
      page: (leg) => {
        leg.paging?.page(true);
        return "pagingEverywhere";
      },
    },
  },
  pagingEverywhere: {
    to: ["admittingCalled", "ended"],
    timers: ["page"],
    on: {
      ...whilePaging,
      page: (leg) => {
        leg.trunk.msc.count("page", "failed");
        return leg.fail("page-unanswered");
      },
    },
  },
  admittingCalled: {
    to: ["calledAwaitsChannel", "offering", "ended"],
    timers: ["register"],
    on: { ...inEveryState, accessResult: onCalledAccessResult, register: failWith("register-failure") },
  },
  calledAwaitsChannel: {
    supervisedBy: "the radio's queue and assignment timers",
    to: ["offering", "ended"],
    on: { ...inEveryState, assigned: onceAssigned(offerCall) },
  },
  offering: {
    to: ["alerting", "answering", "answered", "ended"],
    timers: ["alerting"],
    on: {
      ...inEveryState,
      "call-confirmed": (leg) => leg.requestAssignment(),
      assigned: (leg) => leg.onAssignmentComplete(),
      "mobile:alerting": onAlerting,
      "mobile:connect": onConnect,
      alerting: failWith("mobile-not-responding"),
    },
  },
  // The timer noReply runs only if forwarding on no reply is active.
  alerting: {
    supervisedBy: "the call's answer timer, unless forwarding on no reply is active",
    to: ["answering", "answered", "ended"],
    timers: ["noReply"],
    on: {
      ...inEveryState,
      assigned: (leg) => leg.onAssignmentComplete(),
      "mobile:connect": onConnect,
      noReply: failWith("no-reply"),
    },
  },
  answering: {
    supervisedBy: "the radio's queue and assignment timers",
    to: ["answered", "ended"],
    on: { ...inEveryState, assigned: onceAssigned(sendAnswer) },
  },

  answered: {
    stable: true,
    to: ["ended"],
    timers: ["limit"],
    on: {
      ...inEveryState,
      limit: failWith("duration-limit"),
      // Q.1005 5.2: once the MS is at MSC-B, a clear-back from abroad releases the call at once.
      suspend: (leg, { by }) => {
        const fromAbroad = leg.isCaller && by === "network" && isInternational(leg, (leg.setup as Setup).called);
        return fromAbroad && !leg.radio.localPath ? leg.fail("cleared-back") : undefined;
      },
    },
  },
  ended: { to: [], on: {} },
};
