/** What the four kinds of transaction share: their timers (RFC 3261 table 4, RFC 6026), and their one way to end. */
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import { formatHostPort } from "../message/uri.js";
import type { Flow, MessageTracer, Sender } from "../transport/flow.js";
import type { SipTransport } from "../transport/transport.js";

export interface BaseTimers {
  readonly T1: Milliseconds;
  readonly T2: Milliseconds;
  readonly T4: Milliseconds;
}

export type TransactionTimer = "A" | "B" | "D" | "E" | "F" | "G" | "H" | "I" | "J" | "K" | "L" | "M";

export interface TransactionOwner {
  readonly runtime: Runtime;
  readonly transport: SipTransport;
  readonly timers: BaseTimers;
}

const SHORTEST_D: Milliseconds = 32_000;

export abstract class Transaction<State extends string, Inputs> extends Machine<
  State | "terminated",
  Inputs,
  TransactionTimer
> {
  /** The wait before the next retransmission. */
  interval: Milliseconds;

  constructor(
    readonly owner: TransactionOwner,
    table: StateTable<never, State | "terminated", Inputs, TransactionTimer>,
    state: State,
    readonly key: string,
    public flow: Flow,
    /** It is dropped with the user, so that a transaction that lingers keeps no call in memory. */
    public tracer: MessageTracer | undefined,
  ) {
    super(owner.runtime, table, state);
    this.interval = owner.timers.T1;
  }

  /** Takes the transaction out of its layer. */
  protected abstract remove(): void;

  get reliable(): boolean {
    return this.flow.transport !== "udp";
  }

  describe(): LogFields {
    const { host, port } = this.flow;
    return { ...this.owner.transport.describe(), peer: formatHostPort(host, port), state: this.state };
  }

  transmit(bytes: Buffer, sender?: Sender): void {
    this.tracer?.traced(bytes, true, this.flow);
    this.owner.transport.send(this.flow, bytes, sender);
  }

  backOff(timer: TransactionTimer, longest = Number.POSITIVE_INFINITY): void {
    this.interval = Math.min(2 * this.interval, longest);
    this.start(timer);
  }

  protected duration(timer: TransactionTimer): Milliseconds | undefined {
    const { T1, T4 } = this.owner.timers;
    switch (timer) {
      case "A":
      case "E":
      case "G":
        return this.reliable ? undefined : this.interval;
      case "D":
        return Math.max(SHORTEST_D, 64 * T1);
      case "I":
      case "K":
        return T4;
      default:
        return 64 * T1;
    }
  }

  /** What a state does not list is a copy, or has come too late, and is absorbed. */
  protected unexpected(): undefined {}

  protected recover(): "terminated" {
    return "terminated";
  }

  protected override entered(): void {
    if (this.state === "terminated") this.remove();
  }
}

export const terminate = (): "terminated" => "terminated";
