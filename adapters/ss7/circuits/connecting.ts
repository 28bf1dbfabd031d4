/** A circuit whose speech is on a media gateway: its connection for each call, and the echo control in it. */
import type { CallEvent, Failure, Setup } from "../../../mappings/events.js";
import { amend } from "../../common/collections/amend.js";
import type { Circuit } from "./circuit.js";
import type { CircuitState } from "./states.js";

const isClear = ({ bearer }: Setup): boolean => bearer !== "speech" && bearer !== "audio-3k1";

/** The IAM of an outgoing call waits for the connection, so that a failure costs the far exchange nothing. */
export function connectOutgoing(circuit: Circuit, setup: Setup): CircuitState {
  const { current: leg, bearer } = circuit;
  leg.setup = setup;
  leg.mediaConnection = bearer.endpoint?.take(leg, { clear: isClear(setup), echoControl: true });
  leg.mediaConnection?.open();
  return "connecting";
}

/**
 * Q.764 2.7: the caller's echo is cancelled once, by the first exchange that can, which says so to the later ones. The
 * connection is made when the call has found its outgoing leg. Returns the setup as it goes on.
 */
export function connectIncoming({ current: leg, bearer }: Circuit, setup: Setup): Setup {
  leg.mediaConnection = bearer.endpoint?.take(leg, { clear: isClear(setup), echoControl: !setup.echoControl });
  return leg.mediaConnection?.cancelsEcho ? amend(setup, { echoControl: true }) : setup;
}

/** Q.764 2.7: the called party's echo is cancelled by the last exchange that can. Returns the event as it goes on. */
export function withEchoControl<Event extends { readonly echoControl?: boolean | undefined }>(
  { leg }: Circuit,
  event: Event,
): Event {
  if (event.echoControl) leg?.mediaConnection?.dropEchoControl();
  return event.echoControl === false && leg?.mediaConnection?.cancelsEcho ? { ...event, echoControl: true } : event;
}

/** Keeps one of the call's events until the IAM has left. */
export function defer({ current: leg }: Circuit, event: CallEvent): void {
  leg.deferred = [...(leg.deferred ?? []), event];
}

/** The far exchange has heard nothing of the call, so the circuit is free without a release. */
export function withdraw(circuit: Circuit, reason: Failure): CircuitState {
  circuit.abandon(reason);
  circuit.detach();
  return "idle";
}
