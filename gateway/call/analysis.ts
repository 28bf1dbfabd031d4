/** From the setup to a route: digits, continuity, and the interrogation of Q.1032. */
import type { InterrogationOutcome } from "../../adapters/contracts/hlr.js";
import { DEFAULT_SERVICE } from "../../mappings/core.js";
import type { Address, Digits, Forwarding, Release, Setup } from "../../mappings/events.js";
import type { Route } from "../config/schema.js";
import type { Analysis } from "../routing/number-plan.js";
import { arriving, international } from "../routing/numbers.js";
import type { Call } from "./call.js";
import { hunt } from "./hunting.js";
import type { CallState } from "./states.js";

export function begin(call: Call, setup: Setup): CallState {
  const awaitingIdentity = call.caller.trunk.requestsCalling && !setup.calling;
  call.routing = {
    received: setup,
    onward: setup,
    trunks: [],
    repeats: 0,
    redirections: 0,
    redirect: false,
    awaitingIdentity,
    interrogation: undefined,
  };
  const refusal = call.context.admit(call, setup);
  if (refusal) {
    analyseReceived(call);
    return call.fail(refusal);
  }
  if (awaitingIdentity) call.caller.send({ kind: "identify", required: true });
  return analyse(call);
}

export function addDigits({ routing }: Call, { digits, complete }: Digits): void {
  const { received } = routing;
  const called = { ...received.called, digits: received.called.digits + digits };
  routing.received = { ...received, called, complete: received.complete || complete };
}

/** Brings the onward setup up to date with the digits received, and analyses them. */
export function analyseReceived(call: Call): Analysis {
  const { context, routing, caller } = call;
  const { received } = routing;
  const number = arriving(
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

export function analyse(call: Call): CallState {
  const analysis = analyseReceived(call);
  if (analysis.kind === "refuse") return call.fail(analysis.reason);
  if (analysis.kind === "wait") {
    call.stop(analysis.tooShort ? "nextDigit" : "minimumDigits");
    call.start(analysis.tooShort ? "minimumDigits" : "nextDigit");
    return "collecting";
  }
  // Q.1112 3.3 and 8.2: nothing is seized before continuity. On wired circuits the far exchange takes part in the check.
  const { received, awaitingIdentity } = call.routing;
  const unproved = received.continuity === "pending" && call.caller.trunk.wiredTo === undefined;
  return unproved || awaitingIdentity ? "held" : follow(call, analysis.route);
}

/** Q.1032 clause 2. */
export function interrogated(call: Call, outcome: InterrogationOutcome): CallState {
  const { context, routing } = call;
  const { mappings, node } = context.office.configuration;
  const { onward } = routing;
  routing.interrogation = undefined;
  if (outcome.kind === "failed") {
    const noReply = outcome.error === "timeout" || outcome.error === "unreachable" || outcome.error === "aborted";
    if (noReply) call.runtime.monitor.log("warn", "the HLR gave no answer", call, { error: outcome.error });
    return call.release(refusal(mappings.interrogation.outcomes.lookup(outcome, call), "remote"));
  }
  if (outcome.kind === "direct") {
    routing.trunks = outcome.trunks;
    routing.repeats = 0;
    return hunt(call);
  }

  if (outcome.kind === "forwarded") return forward(call, { ...outcome, from: onward.called, to: outcome.number });
  const number = international(outcome.number, node.countryCode);
  if (routing.redirect && call.caller.trunk.redirects) {
    return call.release({ ...context.failure("redirected", call), newAddress: number });
  }
  routing.onward = { ...onward, called: number, dialled: onward.called };
  return reroute(call, true);
}

/** At the HLR's word, or the called party's own exchange's. */
export function forward(call: Call, change: Omit<Forwarding, "original"> & { readonly to: Address }): CallState {
  const { from, to, reason, presented } = change;
  const { routing, cdr } = call;
  const { onward } = routing;
  const { limits, node } = call.context.office.configuration;
  if (onward.forwardings >= limits.forwardings) return call.fail("forwarding-loop");
  call.called = undefined;
  cdr.forwardedBy = from.digits;
  routing.onward = {
    ...onward,
    called: international(to, node.countryCode),
    dialled: undefined,
    dialledBefore: undefined,
    forwardings: onward.forwardings + 1,
    forwarding: { original: onward.forwarding?.original ?? from, from, reason, presented },
  };
  return reroute(call, false);
}

/** Q.1032 clause 6. A new address that we cannot route goes back, for an earlier exchange to follow. */
export function redirected(call: Call, release: Release, newAddress: Address): CallState {
  const { context, routing, called, caller } = call;
  const { limits, node } = context.office.configuration;
  const number = international(
    newAddress,
    context.office.numbering((called ?? caller).trunk.name).countryCode ?? node.countryCode,
  );
  const analysis = context.office.plan.analyse({ number, complete: true, from: caller.trunk.name, roaming: true });
  if (analysis.kind !== "route") return call.release({ ...release, newAddress: number });
  if (routing.redirections++ >= limits.forwardings) return call.fail("forwarding-loop");
  call.called = undefined;
  routing.onward = {
    ...routing.onward,
    called: number,
    complete: true,
    dialled: routing.onward.dialled ?? routing.onward.called,
  };
  return follow(call, analysis.route);
}

function reroute(call: Call, roaming: boolean): CallState {
  const number = call.routing.onward.called;
  const analysis = call.context.office.plan.analyse({ number, complete: true, from: call.caller.trunk.name, roaming });
  if (analysis.kind === "route") return follow(call, analysis.route);
  return call.fail(analysis.kind === "refuse" ? analysis.reason : "invalid-number");
}

function follow(call: Call, route: Route): CallState {
  const { context, routing } = call;
  const { called: number, bearer, bearerCapability, forwardings } = routing.onward;
  call.cdr.tariff ??= route.tariff ?? null;
  // Q.1031 clauses 3 and 4.
  const service = route.service ?? (route.interrogate && DEFAULT_SERVICE);
  const row = service
    ? context.office.configuration.mappings.services.services.lookup({ service, bearer }, call)
    : undefined;
  if (row && !row.accept) return call.release(refusal(row, "local"));

  if (!route.interrogate) {
    routing.trunks = route.trunk ?? [];
    routing.repeats = 0;
    return hunt(call);
  }
  const codeOf = (hex = "none"): number | undefined => (hex === "none" ? undefined : Number.parseInt(hex, 16));
  const [teleservice, bearerService] = [codeOf(row?.teleservice), codeOf(row?.bearerService)];
  routing.redirect = route.redirect;
  routing.interrogation = context.office
    .hlr(route.interrogate)
    .interrogate(
      { call: call.id, tracer: call, number, forwardings, bearerCapability, teleservice, bearerService },
      (outcome) => call.post("outcome", outcome),
    );
  if (!call.running("earlyProgress")) call.start("earlyProgress");
  return "interrogating";
}

function refusal({ cause, location }: Pick<Release, "cause" | "location">, origin: Release["origin"]): Release {
  return { kind: "release", cause, location, origin, reason: "none", retry: "never" };
}
