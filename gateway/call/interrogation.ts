/** What a call does with the outcome of an HLR interrogation (Q.1032 clause 2). */
import type { InterrogationOutcome } from "../../adapters/contracts/hlr.js";
import type { Address } from "../../mappings/events.js";
import { copyOfSetup } from "../../mappings/setup.js";
import { toInternational } from "../routing/numbers.js";
import type { Call } from "./call.js";
import { forward } from "./forwarding.js";
import { startHunt } from "./hunting.js";
import type { CallState } from "./inputs.js";
import { refusal, reroute } from "./route-selection.js";

export function interrogated(call: Call, outcome: InterrogationOutcome): CallState {
  call.routing.interrogation = undefined;
  switch (outcome.kind) {
    case "roaming":
      return useRoamingNumber(call, outcome.number);
    case "direct":
      return startHunt(call, outcome.trunks);
    case "forwarded":
      return forward(call, { ...outcome, from: call.routing.onward.called, to: outcome.number });
    case "failed": {
      const { outcomes } = call.context.office.configuration.mappings.interrogation;
      const noReply = outcome.error === "timeout" || outcome.error === "unreachable" || outcome.error === "aborted";
      if (noReply) call.runtime.monitor.log("warn", "the HLR gave no answer", call, { error: outcome.error });
      return call.release(refusal(outcomes.lookup(outcome, call), "remote"));
    }
  }
}

/** Routes the call to the roaming number, or gives that number back to the caller's exchange (Q.1032 clause 6). */
function useRoamingNumber(call: Call, roamingNumber: Address): CallState {
  const { context, routing } = call;
  const number = toInternational(roamingNumber, context.office.configuration.node.countryCode);
  if (routing.redirect && call.caller.trunk.redirects) {
    return call.release({ ...context.failure("redirected", call), newAddress: number });
  }
  const onward = copyOfSetup(routing.onward);
  onward.dialled = onward.called;
  onward.called = number;
  routing.onward = onward;
  return reroute(call, true);
}
