/** One command of ours, repeated until it has its final response (RFC 3435 §3.5.3, §3.5.6 and §4.3). */
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { Instant, LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Response } from "./message.js";
import type { MediaGatewaySettings } from "./settings.js";

/** Max2 of §4.3. */
const MOST_REPEATS = 7;

export const verbs = ["CRCX", "MDCX", "DLCX", "RQNT", "AUEP", "AUCX"] as const;
export type Verb = (typeof verbs)[number];

/** The media gateway, as its transactions see it. */
export interface TransactionLayer {
  readonly name: string;
  readonly runtime: Runtime;
  readonly settings: MediaGatewaySettings;
  transmit(transaction: Transaction): void;
  /** `response` is undefined if the transaction has been given up. */
  ended(transaction: Transaction, response: Response | undefined): void;
}

export interface TransactionUser {
  traced(sent: boolean, bytes: Buffer): void;
  /** The command has been repeated, or has had a provisional response. */
  delayed(): void;
  finished(response: Response | undefined): void;
}

type State = "sent" | "executing" | "done";
type Timer = "repeat" | "provisional";
type Inputs = Record<"interim" | "final", Response>;

const finish = (transaction: Transaction, response: Response): State => transaction.finish(response);

/** A command that the call agent has sent to a media gateway by MGCP. It is `executing` after a provisional response. */
export const mgcpTransactionStates: StateTable<Transaction, State, Inputs, Timer> = {
  sent: {
    initial: true,
    timers: ["repeat"],
    to: ["executing", "done"],
    on: { final: finish, interim: () => "executing", repeat: (transaction) => transaction.repeat() },
  },
  executing: {
    timers: ["provisional"],
    to: ["done"],
    on: { final: finish, provisional: (transaction) => transaction.repeat() },
  },
  done: { to: [], on: {} },
};

export class Transaction extends Machine<State, Inputs, Timer> {
  repeats = 0;
  readonly began: Instant;

  constructor(
    private readonly layer: TransactionLayer,
    readonly verb: Verb,
    readonly id: number,
    readonly bytes: Buffer,
    readonly user: TransactionUser,
  ) {
    super(layer.runtime, mgcpTransactionStates, "sent");
    this.began = layer.runtime.executor.eventTime();
  }

  describe(): LogFields {
    return { mediaGateway: this.layer.name, verb: this.verb, transaction: this.id, state: this.state };
  }

  send(): void {
    this.begin("sent");
    this.layer.transmit(this);
  }

  repeat(): State {
    if (this.repeats === MOST_REPEATS || this.timeLeft <= 0) return this.finish(undefined);
    this.repeats++;
    this.layer.transmit(this);
    return this.state;
  }

  finish(response: Response | undefined): State {
    this.layer.ended(this, response);
    return "done";
  }

  /** §3.5.3: each wait is between half and all of a delay that doubles. */
  protected duration(timer: Timer): Milliseconds {
    const { repeat, longestRepeat, provisional } = this.layer.settings.timers;
    if (timer === "repeat" && this.repeats === 0) return repeat;
    const backoff = (repeat * 2 ** this.repeats * (1 + this.runtime.random())) / 2;
    const wait = timer === "provisional" ? provisional : Math.min(backoff, longestRepeat);
    return Math.max(0, Math.min(wait, this.timeLeft));
  }

  /** A repeated command may get its provisional response again. */
  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): State {
    return this.finish(undefined);
  }

  protected override entered(): void {
    if (this.state === "executing" || (this.state === "sent" && this.repeats > 0)) this.user.delayed();
  }

  private get timeLeft(): Milliseconds {
    return this.began + this.layer.settings.timers.giveUp - this.runtime.clock.now();
  }
}
