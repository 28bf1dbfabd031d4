/** The calls in progress. Trunks open calls here, and calls report their answer, release and end. */
import { SlotMap } from "../../adapters/common/collections/slot-map.js";
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type { CallPort, Leg, Trunk } from "../../adapters/contracts/leg.js";
import type { Load, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { CallRecord, Journal } from "../../adapters/contracts/store.js";
import type { Failure, Release, Setup } from "../../mappings/events.js";
import type { RowObserver } from "../../mappings/table.js";
import { nodeNameOf } from "../config/configuration.js";
import { CallStatistics } from "../monitoring/call-statistics.js";
import { TraceArchive } from "../trace/archive.js";
import { Admission } from "./admission.js";
import { Call, type CallContext } from "./call.js";
import { HeldRecord } from "./media-counts.js";
import type { OfficeData } from "./office-data.js";
import { callStates } from "./states.js";
import { TEST_TRUNK } from "./test-call.js";
import { TrunkUsage } from "./trunk-usage.js";

export class Switchboard implements CallContext {
  readonly calls = new SlotMap<Call>();
  readonly statistics: CallStatistics;
  readonly traces: TraceArchive;
  /** Names this process, to tell its calls from those of any other that shares the store. */
  readonly run: string;
  readonly node: string;
  readonly admission: Admission;
  readonly usage: TrunkUsage;
  onEnded: (() => void) | undefined;
  private readonly recoveredRuns = new Map<number, string>();
  private lastId = 0;

  constructor(
    readonly runtime: Runtime,
    readonly office: OfficeData,
    readonly journal: Journal,
    load?: Load,
  ) {
    const { clock, random } = runtime;
    this.run = [clock.now() / 1000, 36 ** 3 * (1 + 35 * random())]
      .map((part) => Math.floor(part).toString(36))
      .join("");
    this.node = nodeNameOf(office.configuration);
    this.traces = new TraceArchive(office.configuration.limits.traceMegabytes);
    this.usage = new TrunkUsage(clock, office);
    this.admission = new Admission(runtime, () => office.configuration.limits.calls, load);
    this.statistics = new CallStatistics({ now: () => runtime.executor.eventTime() });
    clock.onStep?.((step) => runtime.executor.run(() => this.clockStepped(step)));
  }

  get congestion(): 0 | 1 | 2 {
    return this.admission.congestion;
  }

  get draining(): boolean {
    return this.admission.draining;
  }

  trunk(name: string): Trunk | undefined {
    return this.office.trunks.get(name);
  }

  /** A fault in the counting or the journal does not stop the call from being opened, and so recorded. */
  open(leg: Leg): CallPort {
    const call = new Call(callStates, this, ++this.lastId, leg);
    try {
      this.statistics.attempted();
    } catch (error) {
      this.runtime.monitor.fault(error, call);
    }
    this.calls.set(call.id, call);
    call.changed();
    return call;
  }

  failure(reason: Failure, call: RowObserver | undefined): Release {
    const { cause, location, origin, retry } = this.office.configuration.mappings.failures.causes.lookup(
      { reason },
      call,
    );
    return { kind: "release", cause, location, origin, retry, reason };
  }

  /** Registers a call that is resumed from a checkpoint. The call keeps its number. */
  reopen(call: Call): void {
    this.calls.set(call.id, call);
    this.recoveredRuns.set(call.id, call.cdr.run);
    this.lastId = Math.max(this.lastId, call.id);
    this.admission.admitted++;
    call.admitted = true;
    call.callerTrunkCalls = this.usage.add(call.caller.trunk.name, false);
    this.journal.recovered(call);
  }

  /** The `run` of the process that began the call with this number. */
  runOf(id: number): string {
    return this.recoveredRuns.get(id) ?? this.run;
  }

  sheds(urgent: () => boolean): boolean {
    return this.admission.sheds(urgent);
  }

  dialsEmergency(trunk: string, dialled: () => Pick<Setup, "called" | "complete"> | undefined): boolean {
    const { plan } = this.office;
    const address = plan.hasEmergency ? dialled() : undefined;
    return !!address && plan.mayBeEmergency(address.called, address.complete, trunk, wallTime(this.runtime.clock));
  }

  admit(call: Call, setup: Setup): Failure | undefined {
    const { name, shedsUndecoded = false } = call.caller.trunk;
    const { exempt } = call;
    const refusal =
      (exempt ? undefined : this.usage.refusal(name)) ?? this.admission.admit(setup, shedsUndecoded, exempt);
    call.admitted = refusal === undefined;
    if (call.admitted) call.callerTrunkCalls = this.usage.add(name);
    return refusal;
  }

  answered({ cdr }: Call): void {
    cdr.answered = this.runtime.clock.now();
    this.statistics.answered();
  }

  released(call: Call, release: Release): void {
    const { cause, origin, reason } = release;
    const { cdr, caller } = call;
    if (call.admitted) this.admission.admitted--;
    call.admitted = false;
    call.leaveTrunks();
    const record = cdr.close(call, release);
    if (caller.mediaConnection || call.called?.mediaConnection) this.recordWithCounts(call, record);
    else this.record(call, record);
    this.statistics.released(caller.trunk.name, cdr.to ?? "", cdr.answered !== null, release);
    if (record.from !== TEST_TRUNK) this.statistics.measured(record, cdr.attempts);
    if (origin === "local" && reason !== "redirected")
      this.runtime.monitor.log("info", "call released by the gateway", call, { reason, cause });
  }

  ended({ id, cdr }: Call): void {
    const { trace } = cdr;
    cdr.trace = undefined;
    this.calls.delete(id);
    this.onEnded?.();
    // Last, so that the call is gone even if this throws.
    if (trace) this.traces.keep(id, trace, cdr.failed);
  }

  /** The trace of a live or ended call. Undefined once newer calls have pushed it out of the archive. */
  traceOf(id: number): Buffer | undefined {
    const live = this.calls.get(id)?.cdr.trace?.bytes;
    return live ? Buffer.from(live) : this.traces.find(id);
  }

  releaseAll(reason: Failure, except = (_: Call): boolean => false): void {
    for (const call of [...this.calls.values()]) if (!except(call)) call.post("abort", reason);
  }

  private record(call: Call, record: CallRecord): void {
    try {
      this.journal.ended(call, record);
    } catch (error) {
      this.runtime.monitor.fault(error, call);
      // The store ignores a second record with the same key, so it does no harm if the journal had taken the first.
      this.journal.record(record);
    }
  }

  private recordWithCounts(call: Call, closed: CallRecord): void {
    const held = new HeldRecord(closed, call.caller.mediaConnection, call.called?.mediaConnection, (record) => {
      call.heldRecord = undefined;
      call.post("recorded", undefined);
      this.record(call, record);
    });
    if (held.wait(this.runtime)) {
      call.heldRecord = held;
      // A crash during the wait must not bring the call back from its last checkpoint.
      call.changed();
    } else this.record(call, held.record);
  }

  /** Every call is saved again, since its checkpoint must be dated by the same clock as the heartbeats that follow it. */
  private clockStepped(step: Milliseconds): void {
    for (const call of this.calls.values()) {
      call.cdr.clockStepped();
      call.changed();
    }
    this.runtime.monitor.log("warn", "the wall clock was stepped", { describe: () => ({ seconds: step / 1000 }) });
  }
}
