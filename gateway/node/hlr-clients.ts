/** The HLRs that calls interrogate, by the names in `hlrs`. */
import { isDeepStrictEqual } from "node:util";
import type { Hlr, Interrogation, InterrogationOutcome } from "../../adapters/contracts/hlr.js";
import type { Cancellable } from "../../adapters/contracts/runtime.js";
import type { OfficeData } from "../call/office-data.js";
import type { HlrSettings } from "../config/registers.js";
import { LabelledCounter } from "../monitoring/labelled-counter.js";

/** Counts one HLR's outcomes, and knows how many of its interrogations are in progress. */
class HlrClient implements Hlr {
  private inProgress = 0;
  private whenIdle: (() => void) | undefined;

  constructor(
    readonly name: string,
    readonly settings: HlrSettings,
    readonly hlr: Hlr,
    private readonly outcomes: LabelledCounter,
  ) {}

  interrogate(request: Interrogation, done: (outcome: InterrogationOutcome) => void): Cancellable {
    let open = true;
    const close = (): void => {
      if (open && --this.inProgress === 0) this.whenIdle?.();
      open = false;
    };
    this.inProgress++;
    const interrogation = this.hlr.interrogate(request, (outcome) => {
      this.outcomes.add(this.name, outcome.kind === "failed" ? outcome.error : outcome.kind);
      close();
      done(outcome);
    });
    return {
      cancel(): void {
        interrogation.cancel();
        close();
      },
    };
  }

  afterLastInterrogation(task: () => void): void {
    if (this.inProgress === 0) task();
    else this.whenIdle = task;
  }
}

export class HlrClients {
  readonly outcomes = new LabelledCounter(["hlr", "outcome"]);
  private readonly current = new Map<string, HlrClient>();
  /** Replaced or removed by a reload. Each stays until the interrogations that it has in progress have ended. */
  private readonly retiring = new Set<HlrClient>();

  constructor(
    private readonly office: OfficeData,
    private readonly createHlr: (name: string, settings: HlrSettings) => Hlr,
  ) {}

  /** Brings the HLRs into line with the office data's configuration. */
  apply(): void {
    const { hlrs, configuration } = this.office;
    for (const client of this.current.values()) {
      if (!isDeepStrictEqual(client.settings, configuration.hlrs[client.name])) this.retire(client);
    }
    hlrs.clear();
    for (const [name, settings] of Object.entries(configuration.hlrs)) {
      const client =
        this.current.get(name) ?? new HlrClient(name, settings, this.createHlr(name, settings), this.outcomes);
      this.current.set(name, client);
      hlrs.set(name, client);
    }
  }

  stop(): void {
    for (const { hlr } of [...this.current.values(), ...this.retiring]) hlr.stop?.();
  }

  private retire(client: HlrClient): void {
    this.current.delete(client.name);
    this.retiring.add(client);
    client.afterLastInterrogation(() => {
      this.retiring.delete(client);
      client.hlr.stop?.();
    });
  }
}
