/** The HLRs that calls interrogate, by the names in `hlrs`. */
import { isDeepStrictEqual } from "node:util";
import type { Hlr, Interrogation, InterrogationOutcome } from "../../adapters/contracts/hlr.js";
import type { Cancellable, Runtime } from "../../adapters/contracts/runtime.js";
import type { Transport } from "../../adapters/contracts/transport.js";
import { MapHlr } from "../../adapters/lookup/map-hlr.js";
import { OsmoHlr } from "../../adapters/lookup/osmo-hlr.js";
import { Subsystem } from "../../adapters/ss7/sccp/address.js";
import type { OfficeData } from "../call/office-data.js";
import type { HlrSettings } from "../config/registers.js";
import type { HomeLocationRegister } from "../mobile/hlr/hlr.js";
import { localInterrogator } from "../mobile/hlr/routing-info.js";
import { LabelledCounter } from "../monitoring/labelled-counter.js";
import type { SccpStack } from "./sccp-stack.js";

/** The parts of the gateway that reach an HLR. */
interface HlrDependencies {
  readonly runtime: Runtime;
  readonly office: OfficeData;
  readonly sccp: SccpStack;
  readonly mobility: { readonly hlr: HomeLocationRegister | undefined };
}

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

  probe(): string | undefined {
    return this.hlr.probe?.();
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
    private readonly gateway: HlrDependencies,
    private readonly tcp: Transport,
  ) {}

  /** Brings the HLRs into line with the office data's configuration. */
  apply(): void {
    const { hlrs, configuration } = this.gateway.office;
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

  private createHlr(name: string, settings: HlrSettings): Hlr {
    const { runtime, sccp, mobility } = this.gateway;
    if (settings.type === "osmo-hlr") return new OsmoHlr(name, settings, runtime, this.tcp);
    if (settings.type === "local") return localInterrogator(mobility.hlr as HomeLocationRegister);
    return new MapHlr(name, settings, runtime, sccp.transactionsOf(Subsystem.msc), sccp.title);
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
