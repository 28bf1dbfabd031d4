/** What passes between the signalling thread and the media thread. */
import type { BearerCommand } from "../../contracts/bearer.js";
import type { StreamTerms } from "../../contracts/call-bearer.js";
import type { CallTrunkPlan, MediaNotice, MediaPlan } from "../../contracts/media.js";
import type { Endpoint } from "../../contracts/transport.js";

/** The requests that bind ports. Each is answered by a `bound` message with its `id`. */
export type BindRequest =
  | { readonly kind: "reserve"; readonly first: Endpoint; readonly circuits: number }
  | { readonly kind: "bind-call-port"; readonly local: Endpoint }
  | { readonly kind: "open"; readonly plan: MediaPlan };

export type ToMediaThread =
  | (BindRequest & { readonly id: number })
  | { readonly kind: "end-reservations" }
  | { readonly kind: "announcements"; readonly trunk: string; readonly announcements: MediaPlan["announcements"] }
  | { readonly kind: "close"; readonly trunk: string }
  | { readonly kind: "call-trunk"; readonly plan: CallTrunkPlan }
  | { readonly kind: "unbind-call-port"; readonly local: Endpoint }
  | { readonly kind: "open-call"; readonly trunk: string; readonly id: number; readonly local: Endpoint }
  | { readonly kind: "agree"; readonly id: number; readonly terms: StreamTerms }
  | { readonly kind: "close-call"; readonly id: number }
  | { readonly kind: "command"; readonly trunk: string; readonly circuit: number; readonly command: BearerCommand };

export type FromMediaThread = MediaNotice | { readonly kind: "bound"; readonly id: number; readonly error?: Error };

/** Gathers what is sent in one turn of the event loop into one message. */
export function batched<Item>(post: (items: Item[]) => void): (item: Item) => void {
  const batch: Item[] = [];
  return (item) => {
    if (batch.push(item) === 1) setImmediate(() => post(batch.splice(0)));
  };
}
