/** Assembles what serves mobiles: SCCP and TCAP, the HLRs that calls ask, and the registers that this node keeps. */
import type { Hlr } from "../../adapters/contracts/hlr.js";
import type { MscServices, Vlr } from "../../adapters/contracts/msc.js";
import type { Destination, SignallingRoute, WrittenPointCode } from "../../adapters/contracts/mtp.js";
import type { RegisterStore } from "../../adapters/contracts/registers.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Transport } from "../../adapters/contracts/transport.js";
import { HandoverNetwork } from "../../adapters/gsm/handover/network.js";
import { MobileAccess } from "../../adapters/gsm/mobile/access.js";
import { MapHlr } from "../../adapters/lookup/map-hlr.js";
import { OsmoHlr } from "../../adapters/lookup/osmo-hlr.js";
import { type EndpointPolicy, MapEndpoint } from "../../adapters/ss7/map/endpoint.js";
import { addressByTitle, Subsystem } from "../../adapters/ss7/sccp/address.js";
import { Sccp } from "../../adapters/ss7/sccp/sccp.js";
import { Transactions } from "../../adapters/ss7/tcap/transactions.js";
import type { LineLink } from "../../adapters/transport/line-link/link.js";
import { signallingSettingsOf } from "../config/check-network.js";
import { type HlrSettings, localHlrOf, type VlrSettings } from "../config/registers.js";
import { serveEir } from "../mobile/eir.js";
import { HomeLocationRegister } from "../mobile/hlr/hlr.js";
import { localInterrogator } from "../mobile/hlr/routing-info.js";
import type { RegisterContext } from "../mobile/register.js";
import { screenBy } from "../mobile/screening.js";
import { VlrCallHandling } from "../mobile/vlr/calls.js";
import { MobilityManagement } from "../mobile/vlr/mobility-management.js";
import { VisitorLocationRegister } from "../mobile/vlr/vlr.js";
import { LabelledCounter } from "../monitoring/labelled-counter.js";
import type { Gateway } from "./gateway.js";
import { HlrClients } from "./hlr-clients.js";

/** The equipment register answers at once. This is for a dialogue that is opened and then left. */
const EIR_TIMEOUT: Milliseconds = 15_000;

export class Mobility {
  readonly operations = new LabelledCounter(["operation", "direction", "outcome"]);
  readonly radioProcedures = new LabelledCounter(["procedure", "outcome"]);
  readonly transactions = new Map<number, Transactions>();
  hlr: HomeLocationRegister | undefined;
  vlr: VisitorLocationRegister | undefined;
  mobiles: MobilityManagement | undefined;
  msc: MscServices | undefined;
  private eir: MapEndpoint | undefined;
  private sccp: Sccp | undefined;
  private admits: EndpointPolicy["admits"] = () => false;
  private accesses: MobileAccess[] = [];
  private routes: SignallingRoute[] = [];
  private readonly hlrClients: HlrClients;

  constructor(
    private readonly gateway: Gateway,
    private readonly tcp: Transport,
    private readonly store: RegisterStore,
  ) {
    this.hlrClients = new HlrClients(gateway.office, (name, settings) => this.createHlr(name, settings));
  }

  get interrogations(): LabelledCounter {
    return this.hlrClients.outcomes;
  }

  get dialogues(): number {
    return [...this.transactions.values()].reduce((sum, { count }) => sum + count, 0);
  }

  /** Takes up the gateway's configuration. The roles themselves change only at a restart. */
  apply(): void {
    const { runtime, router, configuration } = this.gateway;
    const { node, titles, links } = configuration;
    for (const route of this.routes.splice(0)) route.close();
    const open = (names: readonly string[], pointCode: WrittenPointCode): Destination => {
      const route = router.openRoute(names, pointCode);
      this.routes.push(route);
      return route.destination;
    };
    const routes = titles.map(({ prefix, link, pointCode }) => ({
      prefix,
      destination: open(link, pointCode),
    }));
    for (const [name, link] of links) {
      for (const pointCode of signallingSettingsOf(link)?.pointCodes ?? []) open([name], pointCode);
    }
    if (node.globalTitle) {
      this.sccp ??= new Sccp(runtime, node.globalTitle);
      this.sccp.useRoutes(routes);
      this.transactionsOf(Subsystem.msc);
      this.admits = screenBy(configuration);
      this.applyRegisters();
    }
    this.hlrClients.apply();
  }

