/**
 * The call states of a circuit (Q.764, Q.724). Received messages and the timers in `supervisedBy` have ISUP's names;
 * adapters/ss7/tup/receive.ts says which TUP signal is which. The other inputs are the call's events and our own.
 */
import type {
  CallEvent,
  Digits,
  EventOf,
  Failure,
  Identity,
  Information,
  SuspendOrResume,
} from "../../../mappings/events.js";
import { ignore, type StateTable, type Transitions } from "../../common/fsm/machine.js";
import type { Circuit } from "./circuit.js";
import * as clearing from "./clearing.js";
import * as connecting from "./connecting.js";
import * as continuity from "./continuity.js";
import type { CircuitTimer, Seizure } from "./dialect.js";
import * as setUp from "./set-up.js";

const callStates = [
  "incoming",
  "alerting",
  "connecting",
  "checking",
  "awaitAcm",
  "awaitAnswer",
  "answered",
  "refused",
  "releasing",
  "clearedBack",
  "awaitClearForward",
  "failing",
] as const;
export const statesWithCall: ReadonlySet<string> = new Set(callStates);

export type CircuitState =
  | (typeof callStates)[number]
  | "idle"
  | "resetting"
  | "resetOverdue"
  | "awaitGroupReset"
  | "awaitRecheck"
  | "rechecking"
  | "awaitCheckRequest"
  | "looped"
  | "lendingLoop"
  | "overloaded";

interface ReceivedMessages {
  IAM: Seizure;
  SAM: Digits;
  /** The payload is true if the check passed. */
  COT: boolean;
  /** The payload is true if the request asks for the calling identity. */
  INR: boolean;
  INF: Identity;
  ACM: EventOf<"progress">;
  CPG: EventOf<"progress">;
  /** ANM or CON. */
  ANM: EventOf<"answer">;
  /** SUS or RES. */
  SUS: SuspendOrResume<"suspend"> | SuspendOrResume<"resume">;
  /** Any end-to-end message. */
  USR: Information;
  REL: EventOf<"release">;
  /** Any of TUP's unsuccessful backward signals. */
  CFL: EventOf<"release">;
  RLC: undefined;
  RSC: undefined;
  CCR: undefined;
  OLM: undefined;
}

/** The keys of `ReceivedMessages`, for use at run time. The type keeps the list complete. */
const receivedMessages: Readonly<Record<keyof ReceivedMessages, true>> = {
  IAM: true,
  SAM: true,
  COT: true,
  INR: true,
  INF: true,
  ACM: true,
  CPG: true,
  ANM: true,
  SUS: true,
  USR: true,
  REL: true,
  CFL: true,
  RLC: true,
  RSC: true,
  CCR: true,
  OLM: true,
};

interface LocalInputs {
  /** A received message has a compatibility instruction that releases the call. */
  refuse: EventOf<"release">;
  /** Both ends drop the call without a release message, as after a group reset or a hardware block. */
  forceIdle: Failure;
  blockedByPeer: undefined;
  unequipped: undefined;
  reset: undefined;
  groupReset: undefined;
  groupResetDone: undefined;
  unreachable: undefined;
  reachable: undefined;
  check: undefined;
  checkPassed: undefined;
  /** The media gateway has made the call's connection. */
  connected: undefined;
  /** The connection could not be made, or is gone. */
  disconnected: Failure;
  /** The twin has received CCR, so this circuit asks its own far end for the loop. */
  lendLoop: undefined;
  /** The twin's continuity test is over. */
  returnLoop: undefined;
  /** The circuit has been given the leg of a recovered call. */
  resumed: undefined;
  /** An IAM has arrived during an overload, and is to be refused without being decoded. */
  shed: undefined;
  /** The refusal of a shed IAM is still unacknowledged, so the release timers must start. */
  supervise: undefined;
}

export type CircuitInputs = ReceivedMessages & LocalInputs & { [Kind in CallEvent["kind"]]: EventOf<Kind> };
type On = Transitions<Circuit, CircuitState, CircuitInputs, CircuitTimer>;

const emit = (circuit: Circuit, event: CallEvent): void => circuit.emit(event);

const anyState: On = {
  REL: clearing.releasedByPeer,
  RSC: clearing.resetByPeer,
  reset: (circuit) => clearing.reset(circuit),
  groupReset: (circuit) => {
    circuit.abandon("circuit-reset");
    return "awaitGroupReset";
  },
  unequipped: (circuit) => {
    circuit.abandon("circuit-blocked");
    return "idle";
  },
  forceIdle: (circuit, reason) => {
    circuit.abandon(reason);
    return "idle";
  },
};

