import type { RegisterStore } from "../contracts/registers.js";
import type { StoreThread } from "./thread.js";

/** An interrogation waits for neither a disk nor a search, since each kind of work has its own thread. */
export function registerStoreOn(
  threads: Readonly<Record<"lookups" | "searches" | "changes", StoreThread>>,
): RegisterStore {
  const { lookups, searches, changes } = threads;
  const threadOf: Readonly<Record<keyof RegisterStore, StoreThread>> = {
    ...{ subscriber: lookups, subscriberAt: lookups, visitor: lookups, notices: lookups, restorations: lookups },
    ...{ searchSubscribers: searches, unconfirmedSubscribers: searches },
    ...{ searchVisitors: searches, staleVisitors: searches, heldNumbers: searches },
    ...{ provision: changes, withdraw: changes, locate: changes, oweResets: changes, settleNotice: changes },
    ...{ keepVisitor: changes, dropVisitor: changes, markHlrReset: changes },
  };
  const entries = Object.entries(threadOf) as [keyof RegisterStore, StoreThread][];
  return Object.fromEntries(
    entries.map(([name, thread]) => [name, (...values: unknown[]) => thread.ask(name, ...(values as never))]),
  ) as unknown as RegisterStore;
}
