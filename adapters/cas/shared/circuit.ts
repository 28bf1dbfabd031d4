/** What R2 and No. 5 circuits share, and the leg that is one call's use of such a circuit. */
import type { CallEvent, EventOf, Setup, SuspendOrResume } from "../../../mappings/events.js";
import { CircuitMachine } from "../../common/circuit/circuit-machine.js";
import { LegOnCircuit } from "../../common/circuit/leg-on-circuit.js";
import type { StateTable } from "../../common/fsm/machine.js";
import type { Bearer, BearerReport, Bearers, RegisterCode } from "../../contracts/bearer.js";
import type { Switch, Trunk } from "../../contracts/leg.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { Wire } from "../../contracts/trace.js";
import type { CasMapping } from "./mapping.js";
import type { CasSettings } from "./settings.js";

/** The inputs of every CAS circuit: the call's events and the operator's commands. */
export type CasInputs = { [Kind in CallEvent["kind"]]: EventOf<Kind> } & {
  blockingChanged: undefined;
  reset: undefined;
};

/** What a circuit needs from its trunk. */
export interface CircuitTrunk extends Trunk {
  readonly runtime: Runtime;
  readonly switch: Switch;
  readonly bearers: Bearers;
  readonly wire: Wire;
  readonly settings: CasSettings;
  readonly mapping: CasMapping;
  /** Called after each change of the circuit's state, so that the trunk knows whether it may be seized. */
  review(circuit: AnyCasCircuit): void;
}

/** An R2 or No. 5 circuit as its trunk and its leg see it. */
export type AnyCasCircuit = Pick<
  CasCircuit<string, CasInputs, string>,
  "trunk" | "cic" | "bearer" | "leg" | "state" | "blocked" | "pooled" | "usable" | "obstacle" | "handle" | "retire"
>;

export class CasLeg extends LegOnCircuit<AnyCasCircuit> {
  /** An outgoing leg's setup, updated with the digits and the calling number that arrive later. */
  setup: Setup | undefined;
  /** Call events that arrived while a signal was being sent. They are replayed in the next state. */
  readonly deferred: CallEvent[] = [];
}

export abstract class CasCircuit<
  State extends string,
  Inputs extends CasInputs,
  Timer extends string,
> extends CircuitMachine<State, Inputs, Timer, CasLeg> {
  /** The circuit is blocked at this end, by the operator or the configuration. */
  blocked: boolean;
  readonly bearer: Bearer;

  constructor(
    readonly trunk: CircuitTrunk,
    readonly cic: number,
    table: StateTable<never, State, Inputs, Timer>,
    state: State,
    private readonly statesWithoutCall: readonly State[],
  ) {
    super(trunk.runtime, table, state);
    this.blocked = trunk.settings.blocked.includes(cic);
    this.bearer = trunk.bearers(trunk.name, cic, (report) =>
      this.runtime.executor.run(() => this.handleReport(report)),
    );
  }

  /** The circuit is idle at both ends. */
  abstract get usable(): boolean;
  /** The inputs that are signals from the far end. One that the state does not list is logged and counted. */
  protected abstract readonly farEndSignals: ReadonlySet<keyof Inputs | Timer>;
  /** The states in which the circuit is out of service. */
  protected abstract readonly obstacleByState: Readonly<Partial<Record<State, Obstacle>>>;
  /** Turns a report from the bearer into an input. */
  protected abstract handleReport(report: BearerReport): void;

  /** What keeps the circuit from new calls, other than the call that it has. */
  get obstacle(): Obstacle | undefined {
    return this.blocked ? "blocked-here" : this.obstacleByState[this.state];
  }

  openCall(): void {
    this.leg = new CasLeg(this);
  }

  /** Adds a signal to the call's trace, with the bearer's kind and code for it and its name in the Recommendation. */
  traceSignal(sent: boolean, kind: "abcd" | "two-tone" | RegisterCode, code: number, name: string): void {
    this.leg?.call.traced(this.trunk.wire, this.cic, sent, `${kind} ${code} ${name}`);
  }

  defer(event: CallEvent): void {
    this.current.deferred.push(event);
  }

  /** Neither R2 nor No. 5 can ask for the calling number once the address is complete. */
  declineIdentityRequest(): void {
    this.emit({ kind: "identity", calling: undefined });
  }

  /** Whether the mapping sends this suspend to the far end as a clear-back. */
  sendsClearBackFor(suspend: SuspendOrResume<"suspend">): boolean {
    return this.trunk.mapping["send-suspend"].lookup(suspend, this.leg?.call).clearBack;
  }

  /** A call event that the system has no signal for is dropped silently. */
  protected unexpected(input: keyof Inputs | Timer): undefined {
    if (this.farEndSignals.has(input)) this.runtime.monitor.unexpected(this.trunk.system, String(input), this);
    return undefined;
  }

  protected override entered(): void {
    const { leg } = this;
    if (this.statesWithoutCall.includes(this.state)) this.detach();
    else if (leg?.deferred.length) this.runtime.executor.run(() => this.replay(leg));
    if (this.state === "idle") for (const alarm of this.alarms?.keys() ?? []) this.clearAlarm(alarm);
    this.trunk.review(this);
  }

  private replay(leg: CasLeg): void {
    for (const event of leg.deferred.splice(0)) if (this.leg === leg) leg.on.handle(event.kind, event);
  }
}

const defer = (circuit: { defer(event: CallEvent): void }, event: CallEvent): void => circuit.defer(event);

/** Transitions for a state that is sending a backward signal, which must end before the next can start. */
export const deferCallEvents = { answer: defer, suspend: defer, resume: defer, release: defer, information: defer };
