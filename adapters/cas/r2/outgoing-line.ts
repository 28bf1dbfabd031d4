/** The line states of the end that makes a call (Q.422). */
import type { Answer, Failure, Information, Release, Setup } from "../../../mappings/events.js";
import { ignore } from "../../common/fsm/machine.js";
import { isSendable } from "../shared/address.js";
import {
  anyState,
  type LineTransitions,
  type PartialLineTable,
  releaseUnanswered,
  returnToIdle,
} from "./common-transitions.js";
import type { LineState, R2Line } from "./line.js";
import { OutgoingRegister } from "./outgoing-register.js";

const ANSWER: Answer = { kind: "answer", status: "free", charge: "unknown", payphone: false };
const METERING: Information = { kind: "information", meaning: "metering" };

function clearForward(circuit: R2Line): LineState {
  circuit.disconnect();
  circuit.sendLine("clearForward");
  return circuit.receives("idle") ? returnToIdle(circuit) : "clearing";
}

function releaseCall(circuit: R2Line, release: Release): LineState {
  circuit.emit(release);
  return clearForward(circuit);
}

const fail = (circuit: R2Line, reason: Failure): LineState => releaseCall(circuit, circuit.failure(reason));

/** Clears the call on a backward code that the state does not expect: a forced release, or else a fault. */
function otherCodeReceived(circuit: R2Line): LineState {
  if (circuit.receives("forcedRelease")) return releaseCall(circuit, circuit.releaseFor("forced-release"));
  circuit.logUnknownCode();
  return fail(circuit, "protocol-error");
}

function doubleSeizure(circuit: R2Line): LineState {
  circuit.abandon("dual-seizure");
  return "doubleSeizure";
}

function seizureUnacknowledged(circuit: R2Line): LineState {
  circuit.abandon("seizure-unanswered");
  circuit.raiseAlarm("seizure-unanswered");
  return "unacknowledged";
}

function answered(circuit: R2Line): LineState {
  circuit.releaseRegister();
  circuit.emit(ANSWER);
  return "answered";
}

/** Acts on an answer that overtook the last register signal. A clear-back may have followed it already. */
function answeredEarly(circuit: R2Line): LineState {
  const next = answered(circuit);
  return circuit.receives("answer") ? next : "pulseOrClearing";
}

function amendSetup({ current: leg }: R2Line, change: (setup: Setup) => Partial<Setup>): void {
  leg.setup &&= { ...leg.setup, ...change(leg.setup) };
}

const outgoing: LineTransitions = {
  ...anyState,
  release: clearForward,
  reset: (circuit) => fail(circuit, "circuit-reset"),
};

const addressing: LineTransitions = {
  ...outgoing,
  digits: (circuit, { digits, complete }) => {
    if (!isSendable(digits)) {
      if (circuit.state !== "seizing") return fail(circuit, "invalid-number");
      circuit.emit(circuit.failure("invalid-number"));
      return "abandoning";
    }
    amendSetup(circuit, ({ called }) => ({ called: { ...called, digits: called.digits + digits }, complete }));
    circuit.outgoingRegister?.handle("moreDigits", undefined);
    return undefined;
  },
  identity: (circuit, { calling }) => {
    amendSetup(circuit, () => ({ calling }));
    circuit.outgoingRegister?.handle("identified", undefined);
  },
  registerFailed: releaseCall,
};

