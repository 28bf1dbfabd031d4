/** The store of the HLR and the VLR, as requests to the store's threads. */
import type { RegisterStore } from "../contracts/registers.js";
import type { StoreThread } from "./thread.js";

/** Each kind of work has its own thread, so that an HLR interrogation waits for neither a disk write nor a search. */
export function registerStoreOn(
  threads: Readonly<Record<"lookups" | "searches" | "changes", StoreThread>>,
): RegisterStore {
  const { lookups, searches, changes } = threads;
  let settling = false;
  let failure: unknown;
  /** Finishes an interrupted import or restore in the background. A failure is thrown at the next call. */
  const settleBulkWork = (): void => {
    const thrown = failure;
    failure = undefined;
    if (thrown) throw thrown;
    if (settling) return;
    settling = true;
    searches
      .ask("settleBulkWork")
      .catch((error) => {
        failure = error;
      })
      .finally(() => {
        settling = false;
      });
  };
  return {
    subscriber: (...values) => lookups.ask("subscriber", ...values),
    subscriberAt: (...values) => lookups.ask("subscriberAt", ...values),
    visitor: (...values) => lookups.ask("visitor", ...values),
    pendingNotifications: (...values) => lookups.ask("pendingNotifications", ...values),
    // The registers ask for this once a second.
    async restorations() {
      const count = await lookups.ask("restorations");
      settleBulkWork();
      return count;
    },

    searchSubscribers: (...values) => searches.ask("searchSubscribers", ...values),
    unconfirmedSubscribers: (...values) => searches.ask("unconfirmedSubscribers", ...values),
    searchVisitors: (...values) => searches.ask("searchVisitors", ...values),
    staleVisitors: (...values) => searches.ask("staleVisitors", ...values),
    heldRoamingNumbers: (...values) => searches.ask("heldRoamingNumbers", ...values),

    provision: (...values) => changes.ask("provision", ...values),
    withdraw: (...values) => changes.ask("withdraw", ...values),
    setLocation: (...values) => changes.ask("setLocation", ...values),
    queueResets: (...values) => changes.ask("queueResets", ...values),
    deleteNotification: (...values) => changes.ask("deleteNotification", ...values),
    keepVisitor: (...values) => changes.ask("keepVisitor", ...values),
    deleteVisitor: (...values) => changes.ask("deleteVisitor", ...values),
    markHlrReset: (...values) => changes.ask("markHlrReset", ...values),
  };
}
