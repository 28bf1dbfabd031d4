/** The states of a mobile's call. While it waits for a channel, its radio holds the time-out. */
import type { CallEvent, EventOf, Failure, Setup } from "../../../mappings/events.js";
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { Admission, CallControl, Called } from "../../contracts/msc.js";
import type { Cell } from "./cell.js";
import type { Connection } from "./connection.js";
import type { MobileLeg } from "./leg.js";
import type { MessageOf } from "./messages.js";
import { call, callerAdmitted, isInternational, originate, proceed, progressed } from "./originating.js";
import type { PageResponse } from "./paging.js";
import { alerted, answer, calledAdmitted, connected, locate, located, offer, responded } from "./terminating.js";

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

export type LegInputs = { [Kind in CallEvent["kind"]]: EventOf<Kind> } & {
  [Type in Exclude<CallControl["type"], "release"> as `mobile:${Type}`]: undefined;
} & {
  /** The payload is the mobile's cause value. */
  "mobile:release": number;
  originate: { readonly connection: Connection; readonly cell: Cell; readonly message: MessageOf<"setup"> };
  locate: { readonly setup: Setup; readonly roamingNumber: string };
  located: Called;
  responded: PageResponse;
  admitted: Admission;
  assigned: undefined;
  "no-channel": Failure;
  lost: Failure;
  /** The HLR has cancelled the mobile's location. */
  cancelled: undefined;
  /** The mobile has begun a call of its own. */
  superseded: undefined;
};
type On = Transitions<MobileLeg, LegState, LegInputs, LegTimer>;

const fail = (leg: MobileLeg, reason: Failure): LegState => leg.fail(reason);
const failing =
  (reason: Failure) =>
  (leg: MobileLeg): LegState =>
    leg.fail(reason);
const onceAssigned =
  (next: (leg: MobileLeg) => LegState) =>
  (leg: MobileLeg): LegState => {
    leg.assigned();
    return next(leg);
  };

function through(leg: MobileLeg): LegState {
  leg.radio.tell({ type: "connect" });
  // The leg has a speech path again only once it has left `announcing`.
  leg.runtime.executor.run(() => leg.call.moved());
  return "answered";
}

function announce(leg: MobileLeg): LegState {
  const announcement = leg.call.waitingAnnouncement(leg);
  if (!announcement) return leg.deferred ? leg.fail(leg.deferred) : "announced";
  leg.announcement = announcement.duration;
  announcement.play();
  return "announcing";
}

const live: On = {
  release: (leg, release) => leg.clear(release),
  "mobile:release": (leg, cause) => leg.cleared(cause),
  identify: (leg) => leg.emit({ kind: "identity", calling: leg.calling }),
  lost: fail,
  "no-channel": fail,
  superseded: failing("radio-failure"),
  // Q.1002 4.1.2 and 4.1.3.
  cancelled: (leg) => (leg.radio.state === "queued" && !leg.emergency ? leg.fail("mobile-absent") : undefined),
};

const paging: On = { ...live, responded, superseded: failing("called-busy") };

export const legStates: StateTable<MobileLeg, LegState, LegInputs, LegTimer> = {
  new: {
    initial: true,
    supervisedBy: "the set-up that creates the leg",
    to: ["admittingCaller", "locating", "ended"],
    on: { ...live, originate, locate },
  },

  admittingCaller: {
    to: ["callerAwaitsChannel", "calling", "ended"],
    timers: ["register"],
    on: {
      ...live,
      admitted: callerAdmitted,
      register: (leg) => (leg.emergency ? proceed(leg) : leg.fail("register-failure")),
    },
  },
  callerAwaitsChannel: {
    supervisedBy: "the radio's queue and assignment timers",
    to: ["calling", "ended"],
    on: { ...live, assigned: onceAssigned(call) },
  },
  calling: {
    supervisedBy: "the outgoing leg's set-up timer, then the call's answer timer",
    to: ["answered", "answeredOffAir", "ended"],
    on: {
      ...live,
      progress: progressed,
      assigned: (leg) => leg.assigned(),
      answer: (leg) => {
        leg.answered = true;
        if (leg.onAirSince !== undefined) return through(leg);
        leg.assign();
        return "answeredOffAir";
      },
    },
  },
  // Q.1031 5.2: the called party is told of the wait, and hears the whole announcement whatever happens meanwhile.
  answeredOffAir: {
    to: ["announcing", "announced", "answered", "ended"],
    timers: ["announce"],
    on: {
      ...live,
      assigned: onceAssigned(through),
      announce,
      "no-channel": (leg, reason) => {
        leg.deferred = reason;
        return announce(leg);
      },
    },
  },
  announcing: {
    to: ["announced", "answered", "ended"],
    timers: ["announcement"],
    on: {
      ...live,
      assigned: (leg) => leg.assigned(),
      "no-channel": (leg, reason) => {
        leg.deferred = reason;
      },
      announcement: (leg) =>
        leg.deferred ? leg.fail(leg.deferred) : leg.onAirSince === undefined ? "announced" : through(leg),
    },
  },
  announced: {
    supervisedBy: "the radio's queue and assignment timers",
    to: ["answered", "ended"],
    on: { ...live, assigned: onceAssigned(through) },
  },

  locating: {
    to: ["paging", "ended"],
    timers: ["register"],
    on: { ...live, located, register: failing("register-failure") },
  },
  paging: {
    to: ["pagingEverywhere", "admittingCalled", "ended"],
    timers: ["page"],
    on: {
      ...paging,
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
      ...paging,
      page: (leg) => {
        leg.trunk.msc.count("page", "failed");
        return leg.fail("page-unanswered");
      },
    },
  },
  admittingCalled: {
    to: ["calledAwaitsChannel", "offering", "ended"],
    timers: ["register"],
    on: { ...live, admitted: calledAdmitted, register: failing("register-failure") },
  },
  calledAwaitsChannel: {
    supervisedBy: "the radio's queue and assignment timers",
    to: ["offering", "ended"],
    on: { ...live, assigned: onceAssigned(offer) },
  },
  offering: {
    to: ["alerting", "answering", "answered", "ended"],
    timers: ["alerting"],
    on: {
      ...live,
      "mobile:alerting": alerted,
      "mobile:connect": connected,
      alerting: failing("mobile-not-responding"),
    },
  },
  // Without a forwarding, the call's own timer for the answer applies.
  alerting: {
    supervisedBy: "the call's answer timer, unless forwarding on no reply is active",
    to: ["answering", "answered", "ended"],
    timers: ["noReply"],
    on: { ...live, "mobile:connect": connected, noReply: failing("no-reply") },
  },
  answering: {
    supervisedBy: "the radio's queue and assignment timers",
    to: ["answered", "ended"],
    on: { ...live, assigned: onceAssigned(answer) },
  },

  answered: {
    stable: true,
    to: ["ended"],
    timers: ["limit"],
    on: {
      ...live,
      limit: failing("duration-limit"),
      // Q.1005 5.2: after a handover, a clear-back from abroad is not waited out.
      suspend: (leg, { by }) => {
        const fromAbroad = leg.isCaller && by === "network" && isInternational(leg, (leg.setup as Setup).called);
        return fromAbroad && !leg.radio.local ? leg.fail("cleared-back") : undefined;
      },
    },
  },
  ended: { to: [], on: {} },
};
