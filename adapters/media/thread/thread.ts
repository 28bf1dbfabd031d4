/** Media in a thread of its own, so that audio never delays signalling, nor signalling audio. */
import { Worker } from "node:worker_threads";
import { packageFile } from "../../common/runtime/package.js";
import type { MediaFactory } from "../../contracts/media.js";
import { batched, type Order, type Reply } from "./messages.js";

export const mediaThread: MediaFactory = (notify) => {
  const worker = new Worker(packageFile("dist", "adapters", "media", "thread", "worker.js"), { execArgv: [] });
  const order = batched<Order>((orders) => worker.postMessage(orders));
  const opening = new Map<string, (error: Error | undefined) => void>();
  worker.on("message", (replies: readonly Reply[]) => {
    for (const reply of replies) {
      if (reply.kind === "opened") opening.get(reply.trunk)?.(reply.error);
      else notify(reply);
    }
  });
  return {
    open: (plan) =>
      new Promise((resolve, reject) => {
        opening.set(plan.trunk, (error) => (error ? reject(error) : resolve()));
        order({ kind: "open", plan });
      }),
    setAnnouncements: (trunk, announcements) => order({ kind: "announcements", trunk, announcements }),
    close: (trunk) => order({ kind: "close", trunk }),
    command: (trunk, circuit, command) => order({ kind: "command", trunk, circuit, command }),
    stop: () => void worker.terminate(),
  };
};
