/** What the two ends of compelled register signalling (Q.440) share. A register serves one call's set-up. */
import type { CallEvent, Failure, Progress, Release } from "../../../mappings/events.js";
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { Bearer, RegisterCode } from "../../contracts/bearer.js";
import type { CallPort } from "../../contracts/leg.js";
import type { LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { CasLeg } from "../shared/circuit.js";
import type { Group, ReleasingSignal } from "./mapping.js";
import type { R2Rules } from "./rules.js";

/** The inputs that a register gives to its circuit's line signalling. */
export interface RegisterOutcomes {
  /** The incoming register has sent its final signal, and the speech path is free. */
  accepted: undefined;
  /** The outgoing register has received a final signal that accepts the call. */
  addressComplete: Progress;
  registerFailed: Release;
}

/** What a register needs from its circuit. */
export interface RegisterCircuit {
  readonly runtime: Runtime;
  readonly rules: R2Rules;
  readonly bearer: Bearer;
  readonly current: CasLeg;
  /** The register that is serving the circuit, if any. */
  readonly register: object | undefined;
  describe(): LogFields;
  emit(event: CallEvent): void;
  failure(reason: Failure): Release;
  releaseFor(signal: ReleasingSignal): Release;
  traceSignal(sent: boolean, kind: RegisterCode, signal: number, name: string): void;
  handle<Name extends keyof RegisterOutcomes>(input: Name, payload: RegisterOutcomes[Name]): void;
}

/** The start of a signal from the far end, and its end. */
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
  /** The signal that the far end is sending, or 0 for silence. */
  receivedSignal = 0;
  readonly rules: R2Rules;
  readonly call: CallPort;

  constructor(
    readonly circuit: RegisterCircuit,
    table: StateTable<never, State | "done", Inputs, Timer>,
    state: State,
    protected readonly sendCode: RegisterCode,
  ) {
    super(circuit.runtime, table, state);
    this.rules = circuit.rules;
    this.call = circuit.current.call;
    circuit.bearer.command({ kind: "listen", code: this.receiveCode });
  }

  describe(): LogFields {
    return { ...this.circuit.describe(), register: this.state, group: this.group, signal: this.receivedSignal };
  }

  receive(signal: number): void {
    this.receivedSignal = signal;
    if (signal === 0) this.handle("silence", undefined);
    else {
      this.circuit.traceSignal(false, this.receiveCode, signal, `${this.receivedGroup}-${signal}`);
      this.handle("signal", signal);
    }
  }

  /** The group of the far end's next signal, for the trace. */
  protected abstract get receivedGroup(): string;

  private get receiveCode(): RegisterCode {
    return this.sendCode === "r2-forward" ? "r2-backward" : "r2-forward";
  }

  /** Starts a signal, which stays on until another replaces it. Signal 0 is silence. */
  sendTone(signal: number): void {
    this.circuit.bearer.command({ kind: "signal", code: this.sendCode, signal });
  }

  release(): void {
    this.begin("done");
    this.sendTone(0);
    this.circuit.bearer.command({ kind: "listen", code: undefined });
  }

  /** Gives the line an outcome after the current event, unless the register has been released by then. */
  notifyLine<Name extends keyof RegisterOutcomes>(input: Name, payload: RegisterOutcomes[Name]): void {
    const { circuit } = this;
    this.runtime.executor.run(() => {
      if (circuit.register === this) circuit.handle(input, payload);
    });
  }

  fail(reason: Failure | Release): void {
    this.notifyLine("registerFailed", typeof reason === "string" ? this.circuit.failure(reason) : reason);
  }

  /** Fails the call because the received signal has no meaning at this point. */
  failOnSignal(): void {
    this.runtime.monitor.unexpected("r2", "register-signal", this);
    this.fail("protocol-error");
  }

  protected duration(timer: Timer): Milliseconds {
    return this.rules.settings.timers[timer];
  }

  /** Tones can start and end at any time. One that a state does not list is left to its timer. */
  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): "done" {
    this.fail("internal-error");
    return "done";
  }
}
