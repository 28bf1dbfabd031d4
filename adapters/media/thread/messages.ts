import type { BearerCommand } from "../../contracts/bearer.js";
import type { MediaNotice, MediaPlan } from "../../contracts/media.js";

export type Order =
  | { readonly kind: "open"; readonly plan: MediaPlan }
  | { readonly kind: "announcements"; readonly trunk: string; readonly announcements: MediaPlan["announcements"] }
  | { readonly kind: "close"; readonly trunk: string }
  | { readonly kind: "command"; readonly trunk: string; readonly circuit: number; readonly command: BearerCommand };

export type Reply = MediaNotice | { readonly kind: "opened"; readonly trunk: string; readonly error?: Error };

/** Gathers what is sent in one turn of the event loop into one message. */
export function batched<Item>(post: (items: Item[]) => void): (item: Item) => void {
  const batch: Item[] = [];
  return (item) => {
    if (batch.push(item) === 1) setImmediate(() => post(batch.splice(0)));
  };
}
