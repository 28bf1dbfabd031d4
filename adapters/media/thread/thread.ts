/** Media in a thread of its own, so that audio never delays signalling, nor signalling audio. */
import { Worker } from "node:worker_threads";
import { packageFile } from "../../common/runtime/package.js";
import type { MediaFactory } from "../../contracts/media.js";
import { type BindRequest, batched, type FromMediaThread, type ToMediaThread } from "./messages.js";

export const mediaThread: MediaFactory = (notify) => {
  const worker = new Worker(packageFile("dist", "adapters", "media", "thread", "worker.js"), { execArgv: [] });
  const send = batched<ToMediaThread>((messages) => worker.postMessage(messages));
  const binding = new Map<number, (error: Error | undefined) => void>();
  let lastId = 0;
  const bind = (request: BindRequest): Promise<void> =>
    new Promise((resolve, reject) => {
      const id = ++lastId;
      binding.set(id, (error) => {
        binding.delete(id);
        if (error) reject(error);
        else resolve();
      });
      send({ ...request, id });
    });
  worker.on("message", (messages: readonly FromMediaThread[]) => {
    for (const message of messages) {
      if (message.kind === "bound") binding.get(message.id)?.(message.error);
      else notify(message);
    }
  });
  return {
    reserve: (first, circuits) => bind({ kind: "reserve", first, circuits }),
    endReservations: () => send({ kind: "end-reservations" }),
    open: (plan) => bind({ kind: "open", plan }),
    setAnnouncements: (trunk, announcements) => send({ kind: "announcements", trunk, announcements }),
    close: (trunk) => send({ kind: "close", trunk }),
    command: (trunk, circuit, command) => send({ kind: "command", trunk, circuit, command }),
    setCallTrunk: (plan) => send({ kind: "call-trunk", plan }),
    bindCallPort: (local) => bind({ kind: "bind-call-port", local }),
    unbindCallPort: (local) => send({ kind: "unbind-call-port", local }),
    openCall: (trunk, id, local) => send({ kind: "open-call", trunk, id, local }),
    agree: (id, terms) => send({ kind: "agree", id, terms }),
    closeCall: (id) => send({ kind: "close-call", id }),
    stop(): void {
      void worker.terminate();
      // The thread will never answer, and whoever waits finds for itself that the gateway has stopped.
      for (const settle of binding.values()) settle(undefined);
    },
  };
};
