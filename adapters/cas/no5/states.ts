/**
 * The state table of No. 5 line signalling (Q.141, Q.142). Signals are compelled: a signal lasts until it is
 * acknowledged, and the acknowledgement until the signal ends.
 */
import type { Failure, Information, Release, Setup } from "../../../mappings/events.js";
import { ignore, type StateTable, type Transitions } from "../../common/fsm/machine.js";
import { LineTone } from "../../contracts/bearer.js";
import type { IncomingAddress } from "../shared/address.js";
import { deferCallEvents } from "../shared/circuit.js";
import type { No5Inputs, No5Line, No5State, No5Timer } from "./line.js";
import { addressPulses, IncomingRegister } from "./register.js";

type LineTransitions = Transitions<No5Line, No5State, No5Inputs, No5Timer>;

/** Makes a transition that changes the tone we send and goes to `next`. */
const sendTone =
  <Next extends No5State | undefined>(tone: keyof typeof LineTone, next: Next) =>
  (circuit: No5Line): Next => {
    circuit.sendLine(tone);
    return next;
  };

/** Q.141: a clear-forward gets its release guard in any state. */
function sendReleaseGuard(circuit: No5Line): No5State {
  if (circuit.leg && !circuit.leg.released) circuit.emit(circuit.releaseFor("clear-forward"));
  circuit.disconnect();
  circuit.sendLine("both");
  return "guarding";
}

function clearForward(circuit: No5Line): No5State {
  circuit.disconnect();
  circuit.sendLine("both");
  return circuit.leg ? "clearing" : "resetting";
}

function fail(circuit: No5Line, reason: Failure): No5State {
  circuit.abandon(reason);
  return clearForward(circuit);
}

/** The far end has not completed a signal. The alarm stands until the circuit is idle again. */
function takeOutOfService(circuit: No5Line): No5State {
  circuit.raiseAlarm("release-unanswered");
  circuit.sendLine("none");
  return "faulty";
}

const anyState: LineTransitions = { both: sendReleaseGuard, reset: (circuit) => fail(circuit, "circuit-reset") };

// The incoming end.

function seizedByPeer(circuit: No5Line): No5State {
  circuit.openCall();
  circuit.traceLineSignal(false, LineTone.f1);
  circuit.register = new IncomingRegister();
  circuit.bearer.command({ kind: "listen", code: "no5" });
  circuit.sendLine("f2");
  return "proceeding";
}

