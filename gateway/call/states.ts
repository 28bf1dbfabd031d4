/** The state table of a call, and the transitions that are too small for a file of their own. */
import type { StateTable, Transitions } from "../../adapters/common/fsm/machine.js";
import { interworks, type Leg } from "../../adapters/contracts/leg.js";
import type { Answer, CallEvent, Digits, Identity, Progress, Release, Setup } from "../../mappings/events.js";
import { setupFor } from "../routing/departure.js";
import type { Step } from "../routing/steps.js";
import type { Call } from "./call.js";
import { analyse, collectDigits, receiveSetup, relayDigits } from "./digit-analysis.js";
import { forward, redirect } from "./forwarding.js";
import { leaveSilentTrunk, retry } from "./hunting.js";
import type { CallInputs, CallState, CallTimer, FromLeg } from "./inputs.js";
import { interrogated } from "./interrogation.js";
import { lookedUp } from "./ported-number.js";
import { applySpeech } from "./speech.js";

type On = Transitions<Call, CallState, CallInputs, CallTimer>;

const EARLY_PROGRESS: Progress = {
  kind: "progress",
  stage: "address-complete",
  status: "unknown",
  charge: "unknown",
  payphone: false,
  tone: "none",
};

function relay(call: Call, { event, backward }: FromLeg<CallEvent>): void {
  (backward ? call.caller : call.called)?.send(event);
}

/** Adds late information from the caller's side to the setup, so that repeat attempts carry it too. */
function amendSetup({ routing }: Call, change: Partial<Setup>): void {
  routing.received = { ...routing.received, ...change };
  routing.onward = { ...routing.onward, ...change };
}

function continuityProved(call: Call): void {
  amendSetup(call, { continuity: "proved" });
  call.called?.send({ kind: "continuity" });
}

function identified(call: Call, { calling }: Pick<Identity, "calling">): void {
  const { called, routing, from } = call;
  const { plan } = call.context.office;
  call.stop("identityRelay");
  routing.awaitingIdentity = false;
  const steps: Step[] = [];
  if (calling) {
    routing.received = { ...routing.received, calling };
    const translated = (plan.arrivingParties(from, { calling }, steps) ?? routing.received).calling;
    routing.onward = { ...routing.onward, calling: translated };
    call.recordCalling(translated);
  }
  if (!called) return;
  const { onward, route } = routing;
  const sent = setupFor({ plan, route, from, to: called.trunk.name, steps }, onward, onward.called);
  call.note(steps);
  call.cdr.sentCalling(sent.calling);
  called.send({ kind: "identity", calling: sent.calling });
}

const END_OF_NUMBER: Digits = { kind: "digits", digits: "", complete: true };

const moreDigits = (call: Call, { event }: FromLeg<Digits>): CallState | undefined => collectDigits(call, event);
const digitTimerExpired = (call: Call): CallState | undefined => collectDigits(call, END_OF_NUMBER);

/** Q.1112 3.4, 6.2 and 8.3: at address complete the caller is connected through, or hears our ringing tone. */
function progressed(call: Call, { event }: FromLeg<Progress>): CallState {
  call.speech = event.tone === "none" ? "through" : event.tone;
  applySpeech(call);
  call.progressed = true;
  if (
    event.stage === "alerting" ||
    event.stage === "in-band" ||
    event.status === "free" ||
    event.inBand ||
    event.media
  ) {
    call.routing.alerted = true;
    call.stop("silence");
  }
  call.caller.send(event);
  return "awaitAnswer";
}

function answered(call: Call, { event }: FromLeg<Answer>): CallState {
  call.speech = "through";
  applySpeech(call);
  // Charging starts only once the parties are connected.
  call.context.answered(call);
  call.routing = undefined;
  call.caller.send(event);
  return "answered";
}

const SUSPEND_TIMERS = ["clearBack", "callerSuspend", "calledSuspend"] as const;

/** A clear-back or suspend timer that was running before the restart starts again from zero. */
function recovered(call: Call, { called, timers }: CallInputs["recovered"]): CallState {
  call.hold(called);
  call.called = called;
  call.calledTrunkCalls = call.context.usage.add(called.trunk.name, false);
  call.cdr.toSession = called.session;
  call.interworking = interworks(call.caller.trunk, called.trunk);
  call.caller.session?.anchor(called.mediaConnection);
  called.session?.anchor(call.caller.mediaConnection);
  call.speech = "through";
  applySpeech(call);
  for (const timer of SUSPEND_TIMERS) if (timers.includes(timer)) call.start(timer);
  return "answered";
}

function releasedInSetUp(call: Call, { event, backward }: FromLeg<Release>): CallState {
  if (backward && event.forward) return forward(call, event.forward);
  if (backward && event.retry === "new-address" && event.newAddress) return redirect(call, event, event.newAddress);
  return backward ? retry(call, event) : call.release(event);
}

/** A leg reports its release before it is freed. If one that is still in use is freed, a fault has lost that release. */
function freed(call: Call, leg: Leg): CallState | undefined {
  call.forget(leg);
  return leg === call.caller || leg === call.called ? call.abort("internal-error") : undefined;
}

