/** The line states of the end that receives a call (Q.422). */

import type { Progress, Release } from "../../../mappings/events.js";
import { deferring } from "../shared/circuit.js";
import type { R2Circuit } from "./circuit.js";
import { IncomingRegister } from "./incoming-register.js";
import { anyState, type LineState, type On, overdue, type States, toRest } from "./line.js";

export function seizedByPeer(circuit: R2Circuit): LineState {
  circuit.openCall();
  circuit.noteFar();
  circuit.incoming = new IncomingRegister(circuit);
  circuit.sendLine("acknowledgement");
  return "receiving";
}

function accept(circuit: R2Circuit, progress: Pick<Progress, "status" | "charge" | "stage">): LineState {
  const { signal } = circuit.rules.mapping["send-progress"].lookup(progress, circuit.current.call);
  circuit.incoming?.handle("conclude", signal);
  return "accepting";
}

function refuse(circuit: R2Circuit, release: Release): LineState {
  circuit.emit(release);
  circuit.ending = release;
  circuit.incoming?.refuse(release);
  return "awaitClearForward";
}

/** Once the register has gone, only the line and a tone can tell the caller. */
function clearBackward(circuit: R2Circuit, release: Release, stage: "unanswered" | "answered" | "overdue"): LineState {
  const { line, tone } = circuit.rules.mapping["send-clearing"].lookup({ ...release, stage }, circuit.current.call);
  circuit.emit(release);
  circuit.ending = release;
  circuit.disconnect();
  if (tone !== "none") circuit.bearer.command({ kind: "tone", tone });
  if (line !== "none") circuit.sendLine(line === "clear-back" ? "clearBack" : "forcedRelease");
  return "awaitClearForward";
}

const incoming: On = {
  ...anyState,
  // Q.422: a clear-forward ends the call in any state. Anything else is a fault at the far end.
  line: (circuit) => {
    if (circuit.farIs("clearForward") || circuit.farIs("idle")) {
      if (!circuit.current.released) circuit.emit(circuit.releaseFor("clear-forward"));
      return toRest(circuit);
    }
    circuit.logUnknownCode();
    circuit.abandon("protocol-error");
    circuit.raise("line-fault");
    circuit.sendLine("clearBack");
    return "awaitIdle";
  },
  identify: (circuit) => circuit.refuseIdentity(),
  reset: (circuit) => clearBackward(circuit, circuit.failure("circuit-reset"), "overdue"),
};

function sendAnswer(circuit: R2Circuit): LineState {
  circuit.sendLine("answer");
  return "answerSent";
}

export const incomingStates = {
  // The register holds the timers, and then the call does.
  receiving: {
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
  accepting: {
    on: {
      ...incoming,
      ...deferring,
      accepted: () => "alerting",
      registerFailed: (circuit, release) => clearBackward(circuit, release, "unanswered"),
    },
  },
  alerting: {
    on: {
      ...incoming,
      answer: (circuit) => {
        const next = sendAnswer(circuit);
        return circuit.rules.settings.doubleAnswer ? "firstAnswer" : next;
      },
      release: (circuit, release) => clearBackward(circuit, release, "unanswered"),
    },
  },
  // Brazil: the caller's exchange drops a collect call at the clear-back, and keeps any other.
  firstAnswer: {
    timers: ["doubleAnswer"],
    on: {
      ...incoming,
      ...deferring,
      doubleAnswer: (circuit) => {
        circuit.sendLine("clearBack");
        return "betweenAnswers";
      },
    },
  },
  betweenAnswers: { timers: ["doubleAnswer"], on: { ...incoming, ...deferring, doubleAnswer: sendAnswer } },
  answerSent: {
    on: {
      ...incoming,
      suspend: (circuit, suspend) => (circuit.clearsBack(suspend) ? circuit.sendLine("clearBack") : undefined),
      resume: sendAnswer,
      release: (circuit, release) => clearBackward(circuit, release, "answered"),
      information: (circuit, { meaning }) => {
        if (meaning !== "metering" || !circuit.rules.settings.sendMetering) return undefined;
        circuit.sendLine("clearBack");
        return "metering";
      },
    },
  },
  metering: { timers: ["meteringPulse"], on: { ...incoming, ...deferring, meteringPulse: sendAnswer } },
  // Q.118 §4.3.3.
  awaitClearForward: {
    timers: ["clearForward"],
    on: {
      ...incoming,
      clearForward: (circuit) => {
        clearBackward(circuit, circuit.ending as Release, "overdue");
        return overdue(circuit);
      },
    },
  },
} satisfies Partial<States>;
