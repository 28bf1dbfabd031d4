/** The states of a call. Until it has a route, the caller's leg supervises whatever the call has no timer for. */
import type { StateTable, Transitions } from "../../adapters/common/fsm/machine.js";
import type { InterrogationOutcome } from "../../adapters/contracts/hlr.js";
import type { Leg } from "../../adapters/contracts/leg.js";
import type {
  Answer,
  CallEvent,
  Digits,
  EventOf,
  Failure,
  Identity,
  Progress,
  Release,
  Setup,
} from "../../mappings/events.js";
import { addDigits, analyse, analyseReceived, begin, forward, interrogated, redirected } from "./analysis.js";
import type { Call } from "./call.js";
import { callingFor, retry } from "./hunting.js";
import { applySpeech } from "./speech.js";

export type CallState =
  | "seized"
  | "collecting"
  | "held"
  | "interrogating"
  | "routing"
  | "awaitAnswer"
  | "answered"
  | "announcing"
  | "clearing"
  | "ended";

export type CallTimer =
  | "nextDigit"
  | "minimumDigits"
  | "earlyProgress"
  | "identityRelay"
  | "announcement"
  | "noAnswer"
  | "clearBack"
  | "callerSuspend"
  | "calledSuspend";

interface FromLeg<Event> {
  readonly event: Event;
  readonly backward: boolean;
}

export type CallInputs = { [Kind in CallEvent["kind"]]: FromLeg<EventOf<Kind>> } & {
  outcome: InterrogationOutcome;
  freed: Leg;
  abort: Failure;
  recovered: { readonly called: Leg; readonly timers: readonly string[] };
};
type On = Transitions<Call, CallState, CallInputs, CallTimer>;

const EARLY_PROGRESS: Progress = {
  kind: "progress",
  stage: "address-complete",
  status: "unknown",
  charge: "unknown",
  payphone: false,
  tone: "none",
};

function pass(call: Call, { event, backward }: FromLeg<CallEvent>): void {
  (backward ? call.caller : call.called)?.send(event);
}

/** What the caller's side says late holds for repeat attempts too. */
function amend({ routing }: Call, change: Partial<Setup>): void {
  routing.received = { ...routing.received, ...change };
  routing.onward = { ...routing.onward, ...change };
}

function proved(call: Call): void {
  amend(call, { continuity: "proved" });
  call.called?.send({ kind: "continuity" });
}

function identified(call: Call, { calling }: Pick<Identity, "calling">): void {
  const { called } = call;
  call.stop("identityRelay");
  call.routing.awaitingIdentity = false;
  if (calling) amend(call, { calling });
  called?.send({ kind: "identity", calling: callingFor(call, called.trunk, calling) });
}

function moreDigits(call: Call, { event }: FromLeg<Digits>): CallState {
  addDigits(call, event);
  return analyse(call);
}

const lastDigit = (call: Call): CallState =>
  moreDigits(call, { event: { kind: "digits", digits: "", complete: true }, backward: false });

/** Onward overlap. Once the number is whole, further digits are dropped. */
function passDigits(call: Call, { event }: FromLeg<Digits>): CallState | undefined {
  if (call.routing.onward.complete) return undefined;
  addDigits(call, event);
  const analysis = analyseReceived(call);
  if (analysis.kind === "refuse") return call.fail(analysis.reason);
  call.called?.send({ ...event, complete: call.routing.onward.complete });
  return undefined;
}

/** Q.1112 3.4, 6.2 and 8.3. */
function progressed(call: Call, { event }: FromLeg<Progress>): CallState {
  call.speech = event.tone === "none" ? "through" : event.tone;
  applySpeech(call);
  call.progressed = true;
  call.caller.send(event);
  return "awaitAnswer";
}

function answered(call: Call, { event }: FromLeg<Answer>): CallState {
  call.context.answered(call);
  call.routing = undefined;
  call.speech = "through";
  applySpeech(call);
  call.caller.send(event);
  return "answered";
}

