/** The office data: the configuration in force, and the number plan, trunks and HLRs that calls find by it. */
import type { Hlr } from "../../adapters/contracts/hlr.js";
import type { Trunk } from "../../adapters/contracts/leg.js";
import type { NumberLookup } from "../../adapters/contracts/number-lookup.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { NumberPlan } from "../routing/number-plan.js";
import type { Numbering } from "../routing/numbers.js";

const SAMPLES_PER_MS = 8;
/** For a test call, which comes from no trunk. */
const UNEDITED: Numbering = { strip: 0, prepend: "", incoming: { strip: 0, prepend: "" } };

export interface Recording {
  readonly name: string;
  readonly duration: Milliseconds;
}

export function numberPlanOf({ routes, routeTable, trunks }: Configuration): NumberPlan {
  return new NumberPlan({ routes, routeTable }, (trunk) => trunks.get(trunk)?.settings ?? UNEDITED);
}

export class OfficeData {
  /** A trunk that a reload has removed stays here until its last call has ended. */
  readonly trunks = new Map<string, Trunk>();
  /** The configuration of each of `trunks`, which may come from an earlier file. */
  readonly trunkConfigurations = new Map<string, TrunkConfiguration>();
  readonly hlrs = new Map<string, Hlr>();
  /** The portability look-ups, by name. */
  readonly lookups = new Map<string, NumberLookup>();
  plan: NumberPlan;

  constructor(public configuration: Configuration) {
    this.plan = numberPlanOf(configuration);
  }

  configure(configuration: Configuration, plan: NumberPlan): void {
    this.plan = plan;
    this.configuration = configuration;
  }

  numbering(trunk: string): Numbering {
    return this.trunkConfigurations.get(trunk)?.settings ?? UNEDITED;
  }

  recording(trunk: string, name: string): Recording | undefined {
    const samples = this.trunkConfigurations.get(trunk)?.announcements.get(name);
    return samples && { name, duration: samples.length / SAMPLES_PER_MS };
  }

  hlr(name: string): Hlr {
    return this.hlrs.get(name) as Hlr;
  }
}