export const outgoingStates = {
  seizing: {
    timers: ["acknowledgement"],
    to: ["sending", "abandoning", "doubleSeizure", "unacknowledged", "clearing", "idle", "lost"],
    on: {
      ...addressing,
      line: (circuit) => {
        if (circuit.receives("seizure")) return doubleSeizure(circuit);
        if (!circuit.receives("acknowledgement")) return otherCodeReceived(circuit);
        circuit.outgoingRegister = new OutgoingRegister(circuit);
        return "sending";
      },
      release: () => "abandoning",
      acknowledgement: seizureUnacknowledged,
    },
  },
  // Q.422: the seizure stands until it is acknowledged. Only then is it cleared.
  abandoning: {
    keeps: ["acknowledgement"],
    supervisedBy: "the acknowledgement timer, running since the seizure",
    to: ["doubleSeizure", "unacknowledged", "clearing", "idle", "lost"],
    on: {
      ...anyState,
      line: (circuit) => (circuit.receives("seizure") ? doubleSeizure(circuit) : clearForward(circuit)),
      acknowledgement: seizureUnacknowledged,
    },
  },
  // The call has moved on, but the seizure stands for a while in case its acknowledgement is only late.
  unacknowledged: {
    timers: ["seizureHold"],
    to: ["clearing", "idle", "lost"],
    on: { ...anyState, line: clearForward, seizureHold: clearForward, reset: clearForward },
  },
  doubleSeizure: {
    timers: ["doubleSeizure"],
    to: ["clearing", "idle", "lost"],
    on: { ...anyState, line: ignore, doubleSeizure: clearForward },
  },
  sending: {
    supervisedBy: "the outgoing register's timers",
    to: ["awaitAnswer", "overtaken", "clearing", "idle", "lost"],
    on: {
      ...addressing,
      line: (circuit) => (circuit.receives("answer") ? "overtaken" : otherCodeReceived(circuit)),
      addressComplete: (circuit, progress) => {
        circuit.releaseRegister();
        circuit.emit(progress);
        return "awaitAnswer";
      },
    },
  },
  // Line signals take another path than tones do, so the answer can come before the last register signal has ended.
  overtaken: {
    timers: ["overtaken"],
    to: ["answered", "pulseOrClearing", "clearing", "idle", "lost"],
    on: {
      ...addressing,
      line: (circuit) =>
        circuit.receives("answer") || circuit.receives("clearBack") ? undefined : otherCodeReceived(circuit),
      addressComplete: (circuit, progress) => {
        circuit.emit(progress);
        return answeredEarly(circuit);
      },
      overtaken: answeredEarly,
    },
  },
  awaitAnswer: {
    supervisedBy: "the call's answer timer (T9)",
    to: ["answered", "clearing", "idle", "lost"],
    on: {
      ...outgoing,
      line: (circuit) => (circuit.receives("answer") ? answered(circuit) : otherCodeReceived(circuit)),
    },
  },
  answered: {
    stable: true,
    to: ["pulseOrClearing", "clearing", "idle", "lost"],
    on: {
      ...outgoing,
      metering: (circuit) => circuit.emit(METERING),
      line: (circuit) => {
        const clearBack = circuit.receives("clearBack");
        if (clearBack && circuit.current.setup?.collect) {
          return releaseCall(circuit, circuit.releaseFor("double-answer"));
        }
        return clearBack || circuit.receives("forcedRelease") ? "pulseOrClearing" : otherCodeReceived(circuit);
      },
    },
  },
  // A clear-back or forced release that gives way to answer within `longestPulse` is a metering pulse.
  pulseOrClearing: {
    timers: ["longestPulse"],
    to: ["answered", "clearedBack", "clearing", "idle", "lost"],
    on: {
      ...outgoing,
      line: (circuit) => {
        if (!circuit.receives("answer")) return circuit.receives("clearBack") ? undefined : otherCodeReceived(circuit);
        circuit.emit(METERING);
        return "answered";
      },
      longestPulse: (circuit) => {
        if (!circuit.receives("clearBack")) return otherCodeReceived(circuit);
        circuit.emit({ kind: "suspend", by: "network" });
        return "clearedBack";
      },
    },
  },
  clearedBack: {
    supervisedBy: "the call's clear-back timer (Q.118)",
    to: ["answered", "clearing", "idle", "lost"],
    on: {
      ...outgoing,
      line: (circuit) => {
        if (!circuit.receives("answer")) return otherCodeReceived(circuit);
        circuit.emit({ kind: "resume", by: "network" });
        return "answered";
      },
    },
  },
  clearing: {
    timers: ["releaseGuard"],
    to: ["idle", "awaitIdle", "lost"],
    on: {
      ...anyState,
      line: (circuit) => (circuit.receives("idle") ? returnToIdle(circuit) : undefined),
      releaseGuard: releaseUnanswered,
    },
  },
} satisfies PartialLineTable;
