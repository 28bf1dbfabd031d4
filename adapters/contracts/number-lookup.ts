/** A look-up of ported numbers, as a call sees it. */
import type { Cancellable, LogSubject } from "./runtime.js";

export type LookupOutcome =
  | { readonly kind: "ported"; readonly routingNumber: string }
  | { readonly kind: "not-ported" }
  /** The look-up failed, and the call goes on as it was dialled. */
  | { readonly kind: "unchecked" }
  /** The look-up failed, and the call is refused. */
  | { readonly kind: "failed" };

export interface NumberLookup {
  /** `done` is called once, perhaps before `ask` returns, unless the look-up is cancelled. */
  ask(number: string, call: LogSubject, done: (outcome: LookupOutcome) => void): Cancellable | undefined;
}

/** How a look-up ended, before its fallback is applied. */
export const lookupResults = ["ported", "not-ported", "timeout", "error"] as const;