const inCall: On = {
  ...anyState,
  release: clearing.clear,
  refuse: clearing.refuse,
  disconnected: clearing.fail,
  // Q.764 2.9.5.1 c; Q.724 §6.5.
  RLC: (circuit) =>
    circuit.trunk.dialect.forwardClearingOnly
      ? clearing.reset(circuit, "protocol-error")
      : clearing.fail(circuit, "protocol-error"),
  USR: emit,
  information: (circuit, event) => circuit.send(circuit.trunk.dialect.information(circuit.current, event)),
};

/** Q.764 2.14: only an answered call outlasts the loss of its signalling. */
const unanswered: On = { ...inCall, unreachable: (circuit) => clearing.fail(circuit, "link-lost") };

const incoming: On = {
  ...unanswered,
  SAM: emit,
  COT: continuity.continuityReported,
  INF: setUp.identityReceived,
  answer: setUp.sendAnswer,
  continuityReport: (circuit) => clearing.fail(circuit, "continuity-timeout"),
};

const outgoing: On = {
  ...unanswered,
  ANM: setUp.answeredByPeer,
  CFL: clearing.refuse,
  INR: setUp.identityRequested,
  identity: setUp.sendIdentity,
  continuity: (circuit) => circuit.signal("COT"),
};

const beforeBackwardMessage: On = {
  ...outgoing,
  IAM: setUp.dualSeizure,
  digits: (circuit, digits) => {
    circuit.send(circuit.trunk.dialect.digits(circuit.current, digits));
    circuit.start("addressComplete");
  },
  OLM: (circuit) => {
    circuit.abandon("far-end-congested");
    return "overloaded";
  },
  blockedByPeer: (circuit) => clearing.fail(circuit, "circuit-blocked"),
  addressComplete: (circuit) => clearing.fail(circuit, "setup-timeout"),
};

const duringAnyReset: On = {
  REL: (circuit) => circuit.signal("RLC"),
  RSC: clearing.acknowledgeReset,
  unequipped: () => "idle",
};

const resetting: On = {
  ...duringAnyReset,
  REL: (circuit) => {
    circuit.signal("RLC");
    return circuit.trunk.dialect.forwardClearingOnly ? clearing.resetAcknowledged(circuit) : undefined;
  },
  RLC: clearing.resetAcknowledged,
  groupReset: () => "awaitGroupReset",
  reachable: (circuit) => circuit.signal("RSC"),
  resetAlarm: (circuit) => {
    circuit.raiseAlarm("reset-unanswered");
    circuit.signal("RSC");
    return "resetOverdue";
  },
};

/** Messages that crossed our release are ignored. */
const duringRelease: On = {
  ...anyState,
  SAM: ignore,
  COT: ignore,
  INR: ignore,
  INF: ignore,
  ACM: ignore,
  CPG: ignore,
  ANM: ignore,
  SUS: ignore,
  USR: ignore,
  CFL: ignore,
};

const awaitingReleaseComplete: On = {
  ...duringRelease,
  RLC: () => "idle",
  // Q.764 2.3.1 e: the circuit is free once RLC has been both sent and received.
  REL: (circuit) => circuit.signal("RLC"),
  reachable: (circuit) => circuit.send(circuit.releaseMessages),
};

const awaitingClearForward: On = { ...duringRelease, reachable: (circuit) => circuit.send(circuit.releaseMessages) };

function startCallFailure(circuit: Circuit): CircuitState {
  clearing.sendCallFailure(circuit);
  return "failing";
}

/** Q.764 2.9.1.4: a call from the far end takes the circuit from a continuity test, or from the wait after OLM. */
const withoutCall: On = { ...anyState, IAM: setUp.seizedByPeer, RLC: ignore };

/** The successors that `anyState` gives: a release or a reset, by either end. */
const afterReset = ["idle", "resetting", "awaitGroupReset"] as const;
/** The successors that an IAM adds: its call is accepted, or refused. */
const afterIam = ["incoming", "releasing"] as const;

