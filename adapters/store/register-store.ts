import type { RegisterStore } from "../contracts/registers.js";
import type { StoreThread } from "./thread.js";

/** An interrogation waits for neither a disk nor a search, since each kind of work has its own thread. */
export function registerStoreOn(
  threads: Readonly<Record<"lookups" | "searches" | "changes", StoreThread>>,
): RegisterStore {
  const { lookups, searches, changes } = threads;
  return {
    subscriber: (...values) => lookups.ask("subscriber", ...values),
    subscriberAt: (...values) => lookups.ask("subscriberAt", ...values),
    visitor: (...values) => lookups.ask("visitor", ...values),
    notices: (...values) => lookups.ask("notices", ...values),
    restorations: (...values) => lookups.ask("restorations", ...values),

    searchSubscribers: (...values) => searches.ask("searchSubscribers", ...values),
    unconfirmedSubscribers: (...values) => searches.ask("unconfirmedSubscribers", ...values),
    searchVisitors: (...values) => searches.ask("searchVisitors", ...values),
    staleVisitors: (...values) => searches.ask("staleVisitors", ...values),
    heldNumbers: (...values) => searches.ask("heldNumbers", ...values),

    provision: (...values) => changes.ask("provision", ...values),
    withdraw: (...values) => changes.ask("withdraw", ...values),
    locate: (...values) => changes.ask("locate", ...values),
    oweResets: (...values) => changes.ask("oweResets", ...values),
    settleNotice: (...values) => changes.ask("settleNotice", ...values),
    keepVisitor: (...values) => changes.ask("keepVisitor", ...values),
    dropVisitor: (...values) => changes.ask("dropVisitor", ...values),
    markHlrReset: (...values) => changes.ask("markHlrReset", ...values),
  };
}
