/** The states of call control on the network side (TS 24.008 §5.1.2.2). */
import type { Failure } from "../../../mappings/events.js";
import { ignore, type StateTable, type Transitions } from "../../common/fsm/machine.js";
import type { CallOffer } from "../../contracts/ran.js";
import type { CallEntity } from "./call.js";
import { CallCause, ownCause, ProtocolError } from "./causes.js";
import type { Undecodable } from "./codec.js";
import type { Cause } from "./elements.js";
import { onSetup, sendSetup } from "./establishment.js";
import { inCallRequests } from "./in-call.js";
import type { InputsOf, Protocol } from "./messages.js";

/** Each state, with its value in a STATUS message (§10.5.4.6). */
export const callStateValues = {
  null: 0,
  initiated: 1,
  proceeding: 3,
  delivered: 4,
  connectIndication: 28,
  mmConnectionPending: 2,
  present: 6,
  confirmed: 9,
  received: 7,
  connectRequest: 8,
  active: 10,
  disconnectIndication: 12,
  releaseRequest: 19,
  ended: 0,
} as const;
export type CcState = keyof typeof callStateValues;
export type CcTimer = "T303" | "T305" | "T308" | "T310" | "T313";

/** An input in capitals is a message from the MS. */
export type CcInputs = InputsOf<typeof Protocol.cc> &
  Record<"proceeding" | "alerting" | "progress" | "connect" | "connect-ack" | "established" | "close", undefined> & {
    offer: CallOffer;
    clear: Cause;
    /** A message of this call that cannot be decoded. */
    faulty: Undecodable;
    lost: Failure;
  };
export type On = Transitions<CallEntity, CcState, CcInputs, CcTimer>;

/** The progress description "in-band information now available", which makes the MS attach its speech (§5.5.1). */
const IN_BAND = 8;
/** What a clearing message without a cause stands for. */
const UNSPECIFIED: Cause = { value: CallCause.normal, location: 0 };

function reportRelease(call: CallEntity, { value, location }: Cause = UNSPECIFIED): void {
  if (call.inProgress) call.report("uplink", { type: "release", cause: value, location });
}

/** §5.4.4.1.2. */
function disconnect(call: CallEntity, cause: Cause): CcState {
  call.releaseCause = cause;
  call.transmit({ type: "DISCONNECT", cause });
  return "disconnectIndication";
}

function release(call: CallEntity, cause: Cause | undefined): CcState {
  call.releaseCause = cause;
  call.transmit({ type: "RELEASE", cause });
  return "releaseRequest";
}

function releaseComplete(call: CallEntity, cause?: Cause): CcState {
  call.transmit({ type: "RELEASE COMPLETE", cause });
  return "ended";
}

/** §5.2.1.6 and §5.2.2.3.3: the MS gets cause 102, and the other party the cause of `reason`. */
const expiry =
  (reason: Failure) =>
  (call: CallEntity): CcState => {
    call.report("lost", reason);
    return disconnect(call, ownCause(CallCause.timerExpiry));
  };

/** §8.4 and §8.5.3. A faulty clearing message still clears the call. */
function onFaulty(call: CallEntity, { fault, about }: Undecodable): CcState | undefined {
  const cause = ownCause(ProtocolError.mandatory);
  const releasing = call.state === "releaseRequest";
  if (about === "DISCONNECT" || about === "RELEASE" || about === "RELEASE COMPLETE") reportRelease(call);
  if (about === "DISCONNECT") return releasing ? undefined : release(call, cause);
  if (about === "RELEASE") return releasing ? "ended" : releaseComplete(call, cause);
  if (about === "RELEASE COMPLETE") return "ended";
  if (about !== "STATUS") call.sendStatus(fault === "mandatory" ? ProtocolError.mandatory : ProtocolError.unknownType);
  return undefined;
}

const lost: On["lost"] = (call, reason) => {
  call.report("lost", reason);
  return "ended";
};

/** §5.4.3, §5.4.4 and §5.5.3. */
const inEveryState: On = {
  ...inCallRequests,
  lost,
  faulty: onFaulty,
  DISCONNECT: (call, { cause }) => {
    reportRelease(call, cause);
    return release(call, undefined);
  },
  RELEASE: (call, { cause }) => {
    reportRelease(call, cause);
    return releaseComplete(call);
  },
  "RELEASE COMPLETE": (call, { cause }) => {
    reportRelease(call, cause);
    return "ended";
  },
  "STATUS ENQUIRY": (call) => call.sendStatus(CallCause.statusEnquiry),
  // §5.5.3.2.1: the one state that is taken as incompatible is that of an MS without the call.
  STATUS: (call, { state, cause }) => {
    call.runtime.monitor.log("debug", "a mobile has sent STATUS", call, { cause: cause.value, state });
    if (state !== callStateValues.null) return undefined;
    reportRelease(call, { value: CallCause.incompatibleState, location: 0 });
    return releaseComplete(call, ownCause(CallCause.incompatibleState));
  },
};