const PAUSE_TIMERS = ["clearBack", "callerSuspend", "calledSuspend"] as const;

/** A pause that was being timed has its whole time again. */
function recovered(call: Call, { called, timers }: CallInputs["recovered"]): CallState {
  call.hold(called);
  call.called = called;
  call.interworking = called.trunk.system !== call.caller.trunk.system;
  call.speech = "through";
  applySpeech(call);
  for (const timer of PAUSE_TIMERS) if (timers.includes(timer)) call.start(timer);
  return "answered";
}

function releasedInSetUp(call: Call, { event, backward }: FromLeg<Release>): CallState {
  if (backward && event.forward) return forward(call, { ...event.forward, presented: true });
  if (backward && event.retry === "new-address" && event.newAddress) return redirected(call, event, event.newAddress);
  return backward && call.state === "routing" ? retry(call, event) : call.release(event);
}

const endAnnouncement = (call: Call): CallState => call.clear(call.announced?.release as Release);

const live: On = {
  release: (call, { event }) => call.release(event),
  abort: (call, reason) => call.abort(reason),
  freed: (call, leg) => call.forget(leg),
  information: pass,
};

const settingUp: On = {
  ...live,
  release: releasedInSetUp,
  continuity: proved,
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
  identify: (call, { event }) => {
    call.start("identityRelay");
    call.caller.send(event);
  },
  identityRelay: (call) => identified(call, { calling: undefined }),
};

export const callStates: StateTable<Call, CallState, CallInputs, CallTimer> = {
  seized: { on: { ...live, setup: (call, { event }) => begin(call, event), recovered } },
  collecting: {
    keeps: ["nextDigit", "minimumDigits"],
    on: { ...settingUp, digits: moreDigits, nextDigit: lastDigit, minimumDigits: lastDigit },
  },
  held: {
    on: {
      ...settingUp,
      digits: moreDigits,
      continuity: (call) => {
        proved(call);
        return analyse(call);
      },
      identity: (call, { event }) => {
        identified(call, event);
        return analyse(call);
      },
    },
  },
  // The HLR's adapter holds the time-out.
  interrogating: { keeps: ["earlyProgress"], on: { ...settingUp, outcome: interrogated } },
  // The outgoing leg holds the time-out.
  routing: { keeps: ["earlyProgress"], on: { ...withOutgoingLeg, digits: passDigits, progress: progressed } },
  // Q.118 4.3.1.
  awaitAnswer: {
    timers: ["noAnswer"],
    keeps: ["identityRelay"],
    on: {
      ...withOutgoingLeg,
      progress: (call, input) => void progressed(call, input),
      noAnswer: (call) => call.fail("answer-timeout"),
    },
  },
  // Q.118 4.3.2, and Q.764 2.4 for a user's suspend.
  answered: {
    keeps: PAUSE_TIMERS,
    on: {
      ...live,
      progress: pass,
      suspend: (call, input) => {
        const timer = !input.backward ? "callerSuspend" : input.event.by === "network" ? "clearBack" : "calledSuspend";
        if (!call.running(timer)) call.start(timer);
        pass(call, input);
      },
      resume: (call, input) => {
        for (const timer of input.backward ? (["clearBack", "calledSuspend"] as const) : (["callerSuspend"] as const)) {
          call.stop(timer);
        }
        pass(call, input);
      },
      clearBack: (call) => call.fail("clear-back-timeout"),
      callerSuspend: (call) => call.fail("suspend-timeout"),
      calledSuspend: (call) => call.fail("suspend-timeout"),
    },
  },
  announcing: {
    timers: ["announcement"],
    on: { freed: live.freed, release: endAnnouncement, abort: endAnnouncement, announcement: endAnnouncement },
  },
  // Each circuit finishes its own release, under its own timers.
  clearing: {
    on: {
      freed: (call, leg) => {
        call.forget(leg);
        return call.holdsLegs ? undefined : "ended";
      },
    },
  },
  ended: { on: {} },
};
