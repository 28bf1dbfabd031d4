/**
 * No. 5 line signalling (Q.141, Q.142). F1, F2 and BOTH are the far end's tones, whose meaning depends on the state.
 * A signal lasts until it is acknowledged, and the acknowledgement until the signal ends.
 */
import type { Failure, Information, Release, Setup } from "../../../mappings/events.js";
import { ignore, type StateTable, type Transitions } from "../../common/fsm/machine.js";
import { LineTone } from "../../contracts/bearer.js";
import type { ArrivingAddress } from "../shared/address.js";
import { type CasInputs, deferring } from "../shared/circuit.js";
import type { No5Circuit } from "./circuit.js";
import { addressPulses, IncomingRegister } from "./register.js";

export const statesWithoutCall = ["idle", "doubleSeizure", "awaitSilence", "faulty", "resetting"] as const;

export type No5State =
  | (typeof statesWithoutCall)[number]
  | "proceeding"
  | "receiving"
  | "offered"
  | "answering"
  | "answerSent"
  | "clearingBack"
  | "clearBackSent"
  | "ending"
  | "awaitClearForward"
  | "guarding"
  | "seizing"
  | "sending"
  | "awaitAnswer"
  | "flashed"
  | "answered"
  | "clearedBack"
  | "clearing"
  | "guarded";

export type No5Timer =
  "signal" | "acknowledgement" | "doubleSeizure" | "forwardTransfer" | "register" | "clearForward" | "repeat";

export type No5Inputs = CasInputs &
  Record<"F1" | "F2" | "BOTH" | "silence" | "sent", undefined> & { registerSignal: number };
type On = Transitions<No5Circuit, No5State, No5Inputs, No5Timer>;

/** A transition that changes our tone. */
const sending =
  <Next extends No5State | undefined>(tone: Parameters<No5Circuit["sendLine"]>[0], next: Next) =>
  (circuit: No5Circuit): Next => {
    circuit.sendLine(tone);
    return next;
  };

/** Q.141: a clear-forward gets its release guard in any state. */
function releaseGuard(circuit: No5Circuit): No5State {
  if (circuit.leg && !circuit.leg.released) circuit.emit(circuit.releaseFor("clear-forward"));
  circuit.disconnect();
  circuit.sendLine("both");
  return "guarding";
}

function clearForward(circuit: No5Circuit): No5State {
  circuit.disconnect();
  circuit.sendLine("both");
  return circuit.leg ? "clearing" : "resetting";
}

function fail(circuit: No5Circuit, reason: Failure): No5State {
  circuit.abandon(reason);
  return clearForward(circuit);
}

function faulty(circuit: No5Circuit): No5State {
  circuit.raise("release-unanswered");
  circuit.sendLine("none");
  return "faulty";
}

const anyState: On = { BOTH: releaseGuard, reset: (circuit) => fail(circuit, "circuit-reset") };

// The incoming end.

function seizedByPeer(circuit: No5Circuit): No5State {
  circuit.openCall();
  circuit.noteTone(false, LineTone.f1);
  circuit.register = new IncomingRegister();
  circuit.bearer.command({ kind: "listen", code: "no5" });
  circuit.sendLine("f2");
  return "proceeding";
}

function registerSignal(circuit: No5Circuit, signal: number): No5State | undefined {
  const { settings, mapping } = circuit;
  const register = circuit.register as IncomingRegister;
  const result = register.hear(signal);
  if (result === "more") return undefined;
  if (result !== "complete") {
    circuit.runtime.monitor.unexpected("no5", "register-signal", circuit);
    return refuse(circuit, circuit.failure("protocol-error"));
  }
  const { address, language } = register.called as ArrivingAddress;
  if (language === undefined) return refuse(circuit, circuit.failure("invalid-number"));
  circuit.sendLine("none");
  circuit.disconnect();
  circuit.emit({
    kind: "setup",
    called: address,
    complete: true,
    ...mapping["receive-language"].lookup({ signal: language }, circuit.current.call),
    traffic: "voice",
    priority: "routine",
    bearer: "audio-3k1",
    satellites: Number(settings.satellite),
    echoControl: settings.echoControl,
    continuity: "not-checked",
    forwardings: 0,
  });
  return "offered";
}

