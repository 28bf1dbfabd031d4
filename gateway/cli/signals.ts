const endings = ["SIGTERM", "SIGINT"] as const;

/** Calls `listener` on each request to end, until the returned function is called. */
export function onEnding(listener: (signal: string) => void): () => void {
  for (const signal of endings) process.on(signal, listener);
  return () => {
    for (const signal of endings) process.off(signal, listener);
  };
}
