/** The names of a call's states and timers, and the inputs that its state table handles. */
import type { InterrogationOutcome } from "../../adapters/contracts/hlr.js";
import type { Leg } from "../../adapters/contracts/leg.js";
import type { LookupOutcome } from "../../adapters/contracts/number-lookup.js";
import type { CallEvent, EventOf, Failure } from "../../mappings/events.js";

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
  | "silence"
  | "longestCall"
  | "noAnswer"
  | "clearBack"
  | "callerSuspend"
  | "calledSuspend";

export interface FromLeg<Event> {
  readonly event: Event;
  /** The event comes from the outgoing leg. */
  readonly backward: boolean;
}

type LegInputs<Kinds extends CallEvent["kind"] = CallEvent["kind"]> = { [Kind in Kinds]: FromLeg<EventOf<Kind>> };

export type CallInputs = LegInputs & {
  /** The HLR's answer. */
  outcome: InterrogationOutcome;
  /** The answer of a portability look-up. */
  lookedUp: LookupOutcome;
  /** The leg has finished its own release. */
  freed: Leg;
  /** The record has been written, after its wait for the counts of a media gateway. */
  recorded: undefined;
  abort: Failure;
  /** The call is resumed from a checkpoint, with the names of the timers that were running. */
  recovered: { readonly called: Leg; readonly timers: readonly string[] };
};

/** The input for a leg's event. The type parameter ties the input's name to the kind of its event. */
export function fromLeg<Kind extends CallEvent["kind"]>(
  event: EventOf<Kind>,
  backward: boolean,
): LegInputs<Kind>[Kind] {
  return { event, backward };
}