/** Q.1112 Tables 15 and 15 bis: busy-flash, or else a tone. */
function refuse(circuit: No5Circuit, release: Release): No5State {
  const { busyFlash, tone } = circuit.mapping["send-release"].lookup(release, circuit.current.call);
  circuit.emit(release);
  circuit.disconnect();
  circuit.sendLine("none");
  if (tone !== "none") circuit.bearer.command({ kind: "tone", tone });
  if (busyFlash) circuit.sendLine("f2");
  return busyFlash ? "ending" : "awaitClearForward";
}

function unacknowledged(circuit: No5Circuit): No5State {
  circuit.abandon("protocol-error");
  circuit.disconnect();
  return faulty(circuit);
}

const incoming: On = {
  ...anyState,
  identify: (circuit) => circuit.refuseIdentity(),
  F2: (circuit) => circuit.emit({ kind: "information", meaning: "forward-transfer" }),
};

const collecting: On = {
  ...incoming,
  registerSignal,
  release: refuse,
  register: (circuit) => refuse(circuit, circuit.failure("setup-timeout")),
};

// The outgoing end.

function acknowledge(circuit: No5Circuit): void {
  circuit.stop("forwardTransfer");
  circuit.sendLine("f1");
  circuit.start("acknowledgement");
}

function endAcknowledgement(circuit: No5Circuit): void {
  if (!circuit.running("acknowledgement")) return;
  circuit.stop("acknowledgement");
  circuit.sendLine("none");
}

function proceedToSend(circuit: No5Circuit): No5State {
  const { setup, call } = circuit.current;
  const language = circuit.mapping["send-language"].lookup(setup as Setup, call).signal;
  circuit.sendLine("none");
  const pulses = addressPulses((setup as Setup).called, language);
  for (const { signal } of pulses) circuit.noteRegister(true, signal);
  circuit.bearer.command({ kind: "pulses", code: "no5", pulses });
  return "sending";
}

const calledParty = (circuit: No5Circuit, signal: "st-sent" | "answer") =>
  ({ ...circuit.mapping["receive-progress"].lookup({ signal }, circuit.current.call), payphone: false }) as const;

function busyFlash(circuit: No5Circuit): No5State {
  circuit.emit(circuit.releaseFor("busy-flash"));
  circuit.disconnect();
  circuit.sendLine("f1");
  return "flashed";
}

function forwardTransfer(circuit: No5Circuit, { meaning }: Information): void {
  if (meaning !== "forward-transfer" || circuit.running("acknowledgement")) return;
  circuit.sendLine("f2");
  circuit.start("forwardTransfer");
}

const outgoing: On = { ...anyState, release: clearForward };

const connected: On = {
  ...outgoing,
  silence: endAcknowledgement,
  information: forwardTransfer,
  forwardTransfer: sending("none", undefined),
  acknowledgement: (circuit) => fail(circuit, "protocol-error"),
};

const keeps = ["acknowledgement", "forwardTransfer"] as const;

