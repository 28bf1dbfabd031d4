/** Assembles the node's part of a mobile network: its HLR, EIR and VLR, and the services that its MSC needs. */

import type { MscServices, Vlr } from "../../adapters/contracts/msc.js";
import type { RanUser } from "../../adapters/contracts/ran.js";
import type { RegisterStore } from "../../adapters/contracts/registers.js";
import type { Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { Link } from "../../adapters/contracts/transport.js";
import { BssRan } from "../../adapters/gsm/dtap/bss-ran.js";
import { HandoverNetwork } from "../../adapters/gsm/handover/network.js";
import { MobileAccess } from "../../adapters/gsm/radio-link/access.js";
import { RadioLinks } from "../../adapters/gsm/radio-link/radio-links.js";
import { type EndpointPolicy, MapEndpoint } from "../../adapters/ss7/map/endpoint.js";
import type { DialogueTimers } from "../../adapters/ss7/map/map-dialogue.js";
import { Subsystem } from "../../adapters/ss7/sccp/address.js";
import type { LineLink } from "../../adapters/transport/line-link/link.js";
import type { Configuration } from "../config/configuration.js";
import { localHlrOf, type VlrSettings } from "../config/registers.js";
import { serveEir } from "../mobile/eir.js";
import { HomeLocationRegister } from "../mobile/hlr/hlr.js";
import type { MobileSettings } from "../mobile/msc/settings.js";
import type { RegisterContext } from "../mobile/register.js";
import { screenBy } from "../mobile/screening.js";
import { VlrCallHandling } from "../mobile/vlr/calls.js";
import { MobilityManagement } from "../mobile/vlr/mobility-management.js";
import { VisitorLocationRegister } from "../mobile/vlr/vlr.js";
import { LabelledCounter } from "../monitoring/labelled-counter.js";
import type { SccpStack } from "./sccp-stack.js";

/** The shortest timer of class m (TS 29.002 §17.1.2). */
const CLASS_M: Milliseconds = 15_000;

/** The parts of the gateway that the registers are built from. */
interface MobilityDependencies {
  readonly runtime: Runtime;
  readonly configuration: Configuration;
  readonly links: readonly Link[];
  readonly sccp: SccpStack;
}

export class Mobility {
  readonly operations = new LabelledCounter(["operation", "direction", "outcome"]);
  readonly radioProcedures = new LabelledCounter(["procedure", "outcome"]);
  readonly hlr: HomeLocationRegister | undefined;
  readonly vlr: VisitorLocationRegister | undefined;
  readonly mobiles: MobilityManagement | undefined;
  readonly msc: MscServices | undefined;
  private readonly eir: MapEndpoint | undefined;
  /** One for each link to base stations. */
  private readonly accesses: MobileAccess[] = [];
  private screening: EndpointPolicy["admits"] = () => false;
  private readonly policy: Omit<EndpointPolicy, "timers"> = {
    admits: (from, operation) => this.screening(from, operation),
    count: (...labels) => this.operations.add(...labels),
  };

  /** Which registers a node has changes only at a restart. */
  constructor(
    private readonly gateway: MobilityDependencies,
    private readonly store: RegisterStore,
  ) {
    const { runtime, configuration, links } = gateway;
    const { hlrs, vlr, eir } = configuration;
    if (localHlrOf(hlrs)) {
      const timers = (): DialogueTimers => {
        const { timeout } = (this.hlr as HomeLocationRegister).settings;
        return { operation: timeout ?? CLASS_M, dialogue: timeout };
      };
      this.hlr = new HomeLocationRegister(this.contextOf(Subsystem.hlr, timers));
    }
    if (eir) this.eir = this.endpointOf(Subsystem.eir, () => ({ operation: CLASS_M }));
    if (!vlr) return;
    const timers = (): DialogueTimers => ({ operation: (gateway.configuration.vlr as VlrSettings).timers.map });
    this.vlr = new VisitorLocationRegister(this.contextOf(Subsystem.vlr, timers));
    const mobiles = new MobilityManagement(this.vlr);
    const radioLinks = links.filter(({ name }) => vlr.link.includes(name)) as LineLink[];
    this.mobiles = mobiles;
    this.accesses = radioLinks.map((link) => new MobileAccess(runtime, link, mobiles));
    this.msc = this.createMsc(new VlrCallHandling(this.vlr, mobiles));
  }

  /** Takes up the gateway's configuration, and sends the base stations its system information. */
  apply(): void {
    const { configuration } = this.gateway;
    this.screening = screenBy(configuration);
    if (this.eir && configuration.eir) serveEir(this.eir, configuration.eir);
    for (const access of this.accesses) access.linkUp();
  }

  async start(): Promise<void> {
    await this.hlr?.start();
    await this.vlr?.start();
  }

  stop(): void {
    for (const register of [this.hlr, this.vlr, this.eir]) register?.stop();
  }

  private createMsc(vlr: Vlr): MscServices {
    const { gateway } = this;
    return {
      title: gateway.sccp.title,
      vlr,
      peerMscs: new HandoverNetwork(gateway.runtime, gateway.sccp.transactionsOf(Subsystem.msc), this.policy),
      get countryCode(): string {
        return gateway.configuration.node.countryCode ?? "";
      },
      openRadioSides: (user: RanUser<MobileSettings>) => [
        new RadioLinks(user, this.accesses),
        new BssRan(gateway.runtime, gateway.sccp.bss, user),
      ],
      count: (...labels) => this.radioProcedures.add(...labels),
    };
  }

  private endpointOf(subsystem: number, timers: () => DialogueTimers): MapEndpoint {
    const { runtime, sccp } = this.gateway;
    return new MapEndpoint(runtime, sccp.transactionsOf(subsystem), { ...this.policy, timers });
  }

  private contextOf(subsystem: number, timers: () => DialogueTimers): RegisterContext {
    const { gateway, store } = this;
    const map = this.endpointOf(subsystem, timers);
    return {
      runtime: gateway.runtime,
      store,
      title: gateway.sccp.title,
      map,
      configuration: () => gateway.configuration,
    };
  }
}
