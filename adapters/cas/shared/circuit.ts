/** A circuit that signals inside itself, and one call's use of it: what R2 and No. 5 share. */
import type { CallEvent, EventOf, Pause, Setup } from "../../../mappings/events.js";
import { CircuitMachine } from "../../common/circuit/circuit-machine.js";
import { LegOnCircuit } from "../../common/circuit/leg-on-circuit.js";
import type { StateTable } from "../../common/fsm/machine.js";
import type { Bearer, BearerReport, RegisterCode } from "../../contracts/bearer.js";
import type { CasTrunk } from "./trunk.js";

/** The call's events, and the operator's commands. */
export type CasInputs = { [Kind in CallEvent["kind"]]: EventOf<Kind> } & {
  blockingChanged: undefined;
  reset: undefined;
};

export type AnyCasCircuit = Pick<
  CasCircuit<string, CasInputs, string>,
  "trunk" | "cic" | "bearer" | "leg" | "state" | "blocked" | "pooled" | "usable" | "handle" | "retire"
>;

export class CasLeg extends LegOnCircuit<AnyCasCircuit> {
  /** On an outgoing leg, with what has come since. */
  setup: Setup | undefined;
  /** Events that came while a signal was still under way. */
  readonly deferred: CallEvent[] = [];
}

export abstract class CasCircuit<
  State extends string,
  Inputs extends CasInputs,
  Timer extends string,
> extends CircuitMachine<State, Inputs, Timer, CasLeg> {
  /** By our operator. */
  blocked: boolean;
  readonly bearer: Bearer;

  constructor(
    readonly trunk: CasTrunk,
    readonly cic: number,
    table: StateTable<never, State, Inputs, Timer>,
    state: State,
    private readonly statesWithoutCall: readonly State[],
  ) {
    super(trunk.runtime, table, state);
    this.blocked = trunk.settings.blocked.includes(cic);
    this.bearer = trunk.bearers(trunk.name, cic, (report) => this.runtime.executor.run(() => this.reported(report)));
  }

  /** It is idle at both ends. */
  abstract get usable(): boolean;
  protected abstract reported(report: BearerReport): void;

  openCall(): void {
    this.leg = new CasLeg(this as unknown as AnyCasCircuit);
  }

  /** A signal for the call's trace: its kind and code as the bearer has them, and its name. */
  note(sent: boolean, kind: "abcd" | "two-tone" | RegisterCode, code: number, name: string): void {
    this.leg?.call.traced(this.trunk.wire, this.cic, sent, `${kind} ${code} ${name}`);
  }

  /** Keeps the event for the next state. */
  defer(event: CallEvent): void {
    this.current.deferred.push(event);
  }

  /** Neither system can ask for the caller's number once the address is in. */
  refuseIdentity(): void {
    this.emit({ kind: "identity", calling: undefined });
  }

  clearsBack(suspend: Pause<"suspend">): boolean {
    return this.trunk.mapping["send-suspend"].lookup(suspend, this.leg?.call).clearBack;
  }

  /** The names of the far end's signals are in capitals. An event that the system has no signal for is dropped. */
  protected unexpected(input: keyof Inputs | Timer): undefined {
    const name = String(input);
    if (name === name.toUpperCase()) this.runtime.monitor.unexpected(this.trunk.system, name.toLowerCase(), this);
    return undefined;
  }

  protected override entered(): void {
    const { leg } = this;
    if (this.statesWithoutCall.includes(this.state)) this.detach();
    else if (leg?.deferred.length) this.runtime.executor.run(() => this.replay(leg));
    if (this.state === "idle") for (const alarm of this.alarms?.keys() ?? []) this.lower(alarm);
    this.trunk.review(this as unknown as AnyCasCircuit);
  }

  private replay(leg: CasLeg): void {
    for (const event of leg.deferred.splice(0)) if (this.leg === leg) this.handle(event.kind, event as never);
  }
}

const defer = (circuit: { defer(event: CallEvent): void }, event: CallEvent): void => circuit.defer(event);

/** For a state in which a backward signal is under way. */
export const deferring = { answer: defer, suspend: defer, resume: defer, release: defer, information: defer };
