/** The process signals that ask the program to stop or to reload. This file loads first, so it imports nothing. */

const SHUTDOWN_SIGNALS = ["SIGTERM", "SIGINT"] as const;

type Listener = (signal: string) => void;

/** Calls `listener` on each SIGTERM or SIGINT, until the returned function is called. */
export function onShutdownSignal(listener: Listener): () => void {
  for (const signal of SHUTDOWN_SIGNALS) process.on(signal, listener);
  return () => {
    for (const signal of SHUTDOWN_SIGNALS) process.off(signal, listener);
  };
}

/** Catches signals for the rest of the process's life, and holds each until `next` takes it. */
class HeldSignals {
  private readonly held: string[] = [];
  private taker: Listener | undefined;

  constructor(signals: readonly NodeJS.Signals[]) {
    for (const signal of signals) {
      process.on(signal, () => {
        const { taker } = this;
        this.taker = undefined;
        if (taker) taker(signal);
        else this.held.push(signal);
      });
    }
  }

  get pending(): boolean {
    return this.held.length > 0;
  }

  async next(): Promise<string> {
    return (
      this.held.shift() ??
      new Promise((resolve) => {
        this.taker = resolve;
      })
    );
  }

  discard(): void {
    this.held.length = 0;
  }
}

export interface GatewaySignals {
  readonly shutdown: HeldSignals;
  readonly reload: HeldSignals;
}

let caught: GatewaySignals | undefined;

/** The signals that a gateway obeys. They are caught from the first call on. */
export function gatewaySignals(): GatewaySignals {
  caught ??= { reload: new HeldSignals(["SIGHUP"]), shutdown: new HeldSignals(SHUTDOWN_SIGNALS) };
  return caught;
}