const endAnnouncement = (call: Call): CallState => call.clear(call.announced?.release as Release);

const live: On = {
  release: (call, { event }) => call.release(event),
  abort: (call, reason) => call.abort(reason),
  freed,
  information: relay,
  media: relay,
};

const settingUp: On = {
  ...live,
  release: releasedInSetUp,
  continuity: continuityProved,
  identity: (call, { event }) => identified(call, event),
  earlyProgress: (call) => {
    const { complete, continuity } = call.routing.onward;
    if (call.progressed || !complete || continuity === "pending") return;
    call.progressed = true;
    call.caller.send(EARLY_PROGRESS);
  },
};

const withOutgoingLeg: On = {
  ...settingUp,
  answer: answered,
  silence: leaveSilentTrunk,
  identify: (call, { event }) => {
    call.start("identityRelay");
    call.caller.send(event);
  },
  identityRelay: (call) => identified(call, { calling: undefined }),
};

/**
 * The states of a call, from seizure to the release of its last leg, whatever its signalling systems. A call goes
 * straight to `ended` only when a fault has freed its last leg before the release.
 */
export const callStates: StateTable<Call, CallState, CallInputs, CallTimer> = {
  seized: {
    initial: true,
    to: ["collecting", "held", "interrogating", "routing", "answered", "announcing", "clearing", "ended"],
    supervisedBy: "the incoming leg's timer for the address",
    on: { ...live, setup: (call, { event }) => receiveSetup(call, event), recovered },
  },
  collecting: {
    keeps: ["nextDigit", "minimumDigits"],
    to: ["held", "interrogating", "routing", "announcing", "clearing", "ended"],
    supervisedBy: "the inter-digit timer (T10 or T35)",
    on: { ...settingUp, digits: moreDigits, nextDigit: digitTimerExpired, minimumDigits: digitTimerExpired },
  },
  // The number has a route, but continuity or the calling number is still awaited.
  held: {
    // A reload can change the number plan, so that the number needs more digits again.
    to: ["collecting", "interrogating", "routing", "announcing", "clearing", "ended"],
    supervisedBy: "the incoming circuit's timer for continuity (T8) or the calling number (T33)",
    on: {
      ...settingUp,
      digits: moreDigits,
      continuity: (call) => {
        continuityProved(call);
        return analyse(call);
      },
      identity: (call, { event }) => {
        identified(call, event);
        return analyse(call);
      },
    },
  },
  interrogating: {
    keeps: ["earlyProgress"],
    to: ["routing", "announcing", "clearing", "ended"],
    supervisedBy: "the timeout of the HLR or of the portability look-up",
    on: { ...settingUp, outcome: interrogated, lookedUp },
  },
  routing: {
    keeps: ["earlyProgress", "silence"],
    to: ["interrogating", "awaitAnswer", "answered", "announcing", "clearing"],
    supervisedBy: "the outgoing leg's timer for address complete (T7)",
    on: { ...withOutgoingLeg, digits: (call, { event }) => relayDigits(call, event), progress: progressed },
  },
  // Q.118 4.3.1 limits the wait for the answer. Forwarding and redirection lead back to the earlier states.
  awaitAnswer: {
    timers: ["noAnswer"],
    keeps: ["identityRelay", "silence"],
    to: ["interrogating", "routing", "answered", "announcing", "clearing"],
    on: {
      ...withOutgoingLeg,
      progress: (call, input) => void progressed(call, input),
      noAnswer: (call) => call.fail("answer-timeout"),
    },
  },
  // Q.118 4.3.2 limits a clear-back, and Q.764 2.4 a user's suspend.
  answered: {
    timers: ["longestCall"],
    keeps: SUSPEND_TIMERS,
    to: ["clearing"],
    stable: true,
    on: {
      ...live,
      progress: relay,
      suspend: (call, input) => {
        const calledSideTimer = input.event.by === "network" ? "clearBack" : "calledSuspend";
        const timer = input.backward ? calledSideTimer : "callerSuspend";
        if (!call.running(timer)) call.start(timer);
        relay(call, input);
      },
      resume: (call, input) => {
        if (input.backward) call.stop("clearBack");
        call.stop(input.backward ? "calledSuspend" : "callerSuspend");
        relay(call, input);
      },
      longestCall: (call) => call.fail("duration-limit"),
      clearBack: (call) => call.fail("clear-back-timeout"),
      callerSuspend: (call) => call.fail("suspend-timeout"),
      calledSuspend: (call) => call.fail("suspend-timeout"),
    },
  },
  announcing: {
    timers: ["announcement"],
    to: ["clearing", "ended"],
    on: {
      freed: (call, leg) => call.forget(leg),
      release: endAnnouncement,
      abort: endAnnouncement,
      announcement: endAnnouncement,
    },
  },
  clearing: {
    to: ["ended"],
    supervisedBy: "each leg's release timers (T1 and T5)",
    on: {
      freed: (call, leg) => {
        call.forget(leg);
        return call.finished ? "ended" : undefined;
      },
      recorded: (call) => (call.finished ? "ended" : undefined),
    },
  },
  ended: { to: [], on: {} },
};
