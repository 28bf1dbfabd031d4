/** Runs the store in a worker thread, so that no disk or database can delay signalling. */
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { packageFile } from "../common/runtime/package.js";
import { StoreError } from "../contracts/store.js";
import { endThread } from "./native-calls.js";
import type { Reply, Request, Services } from "./worker.js";

const MAX_WAITING = 50_000;
/** A server that hangs never confirms that a connection is closed. */
const CLOSE_TIMEOUT = 2000;

type ArgumentsOf<Service> = Service extends (database: never, ...values: infer Values) => unknown ? Values : never;

export class StoreThread {
  private worker: Worker | undefined;
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private lastId = 0;
  private stopped = false;

  constructor(private readonly store: string) {}

  get pending(): number {
    return this.waiting.size;
  }

  /** Calls a service of worker.ts. The thread starts with the first request, and starts again if it has died. */
  ask<Name extends keyof Services>(service: Name, ...values: ArgumentsOf<Services[Name]>): ReturnType<Services[Name]> {
    return new Promise<unknown>((resolve, reject) => {
      if (this.stopped) throw new StoreError("the store is closed");
      if (this.waiting.size >= MAX_WAITING && service !== "write")
        throw new StoreError("too many requests wait for the store");
      const id = ++this.lastId;
      this.waiting.set(id, ({ result, error, lasting }) => {
        this.waiting.delete(id);
        if (error === undefined) resolve(result);
        else reject(new StoreError(error, lasting));
      });
      this.worker ??= this.start();
      this.worker.postMessage({ id, service, values } satisfies Request);
    }) as ReturnType<Services[Name]>;
  }

  async stop(): Promise<void> {
    const { worker } = this;
    const closed = worker && this.waiting.size === 0 ? this.ask("close").catch(() => undefined) : undefined;
    this.stopped = true;
    await Promise.race([closed, sleep(CLOSE_TIMEOUT, undefined, { ref: false })]);
    if (worker) await endThread(worker);
  }

  private start(): Worker {
    const program = packageFile("dist", "adapters", "store", "worker.js");
    let error = "the store's thread has ended";
    return new Worker(program, { workerData: this.store, execArgv: [] })
      .on("message", (reply: Reply) => this.waiting.get(reply.id)?.(reply))
      .on("error", ({ message }) => {
        error = message;
      })
      .on("exit", () => {
        this.worker = undefined;
        for (const [id, settle] of this.waiting) settle({ id, error });
      });
  }
}
