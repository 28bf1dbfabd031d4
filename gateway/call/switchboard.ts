/** The calls in progress, and what they share: trunks, HLRs and the number plan. */
import { SlotMap } from "../../adapters/common/collections/slot-map.js";
import type { Hlr } from "../../adapters/contracts/hlr.js";
import type { CallPort, Leg, Trunk } from "../../adapters/contracts/leg.js";
import type { Load, Runtime } from "../../adapters/contracts/runtime.js";
import type { Journal } from "../../adapters/contracts/store.js";
import type { Failure, Release, Setup } from "../../mappings/events.js";
import type { RowObserver } from "../../mappings/table.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { LabelledCounter } from "../monitoring/labelled-counter.js";
import { Traffic } from "../monitoring/traffic.js";
import { NumberPlan } from "../routing/number-plan.js";
import type { Numbering } from "../routing/numbers.js";
import { TraceRing } from "../trace/ring.js";
import { Subjects } from "../trace/trace.js";
import { Admission } from "./admission.js";
import { Call, type CallContext, type Recording } from "./call.js";

const SAMPLES_PER_MS = 8;
/** For a test call, which comes from no trunk. */
const UNEDITED: Numbering = { strip: 0, prepend: "", incoming: { strip: 0, prepend: "" } };

export class Switchboard implements CallContext {
  readonly trunks = new Map<string, Trunk>();
  /** The configuration of each of `trunks`, which may outlast the file that it came from. */
  readonly described = new Map<string, TrunkConfiguration>();
  readonly hlrs = new Map<string, Hlr>();
  readonly calls = new SlotMap<Call>();
  readonly outcomes = new LabelledCounter(["from", "to", "outcome"]);
  readonly causes = new LabelledCounter(["cause", "origin", "reason"]);
  readonly traffic: Traffic;
  readonly subjects = new Subjects();
  /** Tells this process's calls from those of any other that shares the store. */
  readonly run: string;
  plan: NumberPlan;
  readonly admission: Admission;
  onEnded: (() => void) | undefined;
  private readonly rings: Readonly<Record<"good" | "failed", TraceRing>>;
  private readonly recoveredRuns = new Map<number, string>();
  private lastId = 0;

  constructor(
    readonly runtime: Runtime,
    public configuration: Configuration,
    readonly journal: Journal,
    load?: Load,
  ) {
    const { clock, random } = runtime;
    const size = configuration.limits.traceMegabytes * 2 ** 20;
    this.run = [clock.now() / 1000, 36 ** 3 * (1 + 35 * random())]
      .map((part) => Math.floor(part).toString(36))
      .join("");
    this.rings = { good: new TraceRing(size), failed: new TraceRing(size) };
    this.admission = new Admission(runtime, () => this.configuration.limits.calls, load);
    this.traffic = new Traffic(clock);
    this.plan = planOf(configuration);
  }

  get congestion(): 0 | 1 | 2 {
    return this.admission.congestion;
  }

  configure(configuration: Configuration): void {
    this.plan = planOf(configuration);
    this.configuration = configuration;
  }

  trunk(name: string): Trunk | undefined {
    return this.trunks.get(name);
  }

  numbering(trunk: string): Numbering {
    return this.described.get(trunk)?.settings ?? UNEDITED;
  }

  recording(trunk: string, name: string): Recording | undefined {
    const samples = this.described.get(trunk)?.announcements.get(name);
    return samples && { name, duration: samples.length / SAMPLES_PER_MS };
  }

  hlr(name: string): Hlr {
    return this.hlrs.get(name) as Hlr;
  }

  open(leg: Leg): CallPort {
    const call = new Call(this, ++this.lastId, leg);
    this.calls.set(call.id, call);
    this.traffic.now.attempts++;
    this.journal.changed(call);
    return call;
  }

  failure(reason: Failure, call: RowObserver | undefined): Release {
    const { cause, location, origin, retry } = this.configuration.mappings.failures.causes.lookup({ reason }, call);
    return { kind: "release", cause, location, origin, retry, reason };
  }

  /** For a call of the process before this one, which keeps its number. */
  reopen(call: Call): void {
    this.calls.set(call.id, call);
    this.recoveredRuns.set(call.id, call.cdr.run);
    this.lastId = Math.max(this.lastId, call.id);
    this.admission.admitted++;
    call.admitted = true;
    this.journal.recovered(call);
  }

  /** The process that began the call of this number. */
  runOf(id: number): string {
    return this.recoveredRuns.get(id) ?? this.run;
  }

  sheds(urgent: () => boolean): boolean {
    return this.admission.sheds(urgent);
  }

  admit(call: Call, setup: Setup): Failure | undefined {
    const refusal = this.admission.admit(setup, call.caller.trunk.shedsUndecoded === true);
    call.admitted = refusal === undefined;
    return refusal;
  }

  answered({ cdr }: Call): void {
    cdr.answered = this.runtime.clock.now();
    this.traffic.now.answered++;
  }

  released(call: Call, release: Release): void {
    const { cause, origin, reason } = release;
    const { cdr, caller } = call;
    const answered = cdr.answered !== null;
    if (call.admitted) this.admission.admitted--;
    call.admitted = false;
    this.outcomes.add(caller.trunk.name, cdr.to ?? "", answered ? "answered" : "unanswered");
    this.causes.add(cause, origin, reason);
    this.traffic.released(cause, answered);
    this.journal.ended(call, cdr.close(call, release));
    if (origin === "local" && reason !== "redirected")
      this.runtime.monitor.log("info", "call released by the gateway", call, { reason, cause });
  }

  ended({ id, cdr }: Call): void {
    if (cdr.trace) this.rings[cdr.failed ? "failed" : "good"].add(id, cdr.trace.bytes);
    cdr.trace?.recycle();
    cdr.trace = undefined;
    this.calls.delete(id);
    this.onEnded?.();
  }

  /** Undefined once newer calls have pushed it out. */
  traceOf(id: number): Buffer | undefined {
    const live = this.calls.get(id)?.cdr.trace?.bytes;
    return live ? Buffer.from(live) : (this.rings.failed.find(id) ?? this.rings.good.find(id));
  }

  releaseAll(reason: Failure, except = (_: Call): boolean => false): void {
    for (const call of [...this.calls.values()]) if (!except(call)) call.post("abort", reason);
  }
}

function planOf({ routes, trunks }: Configuration): NumberPlan {
  return new NumberPlan(routes, (trunk) => trunks.get(trunk)?.settings ?? UNEDITED);
}
