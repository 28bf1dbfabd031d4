/** The simulated trunk gateway's transactions over UDP: RFC 3435 §3.5. */
import type { Cancellable, Clock, Milliseconds } from "../../../adapters/contracts/runtime.js";
import type { Endpoint } from "../../../adapters/contracts/transport.js";
import { type Response, writeResponse } from "./message.js";

/** §3.5.3 and §4.3: the waits after the first copy and its seven repeats. */
const WAITS: readonly Milliseconds[] = [200, 400, 800, 1600, 3200, 4000, 4000, 4000];
const T_HIST: Milliseconds = 30_000;
/** §3.2.1.2: an identifier may not be used again for so long. */
const REST: Milliseconds = 180_000;

export function repeat(clock: Clock, send: () => void, givenUp: () => void): Cancellable {
  let timer: Cancellable;
  const wait = (sent: number): void => {
    timer = clock.schedule(WAITS[sent - 1] as number, () => {
      if (sent === WAITS.length) return givenUp();
      wait(sent + 1);
      send();
    });
  };
  wait(1);
  return { cancel: () => timer.cancel() };
}

/** A command of the call agent, from its first copy until its identifier may be used again. */
export class ServerTransaction {
  readonly began: number;
  private final: string | undefined;
  private provisional = false;
  private confirmed = false;
  private timer: Cancellable | undefined;

  constructor(
    readonly id: number,
    readonly text: string,
    private readonly clock: Clock,
    private readonly send: (response: string, to: Endpoint) => void,
    private from: Endpoint,
  ) {
    this.began = clock.now();
  }

  get executing(): boolean {
    return this.final === undefined;
  }

  /** §3.5.1: after T-HIST a copy of the command is a new command. */
  get remembered(): boolean {
    return this.clock.now() - this.began < T_HIST;
  }

  get rested(): boolean {
    return this.clock.now() - this.began >= REST;
  }

  /** §3.5.6: a provisional response at once, and the final one after `time`. */
  delay(time: Milliseconds, execute: () => Response): void {
    this.provisional = true;
    this.timer = this.clock.schedule(time, () => this.respond(execute()));
    this.repeated(this.from);
  }

  /** A final response that follows a provisional one asks for 000, and is repeated until that comes. */
  respond(response: Response): void {
    this.timer?.cancel();
    const asking = this.provisional ? { ...response, parameters: { K: "", ...response.parameters } } : response;
    this.final = writeResponse(this.id, asking);
    const send = (): void => this.repeated(this.from);
    if (this.provisional) this.timer = repeat(this.clock, send, () => undefined);
    send();
  }

  repeated(from: Endpoint): void {
    this.from = from;
    if (!this.confirmed) this.send(this.final ?? writeResponse(this.id, { code: 100, comment: "Pending" }), from);
  }

  /** §3.5.2: the call agent has the response, so further copies of the command are discarded. */
  confirm(): void {
    this.confirmed = true;
    this.timer?.cancel();
  }
}