export const no5States: StateTable<No5Circuit, No5State, No5Inputs, No5Timer> = {
  idle: {
    on: {
      ...anyState,
      F1: seizedByPeer,
      // A clear-back or busy-flash, of a call that we have forgotten in a restart.
      F2: clearForward,
      setup: sending("f1", "seizing"),
    },
  },

  proceeding: {
    timers: ["acknowledgement", "register"],
    on: {
      ...collecting,
      silence: sending("none", "receiving"),
      acknowledgement: (circuit) => refuse(circuit, circuit.failure("protocol-error")),
    },
  },
  receiving: { keeps: ["register"], on: collecting },
  // No signal says that the address is complete. The call holds the timers.
  offered: { on: { ...incoming, answer: sending("f1", "answering"), release: refuse } },
  answering: {
    timers: ["signal"],
    on: { ...incoming, ...deferring, F1: sending("none", "answerSent"), signal: unacknowledged },
  },
  answerSent: {
    on: {
      ...incoming,
      suspend: (circuit, suspend) => (circuit.clearsBack(suspend) ? sending("f2", "clearingBack")(circuit) : undefined),
      release: (circuit) => {
        circuit.disconnect();
        return sending("f2", "ending")(circuit);
      },
    },
  },
  clearingBack: {
    timers: ["signal"],
    on: { ...incoming, ...deferring, F1: sending("none", "clearBackSent"), signal: unacknowledged },
  },
  clearBackSent: {
    on: {
      ...incoming,
      resume: sending("f1", "answering"),
      release: (circuit) => {
        circuit.disconnect();
        return "awaitClearForward";
      },
    },
  },
  // Our busy-flash, or our last clear-back.
  ending: { timers: ["signal"], on: { ...incoming, F1: sending("none", "awaitClearForward"), signal: faulty } },
  // Q.118 §4.3.3.
  awaitClearForward: { timers: ["clearForward"], on: { ...incoming, clearForward: faulty } },
  guarding: { timers: ["acknowledgement"], on: { silence: sending("none", "idle"), acknowledgement: faulty } },

  seizing: {
    timers: ["signal"],
    on: {
      ...outgoing,
      F2: proceedToSend,
      F1: (circuit) => {
        circuit.abandon("dual-seizure");
        return "doubleSeizure";
      },
      signal: (circuit) => fail(circuit, "seizure-unanswered"),
    },
  },
  // Q.142: each end keeps its tone long enough for the other to notice too. No clear-forward follows.
  doubleSeizure: {
    timers: ["doubleSeizure"],
    on: {
      ...anyState,
      F2: clearForward,
      doubleSeizure: (circuit) => sending("none", circuit.hearing ? "awaitSilence" : "idle")(circuit),
    },
  },
  awaitSilence: { timers: ["signal"], on: { ...anyState, silence: () => "idle", signal: clearForward } },
  sending: {
    timers: ["register"],
    on: {
      ...outgoing,
      F2: busyFlash,
      // Q.1112 3.4, BITE 27.
      sent: (circuit) => {
        circuit.emit({ kind: "progress", stage: "address-complete", tone: "none", ...calledParty(circuit, "st-sent") });
        return "awaitAnswer";
      },
      register: (circuit) => fail(circuit, "setup-timeout"),
    },
  },
  // From here to the release, the call holds the timers.
  awaitAnswer: {
    on: {
      ...connected,
      F2: busyFlash,
      F1: (circuit) => {
        acknowledge(circuit);
        circuit.emit({ kind: "answer", ...calledParty(circuit, "answer") });
        return "answered";
      },
    },
  },
  flashed: { timers: ["acknowledgement"], on: { ...anyState, silence: clearForward, acknowledgement: clearForward } },
  answered: {
    keeps,
    on: {
      ...connected,
      F1: acknowledge,
      F2: (circuit) => {
        acknowledge(circuit);
        circuit.emit({ kind: "suspend", by: "network" });
        return "clearedBack";
      },
    },
  },
  clearedBack: {
    keeps,
    on: {
      ...connected,
      F2: acknowledge,
      F1: (circuit) => {
        acknowledge(circuit);
        circuit.emit({ kind: "resume", by: "network" });
        return "answered";
      },
    },
  },
  clearing: { timers: ["signal"], on: { F1: ignore, F2: ignore, BOTH: sending("none", "guarded"), signal: faulty } },
  guarded: { timers: ["signal"], on: { silence: () => "idle", signal: faulty } },

  // An alarm stands. A clear-forward is tried now and then, since either end may send one.
  faulty: { timers: ["repeat"], on: { ...anyState, repeat: clearForward } },
  resetting: { timers: ["signal"], on: { F1: ignore, F2: ignore, BOTH: sending("none", "guarded"), signal: faulty } },
};
