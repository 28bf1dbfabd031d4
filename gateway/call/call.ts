/** A call: its legs, its record and its release. Its state table is in states.ts. It knows no signalling system. */
import { Machine, type StateTable } from "../../adapters/common/fsm/machine.js";
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type {
  Branch,
  BranchListener,
  BranchRequest,
  CallPort,
  Leg,
  NumberCompleteness,
  Switch,
  WaitingAnnouncement,
} from "../../adapters/contracts/leg.js";
import type { Cancellable, LogFields, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { Checkpoint, Journal, LiveCall, ResumableCall } from "../../adapters/contracts/store.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { Address, CallEvent, Failure, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import type { Route } from "../config/schema.js";
import type { Origin } from "../routing/dial-plan.js";
import type { Hunt } from "../routing/hunt.js";
import type { Step } from "../routing/steps.js";
import type { TraceArchive } from "../trace/archive.js";
import { announceRelease, waitingAnnouncement } from "./announcing.js";
import { BranchOfCall } from "./branch.js";
import { CdrBuilder } from "./cdr-builder.js";
import { type CallInputs, type CallState, type CallTimer, fromLeg } from "./inputs.js";
import type { HeldRecord } from "./media-counts.js";
import type { OfficeData } from "./office-data.js";
import { applySpeech, type SpeechConnection } from "./speech.js";
import type { TrunkCalls, TrunkUsage } from "./trunk-usage.js";

/** The switchboard as a call sees it. */
export interface CallContext extends Switch {
  readonly runtime: Runtime;
  readonly office: OfficeData;
  readonly usage: TrunkUsage;
  readonly traces: TraceArchive;
  readonly run: string;
  readonly node: string;
  readonly journal: Journal;
  /** Returns the reason to refuse the call, or undefined if it is admitted. */
  admit(call: Call, setup: Setup): Failure | undefined;
  answered(call: Call): void;
  /** Writes the call's record. */
  released(call: Call, release: Release): void;
  /** The last of the call's legs is free. */
  ended(call: Call): void;
}

/** What a call needs only until it is answered. */
export interface Routing {
  /** The caller's setup, with the digits that have come since. */
  received: Setup;
  /** The setup for the outgoing leg, with the called number as analysed. */
  onward: Setup;
  /** The setup as it was last sent. */
  sent: Setup | undefined;
  /** The route in use, and how many the call has had. */
  route: Route | undefined;
  routes: number;
  hunt: Hunt | undefined;
  /** How many releases with a new address the call has followed. */
  redirections: number;
  /** The roaming number is to be given back to the caller's exchange. */
  redirect: boolean;
  /** The route lets media go direct between two sessions. */
  direct: boolean;
  awaitingIdentity: boolean;
  /** Why the call was not admitted. It is refused unless further digits make it an emergency call. */
  refusal: Failure | undefined;
  /** The onward number needs no portability look-up, or has had it. */
  lookedUp: boolean;
  /** The outgoing leg has reported alerting or in-band information. */
  alerted: boolean;
  interrogation: Cancellable | undefined;
}

/** Added to an announcement's duration, for the speech path to open before it and for a pause after it. */
const ANNOUNCEMENT_MARGIN: Milliseconds = 1000;

/** The release of a call for which even mappings/failures.yaml cannot be read: Q.850 cause 41, in a transit network. */
const LAST_RESORT: Release = {
  kind: "release",
  cause: 41,
  location: 3,
  origin: "local",
  reason: "internal-error",
  retry: "never",
};

export class Call extends Machine<CallState, CallInputs, CallTimer> implements CallPort, LiveCall {
  /** The outgoing leg in use. The legs of earlier attempts may still be clearing. */
  called: Leg | undefined;
  interworking = true;
  readonly cdr: CdrBuilder;
  /** The call counts towards `limits.calls`. */
  admitted = false;
  /** The counts of the trunks whose `limits` the call counts towards. */
  callerTrunkCalls: TrunkCalls | undefined;
  calledTrunkCalls: TrunkCalls | undefined;
  saved = false;
  unsavedPlace: number | undefined;
  /** The caller has been sent an address-complete signal. */
  progressed = false;
  speech: SpeechConnection["speech"] = "nothing";
  /** The release that waits for an announcement to end. */
  announced: { readonly release: Release; readonly duration: Milliseconds } | undefined;
  heldRecord: HeldRecord | undefined;
  private callerReleased = false;
  private routingState: Routing | undefined;
  /** The legs that are not yet free, those of branches and earlier attempts included. */
  private legs: readonly Leg[];

  constructor(
    table: StateTable<Call, CallState, CallInputs, CallTimer>,
    readonly context: CallContext,
    readonly id: number,
    readonly caller: Leg,
    run = context.run,
  ) {
    super(context.runtime, table, "seized");
    this.legs = [caller];
    this.cdr = new CdrBuilder(context.runtime, this, context.traces.subjects, run, context.node);
  }

  get routing(): Routing {
    if (!this.routingState) throw new Error(`a call in state ${this.state} is not being set up`);
    return this.routingState;
  }

  set routing(routing: Routing | undefined) {
    this.routingState = routing;
  }

  /** The caller's setup, until the call is answered or released. */
  get setup(): Setup | undefined {
    return this.routingState?.received;
  }

  /** The name of the trunk that the call is routed as coming from. */
  get from(): string {
    return this.caller.test?.from ?? this.caller.trunk.name;
  }

  /** An emergency or distress call, which no trunk's limit applies to. */
  get exempt(): boolean {
    return this.cdr.emergency || (this.setup?.priority ?? this.cdr.priority) === "distress";
  }

  /** The call has not been released. */
  get live(): boolean {
    return this.state !== "announcing" && this.state !== "clearing" && this.state !== "ended";
  }

  /** The call may be left up at shutdown: a process that starts from the configuration in force would resume it. */
  get recoverable(): boolean {
    const { caller, called } = this;
    const stays = (leg: Leg): boolean => this.isConfigured(leg) && (!leg.save || leg.save() !== undefined);
    return !!called && !!this.resumable() && stays(caller) && stays(called);
  }

  /** Every leg is free, and the record waits for nothing. */
  get finished(): boolean {
    return this.legs.length === 0 && !this.heldRecord;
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
      called: this.routingState?.onward.called.digits,
    };
  }

  checkpoint(): Checkpoint {
    const from = this.caller.save?.() ?? null;
    const to = this.called?.save?.() ?? null;
    return {
      record: this.heldRecord?.record ?? this.cdr.draft(this),
      resumable: this.resumable(),
      legs: from || to ? [from, to] : undefined,
    };
  }

  /** Tells the journal that the call's checkpoint is out of date. */
  changed(): void {
    if (!this.live) return;
    try {
      this.context.journal.changed(this);
    } catch (error) {
      // A checkpoint matters only after a crash, so the call goes on without it.
      this.runtime.monitor.fault(error, this);
    }
  }

  completeness(called: Address): NumberCompleteness {
    const origin = { from: this.from, caller: undefined, at: wallTime(this.runtime.clock) };
    const { number, analysis } = this.context.office.plan.receive(called, false, origin, []);
    this.cdr.called = number.digits;
    if (analysis.kind === "wait") return analysis.tooShort ? "too-short" : "possible";
    if (analysis.kind === "refuse" || analysis.complete) return "complete";
    return (analysis.route.length?.includes(number.digits.length) ?? true) ? "possible" : "too-short";
  }

  /** What the choice of a route knows of the call at this moment. */
  origin(setup = this.routing.onward): Origin {
    const { clock, executor } = this.runtime;
    return this.context.office.plan.originOf(this.from, setup, wallTime(clock, executor.eventTime()));
  }

  /** Puts the dial plan's rules that have fired into the trace. */
  note(steps: readonly Step[]): void {
    for (const [label, text] of steps) this.cdr.note(`${label}: ${text}`);
  }

  recordCalling(calling: Address | undefined): void {
    const number = this.context.office.plan.international(calling, this.from);
    this.cdr.callingInternational = number?.nature === "international" ? number.digits : null;
  }

  skipped(trunk: string, release: Release): void {
    this.cdr.skipped(trunk, release, this.context.office.numbering(trunk).tariff ?? null);
  }

  receive(leg: Leg, event: CallEvent): void {
    if (this.live && (leg === this.caller || leg === this.called)) this.cdr.event(event, leg !== this.caller);
    this.runtime.executor.run(Call.deliver, this, leg, event);
  }

  freed(leg: Leg): void {
    this.post("freed", leg);
  }

  moved(): void {
    if (this.live) applySpeech(this);
    this.changed();
  }

  branch(leg: Leg, request: BranchRequest, listener: BranchListener): Branch {
    return new BranchOfCall(this, leg, request, listener);
  }

  waitingAnnouncement(leg: Leg): WaitingAnnouncement | undefined {
    return waitingAnnouncement(this.context.office, leg === this.caller ? this.called : this.caller);
  }

  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    this.cdr.message(wire, circuit, sent, message);
  }

  fired(row: Row<unknown>): void {
    this.cdr.fired(row);
    const { monitor } = this.runtime;
    if (monitor.debugging) monitor.log("debug", "row fired", this, { row: row.id, source: row.source });
  }

  /** Keeps the call from ending until this leg is free. */
  hold(leg: Leg): void {
    // `push` would leave room for 16 more, which a held call would keep.
    this.legs = this.legs.toSpliced(this.legs.length, 0, leg);
  }

  /** Makes a newly seized leg the call's outgoing leg. */
  adopt(leg: Leg): void {
    this.hold(leg);
    this.changed();
    this.called = leg;
    this.cdr.to = leg.trunk.name;
    this.cdr.toCircuit = leg.circuit ?? null;
    this.cdr.toSession = leg.session;
    this.cdr.routed = this.routing.onward.called.digits;
    const { office, usage } = this.context;
    this.calledTrunkCalls = usage.add(leg.trunk.name);
    this.cdr.attempt(leg, this.routing.sent as Setup, office.numbering(leg.trunk.name).tariff ?? null);
  }

  /** The call goes on without its outgoing leg, which has been released. */
  dropCalled(): void {
    this.called = undefined;
    this.stop("silence");
    if (this.calledTrunkCalls) this.calledTrunkCalls.count--;
    this.calledTrunkCalls = undefined;
  }

  /** The call has been released, and counts towards no trunk's limits. */
  leaveTrunks(): void {
    if (this.callerTrunkCalls) this.callerTrunkCalls.count--;
    if (this.calledTrunkCalls) this.calledTrunkCalls.count--;
    this.callerTrunkCalls = undefined;
    this.calledTrunkCalls = undefined;
  }

  forget(leg: Leg): void {
    const index = this.legs.indexOf(leg);
    if (index >= 0) this.legs = this.legs.toSpliced(index, 1);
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
    const { setup } = this;
    const duration =
      mayAnnounce && setup ? announceRelease(this.context.office, this.caller, setup, release) : undefined;
    this.endRouting();
    if (duration === undefined) return this.clear(release);
    this.announced = { release, duration };
    this.called?.send(release);
    this.called = undefined;
    return "announcing";
  }

  /** Sends the release to every leg. A leg that is already released ignores it. */
  clear(release: Release): CallState {
    for (const leg of this.legs) leg.send(release);
    return this.finished ? "ended" : "clearing";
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
        return (this.announced?.duration ?? 0) + ANNOUNCEMENT_MARGIN;
      case "identityRelay":
        return timers.identity;
      case "silence":
        return this.routingState?.route?.rerouteAfter;
      case "longestCall":
        return this.timeLeft();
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

  /** Legs pass on only what their own states allow, so an unlisted event has merely crossed another. */
  protected unexpected(input: string): undefined {
    const { monitor } = this.runtime;
    if (monitor.debugging) monitor.log("debug", `${input} has no effect`, this);
    return undefined;
  }

  /** Ends the call. If it has been released already, the record stands and the legs get that same release. */
  protected recover(): CallState | undefined {
    if (this.state === "ended") return undefined;
    const recorded = this.cdr.release;
    const release = recorded ?? this.guarded(() => this.context.failure("internal-error", this)) ?? LAST_RESORT;
    if (!recorded) this.guarded(() => this.context.released(this, release));
    this.guarded(() => this.endRouting());
    return this.clear(release);
  }

  protected override entered(): void {
    if (this.state === "ended") this.context.ended(this);
  }

  private static deliver(call: Call, leg: Leg, event: CallEvent): void {
    if (leg !== call.caller && leg !== call.called) return;
    const { monitor } = call.runtime;
    const backward = leg !== call.caller;
    if (!backward && event.kind === "release") call.callerReleased = true;
    if (monitor.debugging) monitor.log("debug", event.kind, call, { direction: backward ? "backward" : "forward" });
    call.handle(event.kind, fromLeg<CallEvent["kind"]>(event, backward));
    call.changed();
  }

  /** The lower `limits.duration` of the two trunks, less what a recovered call has used of it. */
  private timeLeft(): Milliseconds | undefined {
    const { office } = this.context;
    const ofCaller = office.numbering(this.caller.trunk.name).limits?.duration;
    const ofCalled = office.numbering(this.called?.trunk.name).limits?.duration ?? ofCaller;
    if (ofCalled === undefined || this.exempt) return undefined;
    const now = this.runtime.clock.now();
    return Math.max(0, Math.min(ofCaller ?? ofCalled, ofCalled) - (now - (this.cdr.answered ?? now)));
  }

  /** This ignores reloads, which take no new checkpoints. The next process checks its own configuration. */
  private resumable(): ResumableCall | undefined {
    const from = this.caller.trunk.recovery;
    const to = this.called?.trunk.recovery;
    if (this.state !== "answered" || !from || !to) return undefined;
    return {
      callerToldOfClearBack: this.caller.clearedBack === true,
      timers: this.deadlines.map(({ timer }) => timer),
      trunkIdentities: [from.identity, to.identity],
    };
  }

  /** False for a leg whose trunk or circuit a reload has removed. */
  private isConfigured({ trunk, circuit }: Leg): boolean {
    const settings = this.context.office.configuration.trunks.get(trunk.name)?.settings;
    return !!settings && (circuit === undefined || !!settings.circuits?.includes(circuit));
  }

  private endRouting(): void {
    const interrogation = this.routingState?.interrogation;
    this.routingState = undefined;
    interrogation?.cancel();
  }

  /** Runs one step of the recovery, so that a second fault does not prevent the steps after it. */
  private guarded<Result>(step: () => Result): Result | undefined {
    try {
      return step();
    } catch (error) {
      this.runtime.monitor.fault(error, this);
      return undefined;
    }
  }
}
