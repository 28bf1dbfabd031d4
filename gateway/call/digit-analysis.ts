/**
 * Digit analysis: collects the called number until the number plan gives it a route or refuses it.
 * The number is complete at its route's greatest length, at ST or at T10. Digits that come later are discarded.
 */
import type { Digits, Setup } from "../../mappings/events.js";
import type { Analysis } from "../routing/number-plan.js";
import { editIncoming } from "../routing/numbers.js";
import type { Call } from "./call.js";
import type { CallState } from "./inputs.js";
import { followRoute } from "./route-selection.js";

export function receiveSetup(call: Call, setup: Setup): CallState {
  const awaitingIdentity = call.caller.trunk.requestsCalling && !setup.calling;
  call.routing = {
    received: setup,
    onward: setup,
    hunt: undefined,
    redirections: 0,
    redirect: false,
    awaitingIdentity,
    interrogation: undefined,
  };
  const refusal = call.context.admit(call, setup);
  if (refusal) {
    // The record of a refused call still shows the called number.
    analyseReceivedNumber(call);
    return call.fail(refusal);
  }
  if (awaitingIdentity) call.caller.send({ kind: "identify", required: true });
  return analyse(call);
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
  const analysis = analyseReceivedNumber(call);
  if (analysis.kind === "refuse") return call.fail(analysis.reason);
  call.called?.send({ ...digits, complete: call.routing.onward.complete });
  return undefined;
}

/** Routes the call, refuses it, or waits for what it still lacks. */
export function analyse(call: Call): CallState {
  const analysis = analyseReceivedNumber(call);
  if (analysis.kind === "refuse") return call.fail(analysis.reason);
  if (analysis.kind === "wait") {
    call.stop(analysis.tooShort ? "nextDigit" : "minimumDigits");
    call.start(analysis.tooShort ? "minimumDigits" : "nextDigit");
    return "collecting";
  }
  // Q.1112 3.3 and 8.2: nothing is seized before continuity. On wired circuits the far exchange takes part in the check.
  const { received, awaitingIdentity } = call.routing;
  const awaitingContinuity = received.continuity === "pending" && call.caller.trunk.wiredTo === undefined;
  return awaitingContinuity || awaitingIdentity ? "held" : followRoute(call, analysis.route);
}

function appendDigits({ routing }: Call, { digits, complete }: Digits): void {
  const { received } = routing;
  const called = { ...received.called, digits: received.called.digits + digits };
  routing.received = { ...received, called, complete: received.complete || complete };
}

/** Analyses the digits received so far, and brings the onward setup and the record up to date with them. */
function analyseReceivedNumber(call: Call): Analysis {
  const { context, routing, caller } = call;
  const { received } = routing;
  const number = editIncoming(
    received.called,
    context.office.numbering(caller.trunk.name),
    context.office.configuration.node.countryCode,
  );
  call.cdr.called = number.digits;
  const analysis = context.office.plan.analyse({
    number,
    complete: received.complete,
    from: caller.trunk.name,
    roaming: false,
  });
  routing.onward = { ...received, called: number, complete: analysis.kind === "route" && analysis.complete };
  return analysis;
}
