/** An ISUP or TUP circuit. The state table is in states.ts. */
import type { CallEvent, Failure, Release } from "../../mappings/events.js";
import { Machine } from "../common/machine.js";
import type { Bearer } from "../contracts/bearer.js";
import type { Cancellable, LogFields, Milliseconds } from "../contracts/runtime.js";
import type { CircuitTimer, Messages, Signal } from "./dialect.js";
import type { CircuitLeg } from "./leg.js";
import { type CircuitInputs, type CircuitState, circuitStates, statesWithCall, unreasonable } from "./states.js";
import type { CircuitTrunk } from "./trunk.js";

export class Circuit extends Machine<CircuitState, CircuitInputs, CircuitTimer> {
  leg: CircuitLeg | undefined;
  /** Bits of `Block`. Blocking is apart from the call state. */
  localBlocks = 0;
  remoteBlocks = 0;
  /** The release that is repeated until it is acknowledged. */
  clearing: Messages = [];
  /** It may be seized for an outgoing call. */
  pooled = false;
  readonly bearer: Bearer;
  private looped = false;
  private checking = false;
  private alarms: Map<string, Cancellable> | undefined;

  constructor(
    readonly trunk: CircuitTrunk,
    readonly cic: number,
    state: CircuitState,
  ) {
    super(trunk.runtime, circuitStates, state);
    this.bearer = trunk.bearers(trunk.name, cic, () => this.post("checkPassed", undefined));
  }

  /** Q.764 2.9.1.4 and Q.724 §2.5: the higher point code controls the even circuits. */
  get controlled(): boolean {
    const { local, remote } = this.trunk.destination;
    return local > remote === (this.cic % 2 === 0);
  }

  /** The circuit that this one's speech is wired to. */
  get twin(): Circuit | undefined {
    return this.trunk.twin?.circuit(this.cic);
  }

  /** The leg, in a state that has one. */
  get current(): CircuitLeg {
    if (!this.leg) throw new Error(`state ${this.state} has no leg`);
    return this.leg;
  }

  describe(): LogFields {
    return { call: this.leg?.call.id, trunk: this.trunk.name, circuit: this.cic, state: this.state };
  }

  send(messages: Messages): void {
    this.trunk.send(this.cic, messages);
  }

  signal(signal: Signal): void {
    this.send(this.trunk.dialect.signal(this.cic, signal));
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

  detach(): void {
    const { leg } = this;
    if (!leg) return;
    this.abandon("internal-error");
    this.leg = undefined;
    this.bearer.command({ kind: "release" });
    leg.call.freed(leg);
  }

  loop(closed: boolean): void {
    if (closed === this.looped) return;
    this.looped = closed;
    this.bearer.command({ kind: "loop", closed });
  }

  checkTone(sending: boolean): void {
    this.checking = sending;
    this.bearer.command({ kind: "check", sending });
  }

  raise(alarm: string): void {
    this.alarms ??= new Map();
    if (!this.alarms.has(alarm)) this.alarms.set(alarm, this.runtime.monitor.alarm(alarm, this));
  }

  lower(alarm: string): void {
    this.alarms?.get(alarm)?.cancel();
    this.alarms?.delete(alarm);
  }

  unexpected(input: string): CircuitState | undefined {
    return unreasonable(this, input);
  }

  protected duration(timer: CircuitTimer): Milliseconds | undefined {
    return this.trunk.timers.circuit[timer];
  }

  protected recover(): CircuitState {
    this.abandon("internal-error");
    this.signal("RSC");
    return "resetting";
  }

  protected override entered(): void {
    if (!statesWithCall.has(this.state)) this.detach();
    if (this.checking && this.state !== "checking" && this.state !== "rechecking") this.checkTone(false);
    if (this.looped && this.state !== "looped" && !this.running("continuityReport")) this.loop(false);
    if (this.state !== "looped" && this.twin?.state === "lendingLoop") this.twin.post("returnLoop", undefined);
    if (this.state === "idle" && this.alarms) {
      for (const alarm of this.alarms.keys()) if (alarm !== "circuit-unequipped") this.lower(alarm);
    }
    this.trunk.review(this);
  }
}
