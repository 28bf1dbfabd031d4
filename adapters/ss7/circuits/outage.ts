/**
 * Answered calls across a loss of signalling. They stay up (Q.764 2.14), but their release may have been lost, so each
 * is in doubt until a circuit query confirms it. A call that turns out to have ended is charged up to the outage.
 */
import type { Instant } from "../../contracts/runtime.js";
import type { Circuit } from "./circuit.js";

export interface Doubt {
  /** When the call was last known to be up. */
  readonly since: Instant;
  /** The start and the end of the latest outage. Outages with no time for a repeated release between them are one. */
  readonly began: Instant;
  readonly ended: Instant;
}

const STILL_OUT = Number.POSITIVE_INFINITY;

/** The far exchange cannot be reached. */
export function outageBegan(circuit: Circuit): void {
  const { leg, state, runtime } = circuit;
  if (!leg || state !== "answered") return;
  const now = runtime.clock.now();
  leg.doubt = { since: leg.doubt?.since ?? now, began: outageBefore(circuit, "release") ?? now, ended: STILL_OUT };
}

export function outageEnded({ leg, runtime }: Circuit): void {
  if (leg?.doubt?.ended === STILL_OUT) leg.doubt = { ...leg.doubt, ended: runtime.clock.now() };
}

/** One of several links has failed, and M3UA has no changeover to retrieve the messages that were on it. */
export function messagesLost(circuit: Circuit): void {
  if (outageBefore(circuit, "release") !== undefined) return;
  outageBegan(circuit);
  outageEnded(circuit);
}

/** Whether the far end may have ended the circuit's call unseen, around a restart or in an outage. */
export function isInDoubt({ leg }: Circuit): boolean {
  return leg !== undefined && !leg.released && (leg.recovered || leg.doubt !== undefined);
}

/** The far end has reported the call as up. */
export function confirm({ leg }: Circuit): void {
  if (!leg) return;
  leg.recovered = false;
  leg.doubt = undefined;
}

/** Ends a call that the far end turns out not to have. The record of a recovered call ends at the restart. */
export function endUnseen(circuit: Circuit): void {
  const leg = circuit.current;
  if (!leg.recovered) leg.cutOffAt = leg.doubt?.since;
  circuit.abandon("ended-unseen");
}

/** A release or a reset that comes soon after an outage may repeat one that was lost in it. */
export function allowForRepeat(circuit: Circuit, message: "release" | "reset"): void {
  const { leg } = circuit;
  if (leg?.doubt) leg.cutOffAt = outageBefore(circuit, message);
}

/** The start of the latest outage, if the far end's first repeat of `message` after it may still be to come. */
function outageBefore({ leg, trunk, runtime }: Circuit, message: "release" | "reset"): Instant | undefined {
  const doubt = leg?.doubt;
  return doubt && runtime.clock.now() <= doubt.ended + trunk.timers.slowestRepeat[message] ? doubt.began : undefined;
}
