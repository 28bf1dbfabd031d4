/** Call forwarding and redirection: the two ways in which a call is sent on to another number. */
import type { Address, Forwarding, Release } from "../../mappings/events.js";
import { toInternational } from "../routing/numbers.js";
import type { Step } from "../routing/steps.js";
import type { Call } from "./call.js";
import type { CallState } from "./inputs.js";
import { followNewNumber, refuse, reroute } from "./route-selection.js";

/** Forwards the call, as the HLR or the called party's own exchange has asked. */
export function forward(call: Call, { from, to, reason, presented }: Forwarding): CallState {
  const { routing, cdr } = call;
  const { onward } = routing;
  const { limits, node } = call.context.office.configuration;
  if (onward.forwardings >= limits.forwardings) return call.fail("forwarding-loop");
  call.dropCalled();
  cdr.forwardedBy = from.digits;
  const redirecting = { digits: from.digits, nature: from.nature, plan: from.plan, restricted: !presented };
  const originalReason = onward.forwardings === 0 ? reason : (onward.diversion?.originalReason ?? "unknown");
  routing.onward = {
    ...onward,
    called: toInternational(to, node.countryCode),
    dialled: undefined,
    dialledBefore: undefined,
    forwardings: onward.forwardings + 1,
    diversion: { reason, originalReason, restricted: !presented },
    original: onward.original ?? redirecting,
    redirecting,
  };
  return reroute(call, false);
}

/**
 * Follows a release that names a new address (Q.1032 clause 6).
 * An address that has no route here is passed back, for an earlier exchange to follow.
 */
export function redirect(call: Call, release: Release, newAddress: Address): CallState {
  const { context, routing, called, caller } = call;
  const { limits, node } = context.office.configuration;
  const number = toInternational(
    newAddress,
    context.office.numbering((called ?? caller).trunk.name).countryCode ?? node.countryCode,
  );
  const steps: Step[] = [];
  const verdict = context.office.plan.judge(number, true, call.origin(), steps, false, { roaming: true });
  const { analysis } = verdict;
  call.note(steps);
  if (analysis.kind === "refuse" && analysis.reason === "screened") return refuse(call, verdict);
  if (analysis.kind !== "route") return call.release({ ...release, newAddress: number });
  if (routing.redirections++ >= limits.forwardings) return call.fail("forwarding-loop");
  call.dropCalled();
  routing.onward = {
    ...routing.onward,
    called: number,
    complete: true,
    dialled: routing.onward.dialled ?? routing.onward.called,
  };
  return followNewNumber(call, analysis.route, true);
}
