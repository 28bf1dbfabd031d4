/**
 * The base of every simulated neighbour of the gateway. A peer sends the signals that a scenario or test gives it, and
 * queues those that it receives so that they can be checked in order.
 */
import { isDeepStrictEqual } from "node:util";

export type Fields = Readonly<Record<string, unknown>>;
export type Signal = { readonly type: string } & Fields;

const RECEIVE_TIMEOUT = 10_000;

/** The gateway did not do what the scenario expected. */
export class MismatchError extends Error {}

export abstract class Peer {
  /** The signals that have been received and not yet checked, oldest first. */
  readonly inbox: Signal[] = [];
  /** Called with every signal that the peer sends or receives, for drawing ladders. */
  observer: ((peer: Peer, sent: boolean, signal: Signal) => void) | undefined;
  private onArrival: (() => void) | undefined;

  constructor(readonly name: string) {}

  /** The peer's name in a ladder. */
  get label(): string {
    return this.name;
  }

  /** Encodes and sends a signal. Returns it with all its fields, as it was sent. */
  protected abstract transmit(type: string, fields: Fields): Signal;

  sends(type: string, fields: Fields = {}): void {
    const signal = this.transmit(type, fields);
    this.observer?.(this, true, signal);
  }

  /** Takes the next signal from the inbox, without waiting. Throws unless it has this type and these fields. */
  receives(type: string, fields: Fields = {}): Signal {
    const signal = this.inbox.shift();
    const expected = { type, ...fields };
    if (signal && Object.entries(expected).every(([key, value]) => isDeepStrictEqual(signal[key], value)))
      return signal;
    throw new MismatchError(
      `${this.name} expected ${JSON.stringify(expected)}, but got ${JSON.stringify(signal) ?? "nothing"}`,
    );
  }

  /** Waits for the next signal, and checks it as `receives` does. */
  async awaits(type: string, fields: Fields = {}): Promise<Signal> {
    await this.arrival();
    return this.receives(type, fields);
  }

  /** Waits for the next signal, of any type. */
  async next(): Promise<Signal> {
    await this.arrival();
    return this.receives(this.inbox[0]?.type ?? "a signal");
  }

  /** Resolves when the inbox holds a signal, or after the time-out. */
  protected async arrival(): Promise<void> {
    if (this.inbox.length > 0) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, RECEIVE_TIMEOUT);
      this.onArrival = (): void => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  protected deliver(signal: Signal): void {
    this.inbox.push(signal);
    this.observer?.(this, false, signal);
    this.onArrival?.();
    this.onArrival = undefined;
  }
}
