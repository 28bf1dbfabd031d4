/** The line states of the end that receives a call (Q.422). */
import type { Progress, Release } from "../../../mappings/events.js";
import { deferCallEvents } from "../shared/circuit.js";
import {
  anyState,
  type LineTransitions,
  type PartialLineTable,
  releaseUnanswered,
  returnToIdle,
} from "./common-transitions.js";
import { IncomingRegister } from "./incoming-register.js";
import type { LineState, R2Line } from "./line.js";

export function seizedByPeer(circuit: R2Line): LineState {
  circuit.openCall();
  circuit.traceReceivedBits();
  circuit.incomingRegister = new IncomingRegister(circuit);
  circuit.sendLine("acknowledgement");
  return "receiving";
}

/** Has the register send the final backward signal that accepts the call. */
function accept(circuit: R2Line, progress: Pick<Progress, "status" | "charge" | "stage">): LineState {
  const { signal } = circuit.rules.mapping["send-progress"].lookup(progress, circuit.current.call);
  circuit.incomingRegister?.handle("finalSignal", signal);
  return "accepting";
}

/** Has the register send the final backward signal that gives the reason for the release. */
function refuse(circuit: R2Line, release: Release): LineState {
  circuit.emit(release);
  circuit.backwardRelease = release;
  circuit.incomingRegister?.refuse(release);
  return "awaitClearForward";
}

/** Releases a call whose register has finished, when only a line signal or a tone can tell the caller. */
function clearBackward(circuit: R2Line, release: Release, stage: "unanswered" | "answered" | "overdue"): LineState {
  const { line, tone } = circuit.rules.mapping["send-clearing"].lookup({ ...release, stage }, circuit.current.call);
  circuit.emit(release);
  circuit.backwardRelease = release;
  circuit.disconnect();
  if (tone !== "none") circuit.bearer.command({ kind: "tone", tone });
  if (line !== "none") circuit.sendLine(line === "clear-back" ? "clearBack" : "forcedRelease");
  return "awaitClearForward";
}

const incoming: LineTransitions = {
  ...anyState,
  // Q.422: a clear-forward ends the call in any state. Anything else is a fault at the far end.
  line: (circuit) => {
    if (circuit.receives("clearForward") || circuit.receives("idle")) {
      if (!circuit.current.released) circuit.emit(circuit.releaseFor("clear-forward"));
      return returnToIdle(circuit);
    }
    circuit.logUnknownCode();
    circuit.abandon("protocol-error");
    circuit.raiseAlarm("line-fault");
    circuit.sendLine("clearBack");
    return "awaitIdle";
  },
  identify: (circuit) => circuit.declineIdentityRequest(),
  reset: (circuit) => clearBackward(circuit, circuit.failure("circuit-reset"), "overdue"),
};

function sendAnswer(circuit: R2Line): LineState {
  circuit.sendLine("answer");
  return "answerSent";
}

export const incomingStates = {
  receiving: {
    supervisedBy: "the incoming register's timers, then the called leg's set-up timer",
    to: ["accepting", "awaitClearForward", "idle", "awaitIdle", "lost"],
    on: {
      ...incoming,
      progress: accept,
      answer: (circuit, answer) => {
        circuit.defer(answer);
        return accept(circuit, { ...answer, stage: "address-complete" });
      },
      release: refuse,
      registerFailed: refuse,
      reset: (circuit) => refuse(circuit, circuit.failure("circuit-reset")),
    },
  },
  // The register is sending its final signal, which must end before the answer.
  accepting: {
    supervisedBy: "the incoming register's timers",
    to: ["alerting", "awaitClearForward", "idle", "awaitIdle", "lost"],
    on: {
      ...incoming,
      ...deferCallEvents,
      accepted: () => "alerting",
      registerFailed: (circuit, release) => clearBackward(circuit, release, "unanswered"),
    },
  },
  alerting: {
    supervisedBy: "the called leg's set-up timer, then the call's answer timer (T9)",
    to: ["answerSent", "firstAnswer", "awaitClearForward", "idle", "awaitIdle", "lost"],
    on: {
      ...incoming,
      answer: (circuit) => {
        const next = sendAnswer(circuit);
        return circuit.rules.settings.doubleAnswer ? "firstAnswer" : next;
      },
      release: (circuit, release) => clearBackward(circuit, release, "unanswered"),
    },
  },
  // Brazil's double answer: the caller's exchange drops a collect call at the clear-back, and keeps any other.
  firstAnswer: {
    timers: ["doubleAnswer"],
    to: ["betweenAnswers", "awaitClearForward", "idle", "awaitIdle", "lost"],
    on: {
      ...incoming,
      ...deferCallEvents,
      doubleAnswer: (circuit) => {
        circuit.sendLine("clearBack");
        return "betweenAnswers";
      },
    },
  },
  betweenAnswers: {
    timers: ["doubleAnswer"],
    to: ["answerSent", "awaitClearForward", "idle", "awaitIdle", "lost"],
    on: { ...incoming, ...deferCallEvents, doubleAnswer: sendAnswer },
  },
  answerSent: {
    stable: true,
    to: ["metering", "awaitClearForward", "idle", "awaitIdle", "lost"],
    on: {
      ...incoming,
      suspend: (circuit, suspend) => (circuit.sendsClearBackFor(suspend) ? circuit.sendLine("clearBack") : undefined),
      resume: sendAnswer,
      release: (circuit, release) => clearBackward(circuit, release, "answered"),
      information: (circuit, { meaning }) => {
        if (meaning !== "metering" || !circuit.rules.settings.sendMetering) return undefined;
        circuit.sendLine("clearBack");
        return "metering";
      },
    },
  },
  // A metering pulse is a short clear-back.
  metering: {
    timers: ["meteringPulse"],
    to: ["answerSent", "awaitClearForward", "idle", "awaitIdle", "lost"],
    on: { ...incoming, ...deferCallEvents, meteringPulse: sendAnswer },
  },
  // Q.118 §4.3.3 limits the wait for the clear-forward.
  awaitClearForward: {
    timers: ["clearForward"],
    to: ["idle", "awaitIdle", "lost"],
    on: {
      ...incoming,
      clearForward: (circuit) => {
        clearBackward(circuit, circuit.backwardRelease as Release, "overdue");
        return releaseUnanswered(circuit);
      },
    },
  },
} satisfies PartialLineTable;
