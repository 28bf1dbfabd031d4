/** The line states of the end that makes a call (Q.422). */

import type { Answer, Failure, Information, Release, Setup } from "../../../mappings/events.js";
import { ignore } from "../../common/fsm/machine.js";
import type { R2Circuit } from "./circuit.js";
import { anyState, type LineState, type On, overdue, type States, toRest } from "./line.js";
import { OutgoingRegister } from "./outgoing-register.js";

const ANSWER: Answer = { kind: "answer", status: "free", charge: "unknown", payphone: false };
const METERING: Information = { kind: "information", meaning: "metering" };

function clearForward(circuit: R2Circuit): LineState {
  circuit.disconnect();
  circuit.sendLine("clearForward");
  return circuit.farIs("idle") ? toRest(circuit) : "clearing";
}

function releasedBy(circuit: R2Circuit, release: Release): LineState {
  circuit.emit(release);
  return clearForward(circuit);
}

const fail = (circuit: R2Circuit, reason: Failure): LineState => releasedBy(circuit, circuit.failure(reason));

/** A backward code that is neither answer nor clear-back. */
function otherCode(circuit: R2Circuit): LineState {
  if (circuit.farIs("forcedRelease")) return releasedBy(circuit, circuit.releaseFor("forced-release"));
  circuit.logUnknownCode();
  return fail(circuit, "protocol-error");
}

function doubleSeizure(circuit: R2Circuit): LineState {
  circuit.abandon("dual-seizure");
  return "doubleSeizure";
}

function unacknowledged(circuit: R2Circuit): LineState {
  circuit.abandon("seizure-unanswered");
  circuit.raise("seizure-unanswered");
  return "unacknowledged";
}

function answered(circuit: R2Circuit): LineState {
  circuit.dismissRegister();
  circuit.emit(ANSWER);
  return "answered";
}

function amend({ current: leg }: R2Circuit, change: (setup: Setup) => Partial<Setup>): void {
  leg.setup &&= { ...leg.setup, ...change(leg.setup) };
}

const outgoing: On = {
  ...anyState,
  release: clearForward,
  reset: (circuit) => fail(circuit, "circuit-reset"),
};

const addressing: On = {
  ...outgoing,
  digits: (circuit, { digits, complete }) => {
    amend(circuit, ({ called }) => ({ called: { ...called, digits: called.digits + digits }, complete }));
    circuit.outgoing?.handle("amended", undefined);
  },
  identity: (circuit, { calling }) => {
    amend(circuit, () => ({ calling }));
    circuit.outgoing?.handle("identified", undefined);
  },
  registerFailed: releasedBy,
};

export const outgoingStates = {
  seizing: {
    timers: ["acknowledgement"],
    on: {
      ...addressing,
      line: (circuit) => {
        if (circuit.farIs("seizure")) return doubleSeizure(circuit);
        if (!circuit.farIs("acknowledgement")) return otherCode(circuit);
        circuit.outgoing = new OutgoingRegister(circuit);
        return "sending";
      },
      release: () => "abandoning",
      acknowledgement: unacknowledged,
    },
  },
  // Q.422: the seizure stands until it is acknowledged. Only then is it cleared.
  abandoning: {
    keeps: ["acknowledgement"],
    on: {
      ...anyState,
      line: (circuit) => (circuit.farIs("seizure") ? doubleSeizure(circuit) : clearForward(circuit)),
      acknowledgement: unacknowledged,
    },
  },
  unacknowledged: {
    timers: ["seizureHold"],
    on: { ...anyState, line: clearForward, seizureHold: clearForward, reset: clearForward },
  },
  doubleSeizure: { timers: ["doubleSeizure"], on: { ...anyState, line: ignore, doubleSeizure: clearForward } },
  sending: {
    on: {
      ...addressing,
      line: (circuit) => (circuit.farIs("answer") ? "overtaken" : otherCode(circuit)),
      addressComplete: (circuit, progress) => {
        circuit.dismissRegister();
        circuit.emit(progress);
        return "awaitAnswer";
      },
    },
  },
  // Line signals take another path than tones do, so the answer can come before the last register signal has ended.
  overtaken: {
    timers: ["overtaken"],
    on: {
      ...addressing,
      line: (circuit) => (circuit.farIs("answer") || circuit.farIs("clearBack") ? undefined : otherCode(circuit)),
      addressComplete: (circuit, progress) => {
        circuit.emit(progress);
        return answeredEarly(circuit);
      },
      overtaken: answeredEarly,
    },
  },
  // From here to the release, the call holds the timers.
  awaitAnswer: { on: { ...outgoing, line: (circuit) => (circuit.farIs("answer") ? answered : otherCode)(circuit) } },
  answered: {
    on: {
      ...outgoing,
      METERING: (circuit) => circuit.emit(METERING),
      line: (circuit) => {
        const clearBack = circuit.farIs("clearBack");
        if (clearBack && circuit.current.setup?.collect)
          return releasedBy(circuit, circuit.releaseFor("double-answer"));
        return clearBack || circuit.farIs("forcedRelease") ? "pulseOrClearing" : otherCode(circuit);
      },
    },
  },
  pulseOrClearing: {
    timers: ["longestPulse"],
    on: {
      ...outgoing,
      line: (circuit) => {
        if (!circuit.farIs("answer")) return circuit.farIs("clearBack") ? undefined : otherCode(circuit);
        circuit.emit(METERING);
        return "answered";
      },
      longestPulse: (circuit) => {
        if (!circuit.farIs("clearBack")) return otherCode(circuit);
        circuit.emit({ kind: "suspend", by: "network" });
        return "clearedBack";
      },
    },
  },
  clearedBack: {
    on: {
      ...outgoing,
      line: (circuit) => {
        if (!circuit.farIs("answer")) return otherCode(circuit);
        circuit.emit({ kind: "resume", by: "network" });
        return "answered";
      },
    },
  },
  clearing: {
    timers: ["releaseGuard"],
    on: {
      ...anyState,
      line: (circuit) => (circuit.farIs("idle") ? toRest(circuit) : undefined),
      releaseGuard: overdue,
    },
  },
} satisfies Partial<States>;

function answeredEarly(circuit: R2Circuit): LineState {
  const next = answered(circuit);
  return circuit.farIs("answer") ? next : "pulseOrClearing";
}