const inProgress: On = {
  ...inEveryState,
  clear: disconnect,
  close: (call) => disconnect(call, ownCause(CallCause.temporaryFailure)),
};

/** These messages may have crossed ours. */
const whileClearing: On = {
  ...inEveryState,
  "CALL CONFIRMED": ignore,
  ALERTING: ignore,
  CONNECT: ignore,
  "CONNECT ACKNOWLEDGE": ignore,
};

const beforeAnswer: On = {
  ...inProgress,
  progress: (call) => call.transmit({ type: "PROGRESS", progress: IN_BAND }),
  connect: (call) => {
    call.transmit({ type: "CONNECT" });
    return "connectIndication";
  },
};

/** An MS that leaves out CALL CONFIRMED still needs its channel. */
function reportAnswer(call: CallEntity, type: "alerting" | "connect"): CcState {
  if (call.state === "present") call.report("callConfirmed", undefined);
  call.report("uplink", { type });
  return type === "alerting" ? "received" : "connectRequest";
}

const whileOffered: On = {
  ...inProgress,
  ALERTING: (call) => reportAnswer(call, "alerting"),
  CONNECT: (call) => reportAnswer(call, "connect"),
};

const cleared = ["disconnectIndication", "releaseRequest", "ended"] as const;

/** One call of an MS behind a BSC: first the states of a call from the MS, then those of a call to it (TS 24.008 clause 5). */
export const callControlStates: StateTable<CallEntity, CcState, CcInputs, CcTimer> = {
  null: {
    initial: true,
    supervisedBy: "the set-up that creates the entity",
    to: ["initiated", "ended"],
    on: { SETUP: onSetup, "EMERGENCY SETUP": onSetup, lost },
  },
  initiated: {
    supervisedBy: "the MSC, which refuses the call or assigns a channel at once",
    to: ["proceeding", ...cleared],
    on: {
      ...inProgress,
      proceeding: (call) => {
        call.transmit({ type: "CALL PROCEEDING" });
        return "proceeding";
      },
    },
  },
  proceeding: {
    supervisedBy: "the assignment's timers, then the outgoing leg's",
    to: ["delivered", "connectIndication", ...cleared],
    on: {
      ...beforeAnswer,
      alerting: (call) => {
        call.transmit({ type: "ALERTING", progress: IN_BAND });
        return "delivered";
      },
    },
  },
  delivered: { supervisedBy: "the call's answer timer", to: ["connectIndication", ...cleared], on: beforeAnswer },
  connectIndication: {
    to: ["active", ...cleared],
    timers: ["T313"],
    on: { ...inProgress, "CONNECT ACKNOWLEDGE": () => "active", T313: expiry("unacknowledged") },
  },

  mmConnectionPending: {
    initial: true,
    supervisedBy: "the timers of mobility management",
    to: ["present", "ended"],
    on: {
      lost,
      clear: () => "ended",
      close: () => "ended",
      offer: (call, offer) => {
        call.offer = offer;
        return sendSetup(call);
      },
      established: sendSetup,
    },
  },
  present: {
    to: ["confirmed", "received", "connectRequest", ...cleared],
    timers: ["T303"],
    on: {
      ...whileOffered,
      "CALL CONFIRMED": (call) => {
        call.report("callConfirmed", undefined);
        return "confirmed";
      },
      T303: expiry("mobile-not-responding"),
    },
  },
  confirmed: {
    to: ["received", "connectRequest", ...cleared],
    timers: ["T310"],
    on: { ...whileOffered, T310: expiry("mobile-not-responding") },
  },
  received: {
    supervisedBy: "the call's answer timer, which takes the place of T301",
    to: ["connectRequest", ...cleared],
    on: {
      ...inProgress,
      CONNECT: whileOffered.CONNECT,
      // §5.2.2.3.3 iii: cause 19 is for the caller alone.
      clear: (call, cause) =>
        disconnect(call, cause.value === CallCause.noAnswer ? ownCause(CallCause.timerExpiry) : cause),
    },
  },
  connectRequest: {
    supervisedBy: "the assignment's timers",
    to: ["active", ...cleared],
    on: {
      ...inProgress,
      "connect-ack": (call) => {
        call.transmit({ type: "CONNECT ACKNOWLEDGE" });
        return "active";
      },
    },
  },

  active: { stable: true, to: cleared, on: inProgress },
  disconnectIndication: {
    to: ["releaseRequest", "ended"],
    timers: ["T305"],
    on: { ...whileClearing, T305: (call) => release(call, call.releaseCause) },
  },
  releaseRequest: {
    to: ["ended"],
    timers: ["T308"],
    on: {
      ...whileClearing,
      DISCONNECT: ignore,
      // §5.4.5: when two RELEASE messages cross, neither is answered.
      RELEASE: () => "ended",
      T308: (call) => {
        if (call.releaseRepeated) return "ended";
        call.releaseRepeated = true;
        return release(call, call.releaseCause);
      },
    },
  },
  ended: { to: [], on: {} },
};