function registerSignalReceived(circuit: No5Line, signal: number): No5State | undefined {
  const { settings, mapping } = circuit;
  const register = circuit.register as IncomingRegister;
  const result = register.receive(signal);
  if (result === "more") return undefined;
  if (result !== "complete") {
    circuit.runtime.monitor.unexpected("no5", "register-signal", circuit);
    return refuse(circuit, circuit.failure("protocol-error"));
  }
  const { address, language } = register.called as IncomingAddress;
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

/** Ends an unanswered incoming call with busy-flash or a progress tone (Q.1112 Tables 15 and 15 bis). */
function refuse(circuit: No5Line, release: Release): No5State {
  const { busyFlash, tone } = circuit.mapping["send-release"].lookup(release, circuit.current.call);
  circuit.emit(release);
  circuit.disconnect();
  circuit.sendLine("none");
  if (tone !== "none") circuit.bearer.command({ kind: "tone", tone });
  if (busyFlash) circuit.sendLine("f2");
  return busyFlash ? "ending" : "awaitClearForward";
}

function signalUnacknowledged(circuit: No5Line): No5State {
  circuit.abandon("protocol-error");
  circuit.disconnect();
  return takeOutOfService(circuit);
}

const incoming: LineTransitions = {
  ...anyState,
  identify: (circuit) => circuit.declineIdentityRequest(),
  // A forward f2 is the forward-transfer signal.
  f2: (circuit) => circuit.emit({ kind: "information", meaning: "forward-transfer" }),
};

const collecting: LineTransitions = {
  ...incoming,
  registerSignal: registerSignalReceived,
  release: refuse,
  register: (circuit) => refuse(circuit, circuit.failure("setup-timeout")),
};

// The outgoing end.

/** Acknowledges an answer or a clear-back, cutting short any forward transfer. */
function acknowledge(circuit: No5Line): void {
  circuit.stop("forwardTransfer");
  circuit.sendLine("f1");
  circuit.start("acknowledgement");
}

function endAcknowledgement(circuit: No5Line): void {
  if (!circuit.running("acknowledgement")) return;
  circuit.stop("acknowledgement");
  circuit.sendLine("none");
}

/** Proceed-to-send has arrived, so seizing ends and the address is sent en bloc. */
function sendAddress(circuit: No5Line): No5State {
  const { setup, call } = circuit.current;
  const language = circuit.mapping["send-language"].lookup(setup as Setup, call).signal;
  circuit.sendLine("none");
  const pulses = addressPulses((setup as Setup).called, language);
  for (const { signal } of pulses) circuit.traceRegisterSignal(true, signal);
  circuit.bearer.command({ kind: "pulses", code: "no5", pulses });
  return "sending";
}

const calledPartyFor = (circuit: No5Line, signal: "st-sent" | "answer") =>
  ({ ...circuit.mapping["receive-progress"].lookup({ signal }, circuit.current.call), payphone: false }) as const;

function busyFlashReceived(circuit: No5Line): No5State {
  circuit.emit(circuit.releaseFor("busy-flash"));
  circuit.disconnect();
  circuit.sendLine("f1");
  return "flashed";
}

function sendForwardTransfer(circuit: No5Line, { meaning }: Information): void {
  if (meaning !== "forward-transfer" || circuit.running("acknowledgement")) return;
  circuit.sendLine("f2");
  circuit.start("forwardTransfer");
}

const outgoing: LineTransitions = { ...anyState, release: clearForward };

const connected: LineTransitions = {
  ...outgoing,
  silence: endAcknowledgement,
  information: sendForwardTransfer,
  forwardTransfer: sendTone("none", undefined),
  acknowledgement: (circuit) => fail(circuit, "protocol-error"),
};

/** An acknowledgement or a forward transfer may still be on when the call changes state. */
const signalTimers = ["acknowledgement", "forwardTransfer"] as const;

export const no5States: StateTable<No5Line, No5State, No5Inputs, No5Timer> = {
  idle: {
    initial: true,
    stable: true,
    to: ["proceeding", "seizing", "guarding", "resetting"],
    on: {
      ...anyState,
      f1: seizedByPeer,
      // A clear-back or busy-flash here belongs to a call that we lost in a restart.
      f2: clearForward,
      setup: sendTone("f1", "seizing"),
    },
  },

  // We send proceed-to-send until the seizing signal ends.
  proceeding: {
    timers: ["acknowledgement", "register"],
    to: ["receiving", "offered", "ending", "awaitClearForward", "guarding", "clearing"],
    on: {
      ...collecting,
      silence: sendTone("none", "receiving"),
      acknowledgement: (circuit) => refuse(circuit, circuit.failure("protocol-error")),
    },
  },
  receiving: {
    keeps: ["register"],
    supervisedBy: "the register timer, running since proceed-to-send",
    to: ["offered", "ending", "awaitClearForward", "guarding", "clearing"],
    on: collecting,
  },
  // The call has the address. No. 5 has no address-complete signal to send back.
  offered: {
    supervisedBy: "the called leg's set-up timer, then the call's answer timer (T9)",
    to: ["answering", "ending", "awaitClearForward", "guarding", "clearing"],
    on: { ...incoming, answer: sendTone("f1", "answering"), release: refuse },
  },
  answering: {
    timers: ["signal"],
    to: ["answerSent", "faulty", "guarding", "clearing"],
    on: { ...incoming, ...deferCallEvents, f1: sendTone("none", "answerSent"), signal: signalUnacknowledged },
  },
  answerSent: {
    stable: true,
    to: ["clearingBack", "ending", "guarding", "clearing"],
    on: {
      ...incoming,
      suspend: (circuit, suspend) => {
        if (!circuit.sendsClearBackFor(suspend)) return undefined;
        circuit.sendLine("f2");
        return "clearingBack";
      },
      release: (circuit) => {
        circuit.disconnect();
        circuit.sendLine("f2");
        return "ending";
      },
    },
  },
  clearingBack: {
    timers: ["signal"],
    to: ["clearBackSent", "faulty", "guarding", "clearing"],
    on: { ...incoming, ...deferCallEvents, f1: sendTone("none", "clearBackSent"), signal: signalUnacknowledged },
  },
  clearBackSent: {
    supervisedBy: "the call's clear-back timer (Q.118)",
    to: ["answering", "awaitClearForward", "guarding", "clearing"],
    on: {
      ...incoming,
      resume: sendTone("f1", "answering"),
      release: (circuit) => {
        circuit.disconnect();
        return "awaitClearForward";
      },
    },
  },
  // We send busy-flash, or the clear-back that ends the call, until it is acknowledged.
  ending: {
    timers: ["signal"],
    to: ["awaitClearForward", "faulty", "guarding", "clearing"],
    on: { ...incoming, f1: sendTone("none", "awaitClearForward"), signal: takeOutOfService },
  },
  // Q.118 §4.3.3 limits the wait for the clear-forward.
  awaitClearForward: {
    timers: ["clearForward"],
    to: ["faulty", "guarding", "clearing"],
    on: { ...incoming, clearForward: takeOutOfService },
  },
  // We send release guard until the clear-forward ends.
  guarding: {
    timers: ["acknowledgement"],
    to: ["idle", "faulty"],
    on: { silence: sendTone("none", "idle"), acknowledgement: takeOutOfService },
  },

  seizing: {
    timers: ["signal"],
    to: ["sending", "doubleSeizure", "guarding", "clearing"],
    on: {
      ...outgoing,
      f2: sendAddress,
      f1: (circuit) => {
        circuit.abandon("dual-seizure");
        return "doubleSeizure";
      },
      signal: (circuit) => fail(circuit, "seizure-unanswered"),
    },
  },
  // Q.142: each end keeps its tone long enough for the other to notice too. No clear-forward follows.
  doubleSeizure: {
    timers: ["doubleSeizure"],
    to: ["awaitSilence", "idle", "guarding", "resetting"],
    on: {
      ...anyState,
      f2: clearForward,
      doubleSeizure: (circuit) => {
        circuit.sendLine("none");
        return circuit.receivingTone ? "awaitSilence" : "idle";
      },
    },
  },
  awaitSilence: {
    timers: ["signal"],
    to: ["idle", "guarding", "resetting"],
    on: { ...anyState, silence: () => "idle", signal: clearForward },
  },
  sending: {
    timers: ["register"],
    to: ["awaitAnswer", "flashed", "guarding", "clearing"],
    on: {
      ...outgoing,
      f2: busyFlashReceived,
      // Q.1112 3.4, BITE 27: sending ST counts as address complete.
      sent: (circuit) => {
        circuit.emit({
          kind: "progress",
          stage: "address-complete",
          tone: "none",
          ...calledPartyFor(circuit, "st-sent"),
        });
        return "awaitAnswer";
      },
      register: (circuit) => fail(circuit, "setup-timeout"),
    },
  },
  awaitAnswer: {
    supervisedBy: "the call's answer timer (T9)",
    to: ["answered", "flashed", "guarding", "clearing"],
    on: {
      ...connected,
      f2: busyFlashReceived,
      f1: (circuit) => {
        acknowledge(circuit);
        circuit.emit({ kind: "answer", ...calledPartyFor(circuit, "answer") });
        return "answered";
      },
    },
  },
  // We acknowledge busy-flash until it ends, and then clear forward.
  flashed: {
    timers: ["acknowledgement"],
    to: ["guarding", "clearing"],
    on: { ...anyState, silence: clearForward, acknowledgement: clearForward },
  },
  answered: {
    keeps: signalTimers,
    stable: true,
    to: ["clearedBack", "guarding", "clearing"],
    on: {
      ...connected,
      f1: acknowledge,
      f2: (circuit) => {
        acknowledge(circuit);
        circuit.emit({ kind: "suspend", by: "network" });
        return "clearedBack";
      },
    },
  },
  clearedBack: {
    keeps: signalTimers,
    supervisedBy: "the call's clear-back timer (Q.118)",
    to: ["answered", "guarding", "clearing"],
    on: {
      ...connected,
      f2: acknowledge,
      f1: (circuit) => {
        acknowledge(circuit);
        circuit.emit({ kind: "resume", by: "network" });
        return "answered";
      },
    },
  },
  clearing: {
    timers: ["signal"],
    to: ["guarded", "faulty"],
    on: { f1: ignore, f2: ignore, both: sendTone("none", "guarded"), signal: takeOutOfService },
  },
  // Release guard has arrived, and must end before the circuit is idle.
  guarded: { timers: ["signal"], to: ["idle", "faulty"], on: { silence: () => "idle", signal: takeOutOfService } },

  // The circuit is out of service with an alarm. Either end may send a clear-forward, so we repeat one.
  faulty: { timers: ["repeat"], to: ["guarding", "resetting"], on: { ...anyState, repeat: clearForward } },
  // We send a clear-forward that belongs to no call.
  resetting: {
    timers: ["signal"],
    to: ["guarded", "faulty"],
    on: { f1: ignore, f2: ignore, both: sendTone("none", "guarded"), signal: takeOutOfService },
  },
};
