/** A machine that does one part of a session's work. It tells the session of its timers by `post`. */
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Flow } from "../transport/flow.js";
import type { InviteSession } from "./session.js";

/** A 2xx or a reliable provisional response, which is repeated on any transport until it is acknowledged. */
export interface Repeated {
  readonly bytes: Buffer;
  readonly flow: Flow;
  /** The CSeq of its request. */
  readonly cseq: number;
  /** It holds our offer, so its acknowledgement holds the answer. */
  readonly offers: boolean;
  wait: Milliseconds;
}

export abstract class Procedure<State extends string, Inputs, Timer extends string> extends Machine<
  State,
  Inputs,
  Timer | "repeat"
> {
  repeated: Repeated | undefined;

  constructor(
    readonly session: InviteSession,
    table: StateTable<never, State, Inputs, Timer | "repeat">,
    state: State,
  ) {
    super(session.runtime, table, state);
  }

  describe(): LogFields {
    return { ...this.session.describe(), procedure: this.state };
  }

  keepRepeating(bytes: Buffer, flow: Flow, cseq: number, offers: boolean): void {
    this.repeated = { bytes, flow, cseq, offers, wait: this.session.stack.settings.timers.T1 };
  }

  repeat(longest: Milliseconds = this.session.stack.settings.timers.T2): void {
    const { session } = this;
    const repeated = this.repeated as Repeated;
    session.user.traced(repeated.bytes, true, repeated.flow);
    session.stack.transport.send(repeated.flow, repeated.bytes);
    repeated.wait = Math.min(2 * repeated.wait, longest);
    this.start("repeat");
  }

  protected duration(timer: Timer | "repeat"): Milliseconds | undefined {
    return timer === "repeat" ? this.repeated?.wait : 64 * this.session.stack.settings.timers.T1;
  }

  /** An input that a state does not list has been overtaken, as an answer is by a CANCEL. */
  protected unexpected(): undefined {}

  protected recover(): undefined {
    this.session.post("lost", { kind: "fault" });
  }
}
