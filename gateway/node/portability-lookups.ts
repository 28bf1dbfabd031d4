/** The portability look-ups that calls make, by the names in `portability`. */
import { isDeepStrictEqual } from "node:util";
import type { Runtime } from "../../adapters/contracts/runtime.js";
import type { Transports } from "../../adapters/contracts/transport.js";
import { askEnum } from "../../adapters/lookup/enum.js";
import { type FindRoutingNumber, PortedLookup } from "../../adapters/lookup/ported-lookup.js";
import type { LookupSettings } from "../../adapters/lookup/settings.js";
import type { OfficeData } from "../call/office-data.js";
import { LabelledCounter } from "../monitoring/labelled-counter.js";

/** The store's copies of the portability files. */
export interface PortedNumbers {
  find(lookup: string, number: string): Promise<string | undefined>;
}

export class PortabilityLookups {
  readonly results = new LabelledCounter(["lookup", "outcome"]);
  private readonly current = new Map<string, PortedLookup>();

  constructor(
    private readonly gateway: { readonly runtime: Runtime; readonly office: OfficeData },
    private readonly transports: Transports,
    private readonly stored: PortedNumbers | undefined,
  ) {}

  /** Brings the look-ups into line with the office data's configuration. */
  apply(): void {
    const { runtime, office } = this.gateway;
    const { portability } = office.configuration;
    for (const [name, lookup] of this.current) {
      if (isDeepStrictEqual(lookup.settings, portability.get(name))) continue;
      lookup.retire();
      this.current.delete(name);
    }
    office.lookups.clear();
    for (const [name, settings] of portability) {
      const count = (result: string): void => this.results.add(name, result);
      const lookup =
        this.current.get(name) ?? new PortedLookup(name, settings, this.finderOf(name, settings), runtime, count);
      this.current.set(name, lookup);
      office.lookups.set(name, lookup);
    }
  }

  private finderOf(name: string, settings: LookupSettings): FindRoutingNumber {
    if (settings.type === "file")
      return (number) => this.stored?.find(name, number) ?? Promise.reject(new Error("this gateway has no store"));
    const resolver = this.transports.resolver(settings.servers, retryTimeOf(settings));
    return (number) => askEnum(resolver, settings.domain, number);
  }
}

/** Leaves time within the look-up's own time-out to ask each server, and to repeat a lost query. */
export const retryTimeOf = ({ timeout, servers }: LookupSettings & { type: "enum" }): number =>
  Math.ceil(timeout / ((servers?.length ?? 1) + 2));
