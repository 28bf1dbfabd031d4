/** A simulated neighbour of the gateway: it sends what it is told to, and checks what it receives. */
import { isDeepStrictEqual } from "node:util";

export type Fields = Readonly<Record<string, unknown>>;
export type Signal = { readonly type: string } & Fields;

const PATIENCE = 10_000;

export class MismatchError extends Error {}

export abstract class Peer {
  readonly inbox: Signal[] = [];
  observer: ((peer: Peer, sent: boolean, signal: Signal) => void) | undefined;
  private arrived: (() => void) | undefined;

  constructor(readonly name: string) {}

  /** Returns the signal as it went out. */
  protected abstract transmit(type: string, fields: Fields): Signal;

  sends(type: string, fields: Fields = {}): void {
    const signal = this.transmit(type, fields);
    this.observer?.(this, true, signal);
  }

  /** The next signal must have come, and must match. */
  receives(type: string, fields: Fields = {}): Signal {
    const signal = this.inbox.shift();
    const expected = { type, ...fields };
    if (signal && Object.entries(expected).every(([key, value]) => isDeepStrictEqual(signal[key], value)))
      return signal;
    throw new MismatchError(
      `${this.name} expected ${JSON.stringify(expected)}, but got ${JSON.stringify(signal) ?? "nothing"}`,
    );
  }

  async awaits(type: string, fields: Fields = {}): Promise<Signal> {
    await this.arrival();
    return this.receives(type, fields);
  }

  /** The next signal, whatever it is. */
  async next(): Promise<Signal> {
    await this.arrival();
    return this.receives(this.inbox[0]?.type ?? "a signal");
  }

  protected async arrival(): Promise<void> {
    if (this.inbox.length > 0) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, PATIENCE);
      this.arrived = (): void => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  protected deliver(signal: Signal): void {
    this.inbox.push(signal);
    this.observer?.(this, false, signal);
    this.arrived?.();
    this.arrived = undefined;
  }
}