  /** Once the trunks are as configured. */
  announce(): void {
    for (const destination of this.gateway.router.destinations) this.sccp?.serve(destination);
    for (const access of this.accesses) access.linkUp();
  }

  async start(): Promise<void> {
    await this.hlr?.start();
    await this.vlr?.start();
  }

  stop(): void {
    for (const part of [this.hlr, this.vlr, this.eir, this.sccp]) part?.stop();
    this.hlrClients.stop();
  }

  private applyRegisters(): void {
    const { runtime, configuration, links } = this.gateway;
    const { hlrs, vlr, eir } = configuration;
    if (localHlrOf(hlrs))
      this.hlr ??= new HomeLocationRegister(
        this.contextOf(Subsystem.hlr, () => (this.hlr as HomeLocationRegister).settings.timeout),
      );
    if (eir) {
      this.eir ??= this.endpointOf(Subsystem.eir, () => EIR_TIMEOUT);
      serveEir(this.eir, eir);
    }
    if (!vlr) return;
    if (!this.vlr) {
      this.vlr = new VisitorLocationRegister(
        this.contextOf(Subsystem.vlr, () => (this.gateway.configuration.vlr as VlrSettings).timers.map),
      );
      this.mobiles = new MobilityManagement(this.vlr);
      const own = links.filter(({ name }) => vlr.link.includes(name)) as LineLink[];
      this.accesses = own.map((link) => new MobileAccess(runtime, link, this.mobiles as MobilityManagement));
      this.msc = this.createMsc(new VlrCallHandling(this.vlr, this.mobiles));
    }
  }

  private createMsc(visitors: Vlr): MscServices {
    const { gateway, title } = this;
    const centres = new HandoverNetwork(gateway.runtime, this.transactionsOf(Subsystem.msc), {
      admits: (from, operation) => this.admits(from, operation),
      count: (...labels) => this.operations.add(...labels),
    });
    return {
      ...{ title, vlr: visitors, peerMscs: centres },
      get countryCode(): string {
        return gateway.configuration.node.countryCode ?? "";
      },
      count: (...labels) => this.radioProcedures.add(...labels),
    };
  }

  private createHlr(name: string, settings: HlrSettings): Hlr {
    const { runtime } = this.gateway;
    if (settings.type === "osmo-hlr") return new OsmoHlr(name, settings, runtime, this.tcp);
    if (settings.type === "local") return localInterrogator(this.hlr as HomeLocationRegister);
    return new MapHlr(name, settings, runtime, this.transactionsOf(Subsystem.msc), this.title);
  }

  private get title(): string {
    return this.gateway.configuration.node.globalTitle as string;
  }

  private transactionsOf(subsystem: number): Transactions {
    const address = { ...addressByTitle(this.title, subsystem), subsystem };
    const found =
      this.transactions.get(subsystem) ?? new Transactions(this.gateway.runtime, this.sccp as Sccp, address);
    this.transactions.set(subsystem, found);
    return found;
  }

  private endpointOf(subsystem: number, timeout: () => Milliseconds): MapEndpoint {
    return new MapEndpoint(this.gateway.runtime, this.transactionsOf(subsystem), {
      timeout,
      admits: (from, operation) => this.admits(from, operation),
      count: (...labels) => this.operations.add(...labels),
    });
  }

  private contextOf(subsystem: number, timeout: () => Milliseconds): RegisterContext {
    const { gateway, store, title } = this;
    const map = this.endpointOf(subsystem, timeout);
    return { runtime: gateway.runtime, store, title, map, configuration: () => gateway.configuration };
  }
}