/** The call states of an ISUP or TUP circuit (Q.764, Q.724). Blocking is kept apart from them. Timer numbers are ISUP's unless marked. */
export const circuitStates: StateTable<Circuit, CircuitState, CircuitInputs, CircuitTimer> = {
  idle: {
    initial: true,
    stable: true,
    to: [
      ...afterIam,
      "connecting",
      "checking",
      "awaitAcm",
      "answered",
      "refused",
      "awaitClearForward",
      "resetting",
      "awaitGroupReset",
      "rechecking",
      "looped",
      "lendingLoop",
    ],
    on: {
      ...anyState,
      IAM: setUp.seizedByPeer,
      setup: (circuit, setup) =>
        circuit.bearer.endpoint ? connecting.connectOutgoing(circuit, setup) : setUp.seizeOutgoing(circuit, setup),
      resumed: () => "answered",
      shed: clearing.shed,
      RLC: ignore,
      CCR: continuity.closeLoop,
      check: continuity.requestCheck,
      lendLoop: (circuit) => {
        circuit.signal("CCR");
        return "lendingLoop";
      },
    },
  },

  incoming: {
    supervisedBy: "the call's digit, routing and answer timers, and its own for COT and INF (T8, T33)",
    to: ["alerting", "answered", "releasing", "awaitClearForward", "awaitCheckRequest", ...afterReset],
    keeps: ["continuityReport"],
    on: {
      ...incoming,
      progress: (circuit, progress) => {
        setUp.sendProgress(circuit, progress);
        return "alerting";
      },
      identify: setUp.requestIdentity,
      identityReply: (circuit) => clearing.fail(circuit, "setup-timeout"),
    },
  },
  alerting: {
    supervisedBy: "the call's routing and answer timers (T9)",
    to: ["answered", "releasing", "awaitClearForward", "awaitCheckRequest", ...afterReset],
    keeps: ["continuityReport"],
    on: {
      ...incoming,
      progress: setUp.sendProgress,
      // Q.764 2.1.6: after ACM it is too late to request the calling identity.
      identify: (circuit) => circuit.emit({ kind: "identity", calling: undefined }),
    },
  },

  // To the far exchange the circuit is still idle, so the call gives way to whatever that exchange does with it.
  connecting: {
    supervisedBy: "the media gateway's timers (connect, giveUp)",
    to: ["checking", "awaitAcm", "looped", ...afterIam, ...afterReset],
    on: {
      ...anyState,
      connected: setUp.seizeConnected,
      disconnected: connecting.withdraw,
      release: () => "idle",
      digits: connecting.defer,
      continuity: connecting.defer,
      information: connecting.defer,
      blockedByPeer: (circuit) => connecting.withdraw(circuit, "circuit-blocked"),
      unreachable: (circuit) => connecting.withdraw(circuit, "link-lost"),
      RLC: ignore,
      IAM: (circuit, seizure) => {
        connecting.withdraw(circuit, "dual-seizure");
        return setUp.seizedByPeer(circuit, seizure);
      },
      CCR: (circuit) => {
        connecting.withdraw(circuit, "dual-seizure");
        return continuity.closeLoop(circuit);
      },
      REL: (circuit, release) => {
        connecting.withdraw(circuit, "circuit-reset");
        return clearing.releasedByPeer(circuit, release);
      },
      RSC: (circuit) => {
        connecting.withdraw(circuit, "circuit-reset");
        return clearing.resetByPeer(circuit);
      },
    },
  },
  checking: {
    timers: ["addressComplete", "checkTone"],
    to: ["awaitAcm", "answered", "awaitRecheck", "overloaded", ...afterIam, ...afterReset],
    on: { ...beforeBackwardMessage, checkPassed: continuity.checkPassed, checkTone: continuity.checkFailed },
  },
  awaitAcm: {
    timers: ["addressComplete"],
    to: ["awaitAnswer", "answered", "overloaded", ...afterIam, ...afterReset],
    on: {
      ...beforeBackwardMessage,
      ACM: (circuit, progress) => {
        circuit.emit(connecting.withEchoControl(circuit, progress));
        return "awaitAnswer";
      },
      // Some networks send CPG before ACM. Unless the trunk takes it for the ACM, it is dropped and the call goes on.
      CPG: (circuit) => circuit.runtime.monitor.unexpected(circuit.trunk.system, "CPG", circuit),
    },
  },
  // The circuit of a handover has no T9: it is released when the handover or the call ends.
  awaitAnswer: {
    supervisedBy: "the call's answer timer (T9)",
    to: ["answered", "releasing", ...afterReset],
    on: { ...outgoing, CPG: emit },
  },

  answered: {
    stable: true,
    to: ["clearedBack", "awaitClearForward", ...afterIam, ...afterReset],
    on: {
      ...inCall,
      IAM: setUp.seizedAgain,
      CPG: emit,
      SUS: emit,
      CFL: clearing.failedByPeer,
      progress: setUp.sendProgress,
      suspend: (circuit, pause) => circuit.send(circuit.trunk.dialect.pause(circuit.current, pause)),
      resume: (circuit, pause) => circuit.send(circuit.trunk.dialect.pause(circuit.current, pause)),
    },
  },

  // Nearly every shed IAM's release is acknowledged at once, so its timers, which cost as much as it does, start late.
  refused: {
    supervisedBy: "the relation's review of refusals, within 1 s",
    to: ["releasing", ...afterReset],
    on: { ...awaitingReleaseComplete, supervise: () => "releasing" },
  },
  releasing: {
    timers: ["releaseRepeat", "releaseGiveUp"],
    to: afterReset,
    on: {
      ...awaitingReleaseComplete,
      releaseRepeat: (circuit) => {
        circuit.send(circuit.releaseMessages);
        circuit.start("releaseRepeat");
      },
      releaseGiveUp: clearing.giveUpRelease,
    },
  },
  // In TUP only the outgoing end can clear. The incoming end waits for CLF in these three states.
  clearedBack: {
    timers: ["clearBack"],
    to: ["failing", ...afterReset],
    on: { ...awaitingClearForward, clearBack: startCallFailure },
  },
  awaitClearForward: {
    timers: ["clearForward"],
    to: ["failing", ...afterReset],
    on: { ...awaitingClearForward, clearForward: startCallFailure },
  },
  failing: {
    timers: ["callFailure", "callFailureGiveUp"],
    to: afterReset,
    on: {
      ...duringRelease,
      reachable: clearing.sendCallFailure,
      callFailure: (circuit) => {
        clearing.sendCallFailure(circuit);
        circuit.start("callFailure");
      },
      callFailureGiveUp: clearing.giveUpRelease,
    },
  },

  resetting: {
    timers: ["resetRepeat", "resetAlarm"],
    to: ["idle", "resetOverdue", "awaitGroupReset"],
    on: {
      ...resetting,
      resetRepeat: (circuit) => {
        circuit.raiseAlarm("reset-unanswered");
        circuit.signal("RSC");
        circuit.start("resetRepeat");
      },
    },
  },
  resetOverdue: { timers: ["resetAlarm"], to: ["idle", "awaitGroupReset"], on: resetting },
  awaitGroupReset: {
    initial: true,
    supervisedBy: "the group reset's timers (T22, T23), once the far end can be reached",
    to: ["idle", "resetting", "answered"],
    on: {
      ...duringAnyReset,
      reset: (circuit) => clearing.reset(circuit),
      groupResetDone: () => "idle",
      resumed: () => "answered",
    },
  },
  // Q.764 2.15: after OLM the circuit is kept out of use for T3, and is then released.
  overloaded: {
    timers: ["overload"],
    to: [...afterIam, ...afterReset],
    on: { ...withoutCall, overload: (circuit) => clearing.fail(circuit, "far-end-congested") },
  },

  awaitRecheck: {
    keeps: ["firstRecheck", "laterRecheck"],
    supervisedBy: "the recheck timer that the failed check started (T25, T26)",
    to: ["rechecking", ...afterIam, ...afterReset],
    on: { ...withoutCall, firstRecheck: continuity.requestCheck, laterRecheck: continuity.requestCheck },
  },
  rechecking: {
    timers: ["checkTone"],
    to: ["awaitRecheck", ...afterIam, ...afterReset],
    on: { ...withoutCall, checkPassed: continuity.testPassed, checkTone: continuity.checkFailed },
  },
  awaitCheckRequest: {
    timers: ["checkRequest"],
    to: ["looped", ...afterIam, ...afterReset],
    on: { ...withoutCall, CCR: continuity.closeLoop, checkRequest: (circuit) => clearing.reset(circuit) },
  },
  looped: {
    timers: ["loop"],
    to: ["awaitCheckRequest", ...afterIam, ...afterReset],
    on: {
      ...withoutCall,
      CCR: continuity.closeLoop,
      COT: (circuit, passed) => {
        if (!passed) circuit.raiseAlarm("continuity-failed");
        return passed ? undefined : "awaitCheckRequest";
      },
      loop: (circuit) => clearing.reset(circuit),
    },
  },
  // The far end loops this circuit for a continuity test that was requested on its twin.
  lendingLoop: {
    timers: ["loop"],
    to: [...afterIam, ...afterReset],
    on: { ...withoutCall, returnLoop: continuity.endCheck, loop: continuity.endCheck },
  },
};

const resetIfUnreasonable: ReadonlySet<CircuitState> = new Set([
  "idle",
  "incoming",
  "connecting",
  "checking",
  "awaitAcm",
]);

/**
 * Q.764 2.9.5.1 d and Q.724 §6.5: an unexpected message resets a circuit that is idle or has seen no backward message,
 * and is discarded later. An event or command that does not apply to the state does nothing.
 */
export function unreasonable(circuit: Circuit, input: string): CircuitState | undefined {
  if (!(input in receivedMessages)) return undefined;
  circuit.runtime.monitor.unexpected(circuit.trunk.system, input, circuit);
  return resetIfUnreasonable.has(circuit.state) ? clearing.reset(circuit, "protocol-error") : undefined;
}
