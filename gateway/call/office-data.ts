/** The office data: the configuration in force, and the number plan, trunks and HLRs that calls find by it. */
import type { ProgressTone } from "../../adapters/contracts/bearer.js";
import type { Hlr } from "../../adapters/contracts/hlr.js";
import type { Trunk } from "../../adapters/contracts/leg.js";
import type { NumberLookup } from "../../adapters/contracts/number-lookup.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { DialPlan, numberPlanOf } from "../routing/dial-plan.js";
import type { NumberPlan } from "../routing/number-plan.js";
import { type Numbering, UNEDITED } from "../routing/numbers.js";

const SAMPLES_PER_MS = 8;
const TONE_TIME: Milliseconds = 10_000;

export interface Recording {
  readonly name: string;
  readonly duration: Milliseconds;
  /** A tone that is played in place of a file. */
  readonly tone?: ProgressTone;
}

export { numberPlanOf };

export class OfficeData {
  /** A trunk that a reload has removed stays here until its last call has ended. */
  readonly trunks = new Map<string, Trunk>();
  /** The configuration of each of `trunks`, which may come from an earlier file. */
  readonly trunkConfigurations = new Map<string, TrunkConfiguration>();
  readonly hlrs = new Map<string, Hlr>();
  /** The portability look-ups, by name. */
  readonly lookups = new Map<string, NumberLookup>();
  plan: DialPlan;

  constructor(public configuration: Configuration) {
    this.plan = new DialPlan(configuration, numberPlanOf(configuration), (trunk) => this.numbering(trunk));
  }

  configure(configuration: Configuration, numbers: NumberPlan): void {
    this.plan = new DialPlan(configuration, numbers, this.plan.numbering);
    this.configuration = configuration;
  }

  numbering(trunk = ""): Numbering {
    return this.trunkConfigurations.get(trunk)?.settings ?? UNEDITED;
  }

  recording(trunk: string, name: string): Recording | undefined {
    const configuration = this.trunkConfigurations.get(trunk);
    const tone = configuration?.releaseTones.get(name);
    if (tone) return { name, duration: TONE_TIME, tone };
    const samples = configuration?.announcements.get(name);
    return samples && { name, duration: samples.length / SAMPLES_PER_MS };
  }

  hlr(name: string): Hlr {
    return this.hlrs.get(name) as Hlr;
  }
}
