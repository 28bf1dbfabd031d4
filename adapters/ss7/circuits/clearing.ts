/** Release and reset of one circuit: Q.764 2.3 and 2.9.3.1, Q.724 §1.14, §1.15 and §6. */
import type { Failure, Release } from "../../../mappings/events.js";
import type { Circuit } from "./circuit.js";
import { allowForRepeat } from "./outage.js";
import type { CircuitState } from "./states.js";

/** Releases the circuit from our end. An incoming TUP circuit must then wait for the far end's clear-forward. */
export function clear(circuit: Circuit, release: Release): CircuitState {
  const { leg, trunk } = circuit;
  circuit.releaseMessages = trunk.dialect.release(circuit, release, leg?.call);
  circuit.send(circuit.releaseMessages);
  if (!trunk.dialect.forwardClearingOnly || !leg || leg.outgoing) return "releasing";
  return leg.answered && !leg.clearedBack ? "clearedBack" : "awaitClearForward";
}

/** Refuses an IAM during an overload. The refusal must cost far less than a call, so no call is opened. */
export function shed(circuit: Circuit): CircuitState {
  const { dialect } = circuit.trunk;
  circuit.releaseMessages = dialect.refusal(circuit);
  circuit.send(circuit.releaseMessages);
  if (dialect.forwardClearingOnly) return "awaitClearForward";
  circuit.trunk.relation.superviseRefusalsSoon();
  return "refused";
}

/** Releases both the call and the circuit, for a failure of our own finding. */
export function fail(circuit: Circuit, reason: Failure): CircuitState {
  return refuse(circuit, circuit.failure(reason));
}

/** Passes the release to the call, and releases the circuit with it too. */
export function refuse(circuit: Circuit, release: Release): CircuitState {
  circuit.emit(release);
  return clear(circuit, release);
}

/** The far end has released: REL, or TUP's CLF. */
export function releasedByPeer(circuit: Circuit, release: Release): CircuitState | undefined {
  if (circuit.trunk.dialect.forwardClearingOnly && circuit.leg?.outgoing) return circuit.unexpected("REL");
  allowForRepeat(circuit, "release");
  circuit.emit(release);
  circuit.signal("RLC");
  return "idle";
}

/** TUP's call-failure signal after the answer, which only the incoming end may send. */
export function failedByPeer(circuit: Circuit, release: Release): CircuitState | undefined {
  if (!circuit.current.outgoing) return undefined;
  allowForRepeat(circuit, "release");
  return refuse(circuit, release);
}

/** Resets the circuit from our end, and releases its call if it has one. */
export function reset(circuit: Circuit, reason: Failure = "circuit-reset"): CircuitState {
  circuit.abandon(reason);
  // On RSC the far end forgets our blocking, and repeats its own.
  circuit.trunk.relation.blocking.forgetRemote(circuit);
  circuit.signal("RSC");
  return "resetting";
}

export function resetAcknowledged(circuit: Circuit): CircuitState {
  circuit.trunk.relation.blocking.repeatLocal([circuit]);
  return "idle";
}

/** Q.764 2.9.3.1 c and d: a reset lifts the far end's blocking, and makes us repeat ours. */
export function acknowledgeReset(circuit: Circuit): void {
  restoreBlocking(circuit);
  circuit.signal("RLC");
}

export function resetByPeer(circuit: Circuit): CircuitState {
  allowForRepeat(circuit, "reset");
  // Q.724 §1.15.1: at the outgoing end, the clear-forward is the acknowledgement.
  if (circuit.trunk.dialect.forwardClearingOnly && circuit.leg?.outgoing) {
    restoreBlocking(circuit);
    return fail(circuit, "circuit-reset");
  }
  circuit.abandon("circuit-reset");
  acknowledgeReset(circuit);
  return "idle";
}

/** Sends TUP's call-failure signal (CFL) to an outgoing end that has not cleared. */
export function sendCallFailure(circuit: Circuit): void {
  circuit.send(circuit.trunk.dialect.callFailure?.(circuit.cic) ?? []);
}

export function giveUpRelease(circuit: Circuit): CircuitState {
  circuit.raiseAlarm("release-unanswered");
  return reset(circuit);
}

function restoreBlocking(circuit: Circuit): void {
  const { blocking } = circuit.trunk.relation;
  blocking.forgetRemote(circuit);
  blocking.repeatLocal([circuit]);
}
