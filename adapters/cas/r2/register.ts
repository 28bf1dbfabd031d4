/** What the two ends of compelled register signalling (Q.440) share. A register serves one call's set-up. */
import type { Failure, Release } from "../../../mappings/events.js";
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { RegisterCode } from "../../contracts/bearer.js";
import type { CallPort } from "../../contracts/leg.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { R2Circuit, Rules } from "./circuit.js";
import type { LineInputs } from "./line.js";
import type { Group } from "./mapping.js";

export interface RegisterInputs {
  signal: number;
  silence: undefined;
}

type RegisterTimer = "signalOn" | "signalOff" | "minimumDigits" | "nextDigit" | "answerDelay";

export abstract class Register<
  State extends string,
  Inputs extends RegisterInputs,
  Timer extends RegisterTimer,
> extends Machine<State | "done", Inputs, Timer> {
  /** The group in which the next backward signal is read. */
  group: Group = "A";
  /** The far end's signal that is on now, or 0. */
  heard = 0;
  readonly rules: Rules;
  readonly call: CallPort;

  constructor(
    readonly circuit: R2Circuit,
    table: StateTable<never, State | "done", Inputs, Timer>,
    state: State,
    protected readonly sends: RegisterCode,
  ) {
    super(circuit.runtime, table, state);
    this.rules = circuit.rules;
    this.call = circuit.current.call;
    circuit.bearer.command({ kind: "listen", code: this.hears });
  }

  describe(): LogFields {
    return { ...this.circuit.describe(), register: this.state, group: this.group, signal: this.heard };
  }

  hear(signal: number): void {
    this.heard = signal;
    if (signal === 0) this.handle("silence", undefined);
    else {
      this.circuit.note(false, this.hears, signal, `${this.expectedGroup}-${signal}`);
      this.handle("signal", signal);
    }
  }

  protected abstract get expectedGroup(): string;

  private get hears(): RegisterCode {
    return this.sends === "r2-forward" ? "r2-backward" : "r2-forward";
  }

  /** 0 ends the signal. */
  sound(signal: number): void {
    this.circuit.bearer.command({ kind: "signal", code: this.sends, signal });
  }

  dismiss(): void {
    this.begin("done");
    this.sound(0);
    this.circuit.bearer.command({ kind: "listen", code: undefined });
  }

  /** The line hears of it once the event in hand is finished, unless the call has ended by then. */
  tell<Name extends keyof LineInputs>(input: Name, payload: LineInputs[Name]): void {
    const { circuit } = this;
    this.runtime.executor.run(() => {
      if ((circuit.incoming ?? circuit.outgoing) === (this as unknown)) circuit.handle(input, payload);
    });
  }

  fail(reason: Failure | Release): void {
    this.tell("registerFailed", typeof reason === "string" ? this.circuit.failure(reason) : reason);
  }

  /** A signal that has no meaning here. */
  failOnSignal(): void {
    this.runtime.monitor.unexpected("r2", "register-signal", this);
    this.fail("protocol-error");
  }

  protected duration(timer: Timer): Milliseconds {
    return this.rules.settings.timers[timer];
  }

  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): "done" {
    this.fail("internal-error");
    return "done";
  }
}
