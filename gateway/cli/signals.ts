/** The process signals that ask the program to stop. */

const SHUTDOWN_SIGNALS = ["SIGTERM", "SIGINT"] as const;

/** Calls `listener` on each SIGTERM or SIGINT, until the returned function is called. */
export function onShutdownSignal(listener: (signal: string) => void): () => void {
  for (const signal of SHUTDOWN_SIGNALS) process.on(signal, listener);
  return () => {
    for (const signal of SHUTDOWN_SIGNALS) process.off(signal, listener);
  };
}
