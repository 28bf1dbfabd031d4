/** Finds a call its outgoing leg among the trunks of its route. */
import { interworks, type Leg, type Trunk } from "../../adapters/contracts/leg.js";
import type { Address, Release } from "../../mappings/events.js";
import { type Departure, setupFor } from "../routing/departure.js";
import { Hunt, type Obstacle } from "../routing/hunt.js";
import type { Call } from "./call.js";
import { refusalToCross } from "./crossing.js";
import type { CallState } from "./inputs.js";
import { seizeNext } from "./seizure.js";
import { joinConnections } from "./speech.js";

export function startHunt(call: Call, trunks: readonly string[]): CallState {
  const { routing } = call;
  routing.hunt = new Hunt(trunks, routing.route);
  const result = seizeNext(routing.hunt, call, routing.onward.called, seize);
  return "kind" in result ? call.release(result) : follow(call, result);
}

/** The outgoing leg was released before its answer, so the call tries again if the release and the route allow it. */
export function retry(call: Call, release: Release): CallState {
  const { hunt, alerted } = call.routing;
  // Q.764 2.8.1 repeats an attempt only before address complete. A route's own causes count until alerting.
  const retried = call.state === "routing" && (release.retry === "same-trunk" || release.retry === "next-trunk");
  if (!hunt || !(retried || (!alerted && hunt.reroutesOn(release)))) return call.release(release);
  const circuit = call.called?.circuit;
  call.dropCalled();
  if (!hunt.failed(release, circuit)) return call.release(release);
  const { row } = call.cdr;
  const result = seizeNext(hunt, call, call.routing.onward.called, seize);
  if (!("kind" in result)) return follow(call, result);
  if (result === release) call.cdr.row = row;
  return call.release(result);
}

/** The route's `rerouteAfter` has passed. The silent leg is given up only if another trunk takes the call. */
export function leaveSilentTrunk(call: Call): CallState | undefined {
  const { routing, called, interworking, cdr } = call;
  const { hunt, onward } = routing;
  // The far end cannot alert before it has the whole number and continuity.
  if (!onward.complete || onward.continuity === "pending") return void call.start("silence");
  const { row } = cdr;
  const release = call.context.failure("silent-trunk", call);
  const result = hunt?.failed(release) ? seizeNext(hunt, call, onward.called, seize) : release;
  cdr.row = row;
  if ("kind" in result) {
    call.interworking = interworking;
    if (called) joinConnections(call.caller, called);
    routing.hunt = undefined;
    cdr.note("no other trunk takes the call, so it stays on the silent one");
    return undefined;
  }
  called?.send(release);
  cdr.abandonAttempt(release);
  call.dropCalled();
  return follow(call, result);
}

function follow(call: Call, leg: Leg): CallState {
  call.adopt(leg);
  call.routing.alerted = false;
  if (call.routing.route?.rerouteAfter) call.start("silence");
  // Q.764 2.1.6 (T11): another system may take longer than the preceding exchange will wait.
  const mayBeSlow = call.interworking || call.caller.trunk.supervision.earlyProgressInTransit;
  if (mayBeSlow && !call.running("earlyProgress")) call.start("earlyProgress");
  return "routing";
}

function seize(
  call: Call,
  trunk: Trunk,
  called: Address,
  avoid: number | undefined,
  departure: Departure,
): Leg | Release | Obstacle {
  const { context, caller, routing } = call;
  if (!call.exempt && context.usage.isFull(trunk.name)) return "full";
  call.interworking = interworks(caller.trunk, trunk);
  const refusal = call.interworking ? refusalToCross(call, trunk) : undefined;
  if (refusal) return refusal;
  const setup = setupFor(departure, routing.onward, called);
  const offer = routing.direct && trunk.sessions ? caller.session?.directOffer : undefined;
  // The setup is a copy, which has every field.
  if (offer) Object.assign(setup, { direct: true, media: offer.sdp });
  const failure = offer || trunk.onMediaGateway ? undefined : caller.session?.anchor();
  if (failure) return context.failure(failure, call);
  call.note(departure.steps);
  routing.sent = setup;
  const leg = trunk.seize(call, setup, avoid);
  if ("kind" in leg) return leg;
  if (offer) caller.session?.goDirect();
  const mismatch = joinConnections(caller, leg);
  if (!mismatch) return leg;
  // The circuit still waits for its connection, so nothing has been sent on it.
  const release = context.failure(mismatch, call);
  leg.send(release);
  return release;
}
