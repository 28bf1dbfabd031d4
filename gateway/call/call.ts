/** A call: its legs and what it knows. Its states are in states.ts. No part of it knows a signalling system. */
import { Machine } from "../../adapters/common/fsm/machine.js";
import type { ProgressTone } from "../../adapters/contracts/bearer.js";
import type { Branch, BranchRequest, CallPort, Leg, NumberCompleteness, Switch } from "../../adapters/contracts/leg.js";
import type { Cancellable, LogFields, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { Checkpoint, Journal, LiveCall } from "../../adapters/contracts/store.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { Address, CallEvent, Failure, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import { arriving } from "../routing/numbers.js";
import type { TraceArchive } from "../trace/archive.js";
import { announce, waitingAnnouncement } from "./announcing.js";
import { BranchOfCall } from "./branch.js";
import { CdrBuilder } from "./cdr-builder.js";
import type { OfficeData } from "./office-data.js";
import { applySpeech } from "./speech.js";
import { type CallInputs, type CallState, type CallTimer, callStates } from "./states.js";

/** The switchboard as a call sees it. */
export interface CallContext extends Switch {
  readonly runtime: Runtime;
  readonly office: OfficeData;
  readonly traces: TraceArchive;
  readonly run: string;
  readonly journal: Journal;
  /** The reason to refuse the call, if there is one. */
  admit(call: Call, setup: Setup): Failure | undefined;
  answered(call: Call): void;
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

/** For the speech path to open before an announcement, and for a pause after it. */
const AROUND_ANNOUNCEMENT: Milliseconds = 1000;

export class Call extends Machine<CallState, CallInputs, CallTimer> implements CallPort, LiveCall {
  /** The outgoing leg in use. Those that it replaced may still be clearing. */
  called: Leg | undefined;
  interworking = true;
  readonly cdr: CdrBuilder;
  admitted = false;
  saved = false;
  /** The caller has had an address complete. */
  progressed = false;
  /** What the caller hears. */
  speech: "nothing" | "through" | ProgressTone = "nothing";
  /** The release that waits for an announcement to end. */
  announced: { readonly release: Release; readonly duration: Milliseconds } | undefined;
  private callerReleased = false;
  private setUp: Routing | undefined;
  private readonly legs: Leg[];

  constructor(
    readonly context: CallContext,
    readonly id: number,
    readonly caller: Leg,
    run = context.run,
  ) {
    super(context.runtime, callStates, "seized");
    this.legs = [caller];
    this.cdr = new CdrBuilder(context.runtime.clock, context.traces.subjects, run, run !== context.run);
  }

  get routing(): Routing {
    if (!this.setUp) throw new Error(`a call in state ${this.state} is not being set up`);
    return this.setUp;
  }

  set routing(routing: Routing | undefined) {
    this.setUp = routing;
  }

  /** As received, until the call is answered or released. */
  get setup(): Setup | undefined {
    return this.setUp?.received;
  }

  /** It has not been released. */
  get live(): boolean {
    return this.state !== "announcing" && this.state !== "clearing" && this.state !== "ended";
  }

  /** Another process could carry it on. */
  get recoverable(): boolean {
    return this.state === "answered" && !!this.caller.trunk.recovery && !!this.called?.trunk.recovery;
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

  checkpoint(): Checkpoint {
    const timers = this.deadlines.map(({ timer }) => timer);
    const resumable = this.recoverable
      ? { callerToldOfClearBack: this.caller.clearedBack === true, timers }
      : undefined;
    return { record: this.cdr.draft(this), resumable };
  }

  /** Its checkpoint is out of date. */
  changed(): void {
    if (this.live) this.context.journal.changed(this);
  }

  completeness(called: Address): NumberCompleteness {
    const { context, caller } = this;
    const from = caller.trunk.name;
    const number = arriving(called, context.office.numbering(from), context.office.configuration.node.countryCode);
    this.cdr.called = number.digits;
    const analysis = context.office.plan.analyse({ number, complete: false, from, roaming: false });
    if (analysis.kind === "wait") return analysis.tooShort ? "too-short" : "possible";
    if (analysis.kind === "refuse" || analysis.complete) return "complete";
    return (analysis.route.length?.includes(number.digits.length) ?? true) ? "possible" : "too-short";
  }

  receive(leg: Leg, event: CallEvent): void {
    const { executor, monitor } = this.runtime;
    if (this.live && (leg === this.caller || leg === this.called)) this.cdr.event(event, leg !== this.caller);
    executor.run(() => {
      if (leg !== this.caller && leg !== this.called) return;
      const backward = leg !== this.caller;
      if (!backward && event.kind === "release") this.callerReleased = true;
      if (monitor.debugging) monitor.log("debug", event.kind, this, { direction: backward ? "backward" : "forward" });
      this.handle(event.kind, { event, backward } as never);
      this.changed();
    });
  }

  freed(leg: Leg): void {
    this.post("freed", leg);
  }

  moved(): void {
    if (this.live) applySpeech(this);
    this.changed();
  }

  branch(leg: Leg, wanted: BranchRequest, heard: (news: "through" | "lost") => void): Branch {
    return new BranchOfCall(this, leg, wanted, heard);
  }

  waitingAnnouncement(leg: Leg): ReturnType<CallPort["waitingAnnouncement"]> {
    return waitingAnnouncement(this, leg === this.caller ? this.called : this.caller);
  }

  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    this.cdr.message(wire, circuit, sent, message);
  }

  fired(row: Row<unknown>): void {
    this.cdr.fired(row);
    const { monitor } = this.runtime;
    if (monitor.debugging) monitor.log("debug", "row fired", this, { row: row.id, source: row.source });
  }

  /** The call does not end before this leg is free. */
  hold(leg: Leg): void {
    this.legs.push(leg);
  }

  adopt(leg: Leg): void {
    this.hold(leg);
    this.changed();
    this.called = leg;
    this.cdr.to = leg.trunk.name;
    this.cdr.toCircuit = leg.circuit < 0 ? null : leg.circuit;
    this.cdr.routed = this.routing.onward.called.digits;
  }

  forget(leg: Leg): void {
    const index = this.legs.indexOf(leg);
    if (index >= 0) this.legs.splice(index, 1);
  }

  fail(reason: Failure): CallState {
    return this.release(this.context.failure(reason, this));
  }

  /** Ends the call at once, without an announcement. */
  abort(reason: Failure): CallState {
    return this.release(this.context.failure(reason, this), false);
  }

  release(release: Release, mayAnnounce = !this.callerReleased): CallState {
    this.context.released(this, release);
    const announcing = mayAnnounce && announce(this, release);
    this.setUp?.interrogation?.cancel();
    this.setUp = undefined;
    if (!announcing) return this.clear(release);
    this.called?.send(release);
    this.called = undefined;
    return "announcing";
  }

  /** A leg that is already released takes no notice. */
  clear(release: Release): CallState {
    for (const leg of this.legs) leg.send(release);
    return this.holdsLegs ? "clearing" : "ended";
  }

  protected duration(timer: CallTimer): Milliseconds | undefined {
    const { timers } = this.context.office.configuration;
    const caller = this.caller.trunk.supervision;
    const called = this.called?.trunk.supervision;
    switch (timer) {
      case "nextDigit":
      case "minimumDigits":
      case "earlyProgress":
        return caller[timer];
      case "announcement":
        return (this.announced?.duration ?? 0) + AROUND_ANNOUNCEMENT;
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
    if (this.state === "clearing" || this.state === "ended") return undefined;
    return this.announced ? this.clear(this.announced.release) : this.abort("internal-error");
  }

  protected override entered(): void {
    if (this.state === "ended") this.context.ended(this);
  }
}
