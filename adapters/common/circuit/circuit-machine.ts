/** The base class of ISUP, TUP, R2 and No. 5 circuits: the leg that holds the circuit, its bearer and its alarms. */
import type { CallEvent, Failure, Release } from "../../../mappings/events.js";
import type { Bearer } from "../../contracts/bearer.js";
import type { CallPort, Leg, Switch } from "../../contracts/leg.js";
import type { Cancellable, LogFields } from "../../contracts/runtime.js";
import { Machine } from "../fsm/machine.js";
import { releaseBearer } from "./release-bearer.js";

export interface HoldingLeg extends Leg {
  readonly call: CallPort;
  /** A release has passed between the leg and its call. */
  released: boolean;
}

export abstract class CircuitMachine<
  State extends string,
  Inputs,
  Timer extends string,
  CircuitLeg extends HoldingLeg,
> extends Machine<State, Inputs, Timer> {
  leg: CircuitLeg | undefined;
  /** The circuit is in its trunk's pool, so an outgoing call may seize it. */
  pooled = false;
  abstract readonly trunk: { readonly name: string; readonly switch: Switch };
  abstract readonly cic: number;
  abstract readonly bearer: Bearer;
  protected alarms: Map<string, Cancellable> | undefined;

  /** The leg that holds the circuit. Throws in a state that has none. */
  get current(): CircuitLeg {
    if (!this.leg) throw new Error(`state ${this.state} has no leg`);
    return this.leg;
  }

  describe(): LogFields {
    return { call: this.leg?.call.id, trunk: this.trunk.name, circuit: this.cic, state: this.state };
  }

  /** Passes an event to the call, unless the leg is already released. */
  emit(event: CallEvent): void {
    const { leg } = this;
    if (!leg || leg.released) return;
    leg.released = event.kind === "release";
    leg.call.receive(leg, event);
  }

  failure(reason: Failure): Release {
    return this.trunk.switch.failure(reason, this.leg?.call);
  }

  /** Tells the call, if there is one, that it has lost this circuit. */
  abandon(reason: Failure): void {
    if (this.leg && !this.leg.released) this.emit(this.failure(reason));
  }

  /** Separates the circuit from its call, and disconnects its speech path. */
  detach(): void {
    this.abandon("internal-error");
    this.freeLeg();
  }

  raiseAlarm(alarm: string): void {
    this.alarms ??= new Map();
    if (!this.alarms.has(alarm)) this.alarms.set(alarm, this.runtime.monitor.alarm(alarm, this));
  }

  /** Stops the timers and clears the alarms of a circuit that a reload has removed. */
  retire(): void {
    this.halt();
    for (const alarm of this.alarms?.keys() ?? []) this.clearAlarm(alarm);
  }

  clearAlarm(alarm: string): void {
    this.alarms?.get(alarm)?.cancel();
    this.alarms?.delete(alarm);
  }

  /** The call must not wait for a circuit that cannot recover. A call whose leg is freed unreleased ends itself. */
  protected override recoveryFailed(): void {
    this.freeLeg();
  }

  private freeLeg(): void {
    const { leg } = this;
    if (!leg) return;
    leg.released = true;
    releaseBearer(this.bearer, this.runtime.monitor, this);
    this.leg = undefined;
    leg.call.freed(leg);
  }
}
