/** A call: its legs and what it knows. Its states are in states.ts. No part of it knows a signalling system. */
import { Machine } from "../../adapters/common/machine.js";
import type { Hlr } from "../../adapters/contracts/hlr.js";
import type { CallPort, Leg, Switch } from "../../adapters/contracts/leg.js";
import type { Cancellable, LogFields, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { CallEvent, Failure, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import type { Configuration } from "../config/configuration.js";
import type { NumberPlan } from "../routing/number-plan.js";
import type { Numbering } from "../routing/numbers.js";
import { type CallInputs, type CallState, type CallTimer, callStates } from "./states.js";

/** The switchboard as a call sees it. */
export interface Exchange extends Switch {
  readonly runtime: Runtime;
  readonly configuration: Configuration;
  readonly plan: NumberPlan;
  numbering(trunk: string): Numbering;
  hlr(name: string): Hlr;
  /** The reason to refuse the call, if there is one. */
  admit(call: Call, setup: Setup): Failure | undefined;
  released(call: Call, release: Release): void;
  /** The call holds nothing any more. */
  ended(call: Call): void;
}

/** What a call needs only until it is answered. */
export interface Routing {
  /** As received, with the digits that have come since. */
  received: Setup;
  /** For the outgoing leg, with the called number as analysed. */
  onward: Setup;
  trunks: readonly string[];
  /** Repeat attempts on the first of `trunks`. */
  repeats: number;
  /** Releases with a new address that have been followed. */
  redirections: number;
  /** The roaming number is to be given back to the caller's exchange. */
  redirect: boolean;
  awaitingIdentity: boolean;
  interrogation: Cancellable | undefined;
}

export class Call extends Machine<CallState, CallInputs, CallTimer> implements CallPort {
  /** The outgoing leg in use. Those that it replaced may still be clearing. */
  called: Leg | undefined;
  interworking = true;
  answered = false;
  admitted = false;
  /** The caller has had an address complete. */
  progressed = false;
  /** The last trunk that was seized. */
  destination: string | undefined;
  private setUp: Routing | undefined;
  private readonly legs: Leg[];

  constructor(
    readonly exchange: Exchange,
    readonly id: number,
    readonly caller: Leg,
  ) {
    super(exchange.runtime, callStates, "seized");
    this.legs = [caller];
  }

  get routing(): Routing {
    if (!this.setUp) throw new Error(`a call in state ${this.state} is not being set up`);
    return this.setUp;
  }

  set routing(routing: Routing | undefined) {
    this.setUp = routing;
  }

  get holdsLegs(): boolean {
    return this.legs.length > 0;
  }

  describe(): LogFields {
    const { caller, called } = this;
    return {
      call: this.id,
      state: this.state,
      from: caller.trunk.name,
      fromCircuit: caller.circuit,
      to: called?.trunk.name,
      toCircuit: called?.circuit,
      called: this.setUp?.onward.called.digits,
    };
  }

  receive(leg: Leg, event: CallEvent): void {
    const { executor, monitor } = this.runtime;
    executor.run(() => {
      if (leg !== this.caller && leg !== this.called) return;
      const backward = leg !== this.caller;
      if (monitor.debugging) monitor.log("debug", event.kind, this, { direction: backward ? "backward" : "forward" });
      this.handle(event.kind, { event, backward } as never);
    });
  }

  freed(leg: Leg): void {
    this.post("freed", leg);
  }

  fired({ id, source }: Row<unknown>): void {
    const { monitor } = this.runtime;
    if (monitor.debugging) monitor.log("debug", "row fired", this, { row: id, source });
  }

  adopt(leg: Leg): void {
    this.legs.push(leg);
    this.called = leg;
    this.destination = leg.trunk.name;
  }

  forget(leg: Leg): void {
    const index = this.legs.indexOf(leg);
    if (index >= 0) this.legs.splice(index, 1);
  }

  fail(reason: Failure): CallState {
    return this.release(this.exchange.failure(reason, this));
  }

  /** A leg that is already released takes no notice. */
  release(release: Release): CallState {
    this.exchange.released(this, release);
    this.setUp?.interrogation?.cancel();
    this.setUp = undefined;
    for (const leg of this.legs) leg.send(release);
    return this.holdsLegs ? "clearing" : "ended";
  }

  protected duration(timer: CallTimer): Milliseconds | undefined {
    const { timers } = this.exchange.configuration;
    const caller = this.caller.trunk.supervision;
    const called = this.called?.trunk.supervision;
    switch (timer) {
      case "nextDigit":
      case "minimumDigits":
      case "earlyProgress":
        return caller[timer];
      case "identityRelay":
        return timers.identity;
      case "noAnswer":
        return called?.answer ?? caller.answer ?? timers.answer;
      case "clearBack":
        return called?.clearBack ?? caller.clearBack ?? timers.clearBack;
      case "callerSuspend":
        return caller.userSuspend ?? timers.clearBack;
      case "calledSuspend":
        return called?.userSuspend ?? timers.clearBack;
    }
  }

  /** Legs pass on only what their own states allow, so this is an event that crossed another. */
  protected unexpected(input: string): undefined {
    const { monitor } = this.runtime;
    if (monitor.debugging) monitor.log("debug", `${input} has no effect`, this);
    return undefined;
  }

  protected recover(): CallState | undefined {
    return this.state === "clearing" || this.state === "ended" ? undefined : this.fail("internal-error");
  }

  protected override entered(): void {
    if (this.state === "ended") this.exchange.ended(this);
  }
}
