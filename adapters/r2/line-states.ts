/**
 * R2 digital line signalling (Q.421, Q.422). The input `line` is a change of the far end's bits, whose meaning depends
 * on the state.
 */
import type { Answer, Failure, Information, Progress, Release, Setup } from "../../mappings/events.js";
import { type CasInputs, deferring } from "../cas/circuit.js";
import { ignore, type StateTable, type Transitions } from "../common/machine.js";
import type { R2Circuit } from "./circuit.js";
import { IncomingRegister } from "./incoming-register.js";
import { OutgoingRegister } from "./outgoing-register.js";

export const statesWithoutCall = [
  "idle",
  "blockedByPeer",
  "awaitIdle",
  "lost",
  "unacknowledged",
  "doubleSeizure",
] as const;

export type LineState =
  | (typeof statesWithoutCall)[number]
  | "receiving"
  | "accepting"
  | "alerting"
  | "firstAnswer"
  | "betweenAnswers"
  | "answerSent"
  | "metering"
  | "awaitClearForward"
  | "seizing"
  | "abandoning"
  | "sending"
  | "overtaken"
  | "awaitAnswer"
  | "answered"
  | "pulseOrClearing"
  | "clearedBack"
  | "clearing";

export type LineTimer =
  | "acknowledgement"
  | "seizureHold"
  | "doubleSeizure"
  | "overtaken"
  | "longestPulse"
  | "releaseGuard"
  | "doubleAnswer"
  | "meteringPulse"
  | "clearForward";

export type LineInputs = CasInputs & {
  line: undefined;
  lineLost: undefined;
  METERING: undefined;
  /** From a register: the incoming one has finished, the outgoing one has its last signal, or either has failed. */
  accepted: undefined;
  addressComplete: Progress;
  registerFailed: Release;
};
type On = Transitions<R2Circuit, LineState, LineInputs, LineTimer>;

const ANSWER: Answer = { kind: "answer", status: "free", charge: "unknown", payphone: false };
const METERING: Information = { kind: "information", meaning: "metering" };

function toRest(circuit: R2Circuit): LineState {
  circuit.rest();
  return "idle";
}

function withoutCall(circuit: R2Circuit): LineState {
  if (circuit.farIs("idle")) return toRest(circuit);
  if (circuit.farIs("blocking")) return "blockedByPeer";
  if (circuit.farIs("seizure")) return circuit.blocked ? "blockedByPeer" : seizedByPeer(circuit);
  circuit.logUnknownCode();
  circuit.raise("line-fault");
  return "awaitIdle";
}

function overdue(circuit: R2Circuit): LineState {
  circuit.raise("release-unanswered");
  return "awaitIdle";
}

const anyState: On = {
  lineLost: (circuit) => {
    circuit.abandon("link-lost");
    circuit.raise("line-lost");
    circuit.rest();
    return "lost";
  },
};

const resting: On = { ...anyState, line: withoutCall, blockingChanged: (circuit) => circuit.rest() };

// The incoming end.

function seizedByPeer(circuit: R2Circuit): LineState {
  circuit.openCall();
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

// The outgoing end.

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

export const lineStates: StateTable<R2Circuit, LineState, LineInputs, LineTimer> = {
  idle: {
    on: {
      ...resting,
      setup: (circuit) => {
        circuit.sendLine("seizure");
        return "seizing";
      },
    },
  },
  blockedByPeer: { on: resting },
  lost: {
    on: {
      ...resting,
      line: (circuit) => {
        circuit.lower("line-lost");
        return withoutCall(circuit);
      },
    },
  },
  // An alarm stands, and only the far end can end it.
  awaitIdle: {
    on: {
      ...anyState,
      line: (circuit) => (circuit.farIs("idle") || circuit.farIs("clearForward") ? toRest(circuit) : undefined),
      reset: (circuit) => circuit.rest(),
    },
  },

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
};

function answeredEarly(circuit: R2Circuit): LineState {
  const next = answered(circuit);
  return circuit.farIs("answer") ? next : "pulseOrClearing";
}
