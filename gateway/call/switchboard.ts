/** The calls in progress, and what they share: trunks, HLRs, the number plan and the limit on calls. */
import type { Hlr } from "../../adapters/contracts/hlr.js";
import type { CallPort, Leg, Trunk } from "../../adapters/contracts/leg.js";
import type { Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { Failure, Release, Setup } from "../../mappings/events.js";
import type { RowWitness } from "../../mappings/table.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { Tally } from "../monitoring/tally.js";
import { NumberPlan } from "../routing/number-plan.js";
import type { Numbering } from "../routing/numbers.js";
import { Call, type Exchange } from "./call.js";

/** The share of `limits.calls` from which neighbours are told of congestion. */
const NEARLY_FULL = 0.9;
const SAMPLES_PER_MS = 8;

export class Switchboard implements Exchange {
  readonly trunks = new Map<string, Trunk>();
  readonly hlrs = new Map<string, Hlr>();
  readonly calls = new Set<Call>();
  readonly plan: NumberPlan;
  readonly outcomes = new Tally(["from", "to", "outcome"]);
  readonly causes = new Tally(["cause", "origin", "reason"]);
  draining = false;
  /** Called when the last call has ended. */
  onEmpty: (() => void) | undefined;
  private admitted = 0;
  private lastId = 0;

  constructor(
    readonly runtime: Runtime,
    readonly configuration: Configuration,
  ) {
    this.plan = new NumberPlan(configuration.routes, (trunk) => this.numbering(trunk));
  }

  get congestion(): 0 | 1 | 2 {
    const { calls = Number.POSITIVE_INFINITY } = this.configuration.limits;
    return this.admitted >= calls ? 2 : this.admitted >= calls * NEARLY_FULL ? 1 : 0;
  }

  trunk(name: string): Trunk | undefined {
    return this.trunks.get(name);
  }

  numbering(trunk: string): Numbering {
    return (this.configuration.trunks.get(trunk) as TrunkConfiguration).settings;
  }

  announcement(trunk: string, { cause, reason }: Release): { name: string; duration: Milliseconds } | undefined {
    const { announcements } = this.configuration.trunks.get(trunk) as TrunkConfiguration;
    if (announcements.size === 0) return undefined;
    const name = announcements.has(reason) ? reason : String(cause);
    const samples = announcements.get(name);
    return samples && { name, duration: samples.length / SAMPLES_PER_MS };
  }

  hlr(name: string): Hlr {
    return this.hlrs.get(name) as Hlr;
  }

  open(leg: Leg): CallPort {
    const call = new Call(this, ++this.lastId, leg);
    this.calls.add(call);
    return call;
  }

  failure(reason: Failure, call: RowWitness | undefined): Release {
    const { cause, location, origin, retry } = this.configuration.mappings.failures.causes.lookup({ reason }, call);
    return { kind: "release", cause, location, origin, retry, reason };
  }

  admit(call: Call, { priority }: Setup): Failure | undefined {
    if (this.draining) return "shutdown";
    if (this.congestion === 2 && priority !== "distress") return "gateway-congested";
    call.admitted = true;
    this.admitted++;
    return undefined;
  }

  released(call: Call, { cause, origin, reason }: Release): void {
    if (call.admitted) this.admitted--;
    call.admitted = false;
    this.outcomes.add(call.caller.trunk.name, call.destination ?? "", call.answered ? "answered" : "unanswered");
    this.causes.add(cause, origin, reason);
    if (origin === "local" && reason !== "redirected")
      this.runtime.monitor.log("info", "call released by the gateway", call, { reason, cause });
  }

  ended(call: Call): void {
    this.calls.delete(call);
    if (this.calls.size === 0) this.onEmpty?.();
  }

  releaseAll(reason: Failure): void {
    for (const call of [...this.calls]) call.post("abort", reason);
  }
}
