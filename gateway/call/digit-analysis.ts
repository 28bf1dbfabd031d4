/**
 * Digit analysis: collects the called number until the dial plan gives it a route or refuses it.
 * The number is complete at its route's greatest length, at ST or at T10. Digits that come later are discarded.
 */
import type { Digits, Setup } from "../../mappings/events.js";
import { copyOfSetup } from "../../mappings/setup.js";
import type { Verdict } from "../routing/dial-plan.js";
import type { Step } from "../routing/steps.js";
import type { Call } from "./call.js";
import type { CallState } from "./inputs.js";
import { followRoute, followTrunk, refuse } from "./route-selection.js";

export function receiveSetup(call: Call, setup: Setup): CallState {
  const awaitingIdentity = call.caller.trunk.requestsCalling && !setup.calling;
  call.routing = {
    received: setup,
    onward: setup,
    sent: undefined,
    route: undefined,
    routes: 0,
    hunt: undefined,
    redirections: 0,
    redirect: false,
    direct: false,
    awaitingIdentity,
    refusal: undefined,
    lookedUp: false,
    alerted: false,
    interrogation: undefined,
  };
  const steps: Step[] = [];
  const verdict = judgeReceivedNumber(call, steps);
  call.routing.refusal = call.context.admit(call, setup);
  const refused = applyRefusal(call, verdict);
  if (refused) return refused;
  if (awaitingIdentity) call.caller.send({ kind: "identify", required: true });
  return act(call, verdict, steps);
}

/** Takes digits that arrive before the call has an outgoing leg. */
export function collectDigits(call: Call, digits: Digits): CallState | undefined {
  if (call.routing.onward.complete) return undefined;
  appendDigits(call, digits);
  return analyse(call);
}

/** Overlap sending: passes digits on to the outgoing leg until the number is complete. */
export function relayDigits(call: Call, digits: Digits): CallState | undefined {
  if (call.routing.onward.complete) return undefined;
  appendDigits(call, digits);
  const verdict = judgeReceivedNumber(call, []);
  if (verdict.analysis.kind === "refuse") return refuse(call, verdict);
  call.cdr.sentDigits(digits.digits);
  call.called?.send({ ...digits, complete: call.routing.onward.complete });
  return undefined;
}

/** Routes the call, refuses it, or waits for what it still lacks. */
export function analyse(call: Call): CallState {
  const steps: Step[] = [];
  const verdict = judgeReceivedNumber(call, steps);
  return applyRefusal(call, verdict) ?? act(call, verdict, steps);
}

/** A call that was not admitted is refused as soon as its digits show that it is no emergency call. */
function applyRefusal(call: Call, { analysis, emergency }: Verdict): CallState | undefined {
  const { routing, context } = call;
  const { refusal, received } = routing;
  if (!refusal) return undefined;
  if (emergency) {
    routing.refusal = context.admit(call, received);
    return undefined;
  }
  const open =
    analysis.kind === "wait" &&
    context.office.plan.mayBeEmergency(received.called, received.complete, call.from, call.origin().at);
  return open ? undefined : call.fail(refusal);
}

function act(call: Call, verdict: Verdict, steps: readonly Step[]): CallState {
  const { analysis, emergency } = verdict;
  const { caller, routing, context } = call;
  const { received, awaitingIdentity } = routing;
  if (caller.test?.trunk !== undefined) return followTrunk(call, caller.test.trunk, verdict);
  if (analysis.kind === "refuse") {
    if (awaitingIdentity && context.office.plan.readsCalling) return "held";
    call.note(steps);
    return refuse(call, verdict);
  }
  if (analysis.kind === "wait") {
    call.stop(analysis.tooShort ? "nextDigit" : "minimumDigits");
    call.start(analysis.tooShort ? "minimumDigits" : "nextDigit");
    return "collecting";
  }
  // Q.1112 3.3 and 8.2: nothing is seized before continuity. On wired circuits the far exchange takes part in the check.
  const awaitingContinuity = received.continuity === "pending" && caller.trunk.wiredTo === undefined;
  if (awaitingContinuity || awaitingIdentity) return "held";
  call.note(steps);
  if (emergency) routing.onward = { ...routing.onward, category: "priority" };
  return followRoute(call, analysis.route);
}

function appendDigits({ routing }: Call, { digits, complete }: Digits): void {
  const { received } = routing;
  const called = { ...received.called, digits: received.called.digits + digits };
  routing.received = { ...received, called, complete: received.complete || complete };
}

/** Judges the digits received so far, and brings the onward setup and the record up to date with them. */
function judgeReceivedNumber(call: Call, steps: Step[]): Verdict {
  const { context, routing, cdr, from } = call;
  const { plan } = context.office;
  const { received } = routing;
  const parties = plan.arrivingParties(from, received, steps);
  const setup = copyOfSetup(received);
  if (parties) Object.assign(setup, parties);
  const verdict = plan.receive(received.called, received.complete, call.origin(setup), steps, call.caller.emergency);
  const { number, analysis, emergency } = verdict;
  cdr.called = number.digits;
  cdr.emergency = emergency;
  call.recordCalling(setup.calling);
  setup.called = number;
  setup.complete = analysis.kind === "route" && analysis.complete;
  routing.onward = setup;
  return verdict;
}
