/**
 * Keeps a thread from being ended inside a call to SQLite. The binding aborts the whole process if it returns to a
 * thread that is being terminated, so the threads say in shared memory when they are inside it.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { getEnvironmentData, isMainThread, setEnvironmentData, threadId, type Worker } from "node:worker_threads";

const SHARED_KEY = "crossoffice native calls";
/** Far more than the threads that a process starts while one of its store threads lives. */
const SLOTS = 4096;
const EXITING = 2 * SLOTS;
const POLL_INTERVAL = 2;
/** Longer than a statement waits for a lock. */
const EXIT_TIMEOUT = 10_000;

/** For each slot, whether a call is in progress, and the id of a thread that may begin no more. */
const cells =
  (getEnvironmentData(SHARED_KEY) as Int32Array | undefined) ??
  new Int32Array(new SharedArrayBuffer((EXITING + 1) * Int32Array.BYTES_PER_ELEMENT)).fill(-1, SLOTS, EXITING);
setEnvironmentData(SHARED_KEY, cells);

const callsOf = (id: number): number => id % SLOTS;
const endingOf = (id: number): number => SLOTS + (id % SLOTS);

/** Runs `call`, unless this thread is about to be ended. */
export function nativeCall<Result>(call: () => Result): Result {
  Atomics.store(cells, callsOf(threadId), 1);
  try {
    if (Atomics.load(cells, endingOf(threadId)) === threadId || Atomics.load(cells, EXITING))
      throw new Error("the store is closed");
    return call();
  } finally {
    Atomics.store(cells, callsOf(threadId), 0);
  }
}

/** Ends a store thread as soon as it is outside SQLite. Use this in place of `worker.terminate()`. */
export async function endThread(worker: Worker): Promise<void> {
  const id = worker.threadId;
  if (id < 0) return;
  Atomics.store(cells, endingOf(id), id);
  while (worker.threadId === id && Atomics.load(cells, callsOf(id))) await sleep(POLL_INTERVAL);
  await worker.terminate();
  Atomics.store(cells, callsOf(id), 0);
}

// The exit of the process terminates its threads too.
if (isMainThread)
  process.on("exit", () => {
    Atomics.store(cells, EXITING, 1);
    const deadline = performance.now() + EXIT_TIMEOUT;
    for (let slot = 0; slot < SLOTS; slot++)
      while (Atomics.load(cells, slot) && performance.now() < deadline) Atomics.wait(cells, EXITING, 1, POLL_INTERVAL);
  });
