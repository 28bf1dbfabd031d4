/** Interrogation of a home location register (Q.1032 clause 2), whatever protocol reaches it. */
import type { ErrorDetail, InterrogationError } from "../../mappings/core.js";
import type { Address, ForwardingReason } from "../../mappings/events.js";
import type { ObservedHlr } from "./reachability.js";
import type { Cancellable } from "./runtime.js";
import type { Tracer } from "./trace.js";

export interface Interrogation {
  /** The call's number, for logs. */
  readonly call: number;
  readonly tracer?: Tracer;
  readonly number: Address;
  readonly forwardings: number;
  /** The service to check (Q.1031 4 a), as a TS 29.002 code. */
  readonly teleservice?: number | undefined;
  readonly bearerService?: number | undefined;
  readonly bearerCapability?: Uint8Array | undefined;
}

export type InterrogationOutcome =
  | { readonly kind: "roaming"; readonly number: Address }
  /** The HLR names the serving MSC but no roaming number, so the call goes as it was dialled, on that MSC's trunks. */
  | { readonly kind: "direct"; readonly number: Address; readonly trunks: readonly string[] }
  | {
      readonly kind: "forwarded";
      readonly number: Address;
      readonly reason: ForwardingReason;
      readonly presented: boolean;
    }
  | { readonly kind: "failed"; readonly error: InterrogationError; readonly detail: ErrorDetail };

export interface Hlr extends ObservedHlr {
  /** `done` is called exactly once, within the HLR's time-out, unless the interrogation is cancelled first. */
  interrogate(request: Interrogation, done: (outcome: InterrogationOutcome) => void): Cancellable;
  stop?(): void;
}
