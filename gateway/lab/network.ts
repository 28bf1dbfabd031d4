/** The lab's network: the gateway of config/lab.yaml and its simulated neighbours, on loopback sockets. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "winston";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { packageFile } from "../../adapters/common/runtime/package.js";
import { tcp } from "../../adapters/transport/tcp.js";
import { udp } from "../../adapters/transport/udp.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { loadConfiguration } from "../config/load.js";
import { type Service, startService } from "../node/service.js";
import { BaseStations } from "./base-stations.js";
import type { Capture } from "./capture.js";
import { CoastStation } from "./coast-station.js";
import { Exchange, type SignallingPoint } from "./exchange.js";
import { GsmNetwork } from "./gsm/network.js";
import { Handset } from "./handset.js";
import { Hlr } from "./hlr.js";
import { MediaGateway } from "./media-gateway.js";
import { Mobile } from "./mobile.js";
import { NeighbourMsc } from "./neighbour-msc.js";
import { No5Exchange } from "./no5-exchange.js";
import { GATEWAY_POINT_CODE, SUBSCRIBER } from "./numbers.js";
import type { Peer } from "./peer.js";
import { AspLink, type PeerLink } from "./peer-link.js";
import { withMovedPorts } from "./ports.js";
import { R2Exchange } from "./r2-exchange.js";
import { Softswitch } from "./softswitch.js";

const LAB_CONFIGURATION = packageFile("config", "lab.yaml");
/** How long the gateways may take to finish their last releases after a scenario. */
const SETTLING_TIME = 2000;
const SIP_LINK = "sip";
const MAX_BIND_ATTEMPTS = 10;

function signallingPoint(link: AspLink, pointCode: number): SignallingPoint {
  return { link, pointCode, gateway: GATEWAY_POINT_CODE };
}

export class LabNetwork {
  private readonly links = { paris: new AspLink(), stp: new AspLink() };
  readonly paris = new Exchange("paris (ISUP)", "isup", signallingPoint(this.links.paris, 200));
  readonly london = new Exchange("london (ISUP)", "isup", signallingPoint(this.links.stp, 210));
  readonly athens = new Exchange("athens (TUP)", "tup", signallingPoint(this.links.stp, 220));
  readonly rome = new Exchange("rome (ISUP)", "isup", signallingPoint(this.links.stp, 230));
  readonly msc = new Exchange("msc (ISUP)", "isup", signallingPoint(this.links.stp, 300));
  readonly hlr = new Hlr("hlr (MAP)", signallingPoint(this.links.stp, 400));
  readonly coast = new CoastStation("coast station");
  readonly radio = new BaseStations("base stations");
  readonly mobile = new Mobile(SUBSCRIBER, systemClock, { minUpdateInterval: 0, replyTimeout: 10_000 });
  readonly handset = new Handset(this.mobile);
  readonly gsm = new GsmNetwork(this.links.stp);
  readonly neighbourMscs = [
    new NeighbourMsc("msc-b", this.links.stp),
    new NeighbourMsc("msc-c", this.links.stp),
  ] as const;
  readonly newYork = new Softswitch("new-york", "SIP", "udp");
  readonly berlin = new Softswitch("berlin", "SIP-I", "tcp");
  readonly lima: R2Exchange;
  readonly monterrey: R2Exchange;
  readonly apia: No5Exchange;
  readonly mediaGateway: MediaGateway;
  private readonly configuration: Configuration;
  private running: Service | undefined;

  /** `load` reads the lab's file, at the start and at each reload. */
  private constructor(private readonly load: () => Configuration) {
    const configuration = load();
    this.configuration = configuration;
    const trunk = (name: string): TrunkConfiguration => configuration.trunks.get(name) as TrunkConfiguration;
    this.lima = new R2Exchange("lima (R2)", trunk("lima"));
    this.monterrey = new R2Exchange("monterrey (R2, Mexico)", trunk("monterrey"));
    this.apia = new No5Exchange("apia (No. 5)", trunk("apia"));
    this.mediaGateway = new MediaGateway(configuration);
  }

  get service(): Service {
    return this.running as Service;
  }

  /** The peers whose signals appear in ladders. */
  get peers(): readonly Peer[] {
    const neighbourMscs = this.neighbourMscs.flatMap((msc) => [msc, msc.radio]);
    return [
      this.paris,
      this.london,
      this.athens,
      this.rome,
      this.mediaGateway,
      this.msc,
      this.hlr,
      this.coast,
      this.radio,
      ...this.gsm.bscs,
      ...this.casExchanges,
      ...this.softswitches,
      ...neighbourMscs,
    ];
  }

  /** Every peer with an inbox. The handsets are not in `peers`, as ladders show their signals as the radio side's. */
  get receivers(): readonly Peer[] {
    return [...this.peers, this.handset, ...this.gsm.handsets];
  }

  /** Starts the lab. If the RTP ports that it picks are in use, it tries again with others. */
  static async start(logger: Logger, capture: Capture | undefined): Promise<LabNetwork> {
    for (let tries = 1; ; tries++) {
      const store = join(mkdtempSync(join(tmpdir(), "crossoffice-lab-")), "lab.db");
      const random = Math.random();
      const network = new LabNetwork(() => ({
        ...withMovedPorts(loadConfiguration(LAB_CONFIGURATION), random),
        store,
      }));
      try {
        await network.bringUp(logger, capture);
        return network;
      } catch (error) {
        await network.stop();
        if (tries === MAX_BIND_ATTEMPTS || !String(error).includes("EADDRINUSE")) throw error;
      }
    }
  }

  /** Connects a peer to each link of the gateway that is listening and not up. */
  async connectLinks(): Promise<void> {
    for (const { name, listening, up } of this.service.gateway.links) {
      if (name === SIP_LINK && listening[0]) for (const peer of this.softswitches) peer.sendsTo(listening[0]);
      const link = this.peerLinks[name];
      if (!link || up || listening.length === 0) continue;
      await link.connect(tcp, listening);
      [this.coast, this.radio].find((peer) => peer.link === link)?.sends("hello", { version: 1 });
    }
  }

  /**
   * Waits for the last releases to finish. Returns one line for each kind of resource that a gateway still holds, and
   * one for each signal that no scenario expected.
   */
  async checkIdle(): Promise<string[]> {
    const deadline = performance.now() + SETTLING_TIME;
    while (this.heldResources().length > 0 && performance.now() < deadline) await sleep(1);
    for (const peer of this.softswitches) peer.forgetOldCalls();
    const unexpected = this.receivers.flatMap(({ name, inbox }) =>
      inbox.splice(0).map(({ type }) => `${name} did not expect ${type}`),
    );
    return [...this.heldResources(), ...unexpected];
  }

  async stop(): Promise<void> {
    this.mobile.switchesOff();
    await Promise.all([this.running?.stop(), ...this.neighbourMscs.map((msc) => msc.stop())]);
    rmSync(dirname(this.configuration.store), { recursive: true, force: true });
    for (const peer of [...this.casExchanges, ...this.softswitches, this.mediaGateway, this.gsm]) peer.close();
    for (const link of Object.values(this.peerLinks)) link.close();
  }

  private get casExchanges(): readonly (R2Exchange | No5Exchange)[] {
    return [this.lima, this.monterrey, this.apia];
  }

  private get softswitches(): readonly Softswitch[] {
    return [this.newYork, this.berlin];
  }

  private get peerLinks(): Readonly<Record<string, PeerLink>> {
    return { ...this.links, coast: this.coast.link, radio: this.radio.link };
  }

  private heldResources(): string[] {
    const services = [this.service, ...this.neighbourMscs.map(({ service }) => service)];
    return [...services.flatMap((service) => this.resourcesHeldBy(service)), ...this.mediaGateway.faults];
  }

  private resourcesHeldBy({ gateway: { switchboard, sccp, monitor, rtp } }: Service): string[] {
    const circuits = [...switchboard.office.trunks.values()].flatMap((trunk) => trunk.view());
    const counts = {
      "calls held": switchboard.calls.size,
      "circuits not idle": circuits.filter(
        ({ status, blockedHere }) => status === "busy" || (status !== "idle" && !blockedHere),
      ).length,
      "RTP ports in use": rtp.calls.usage().busy,
      "dialogues open": sccp.dialogues,
      "SCCP connections": sccp.bss.bscs.reduce((sum, { connections }) => sum + connections.size, 0),
      "BSCs out of service": sccp.bss.bscs.filter(({ obstacle }) => obstacle).length,
      "internal faults": monitor.faults,
    };
    return Object.entries(counts).flatMap(([what, count]) => (count > 0 ? [`${what}: ${count}`] : []));
  }

  private withBoundPorts(configuration: Configuration): Configuration {
    const trunks = new Map(configuration.trunks);
    for (const peer of this.softswitches) {
      const trunk = trunks.get(peer.name);
      if (trunk) trunks.set(peer.name, peer.placedIn(trunk));
    }
    return this.mediaGateway.placedIn({ ...configuration, trunks });
  }

  private async bringUp(logger: Logger, capture: Capture | undefined): Promise<void> {
    // The exchanges bind first, so that the gateway sends to no port that is not the lab's.
    for (const exchange of this.casExchanges) await exchange.open(systemClock, capture?.datagrams(udp) ?? udp);
    for (const peer of [...this.softswitches, this.mediaGateway]) await peer.start(capture);
    await this.gsm.open(udp);
    const reload = (): Configuration => this.withBoundPorts(this.load());
    this.running = await startService(this.withBoundPorts(this.configuration), reload, logger);
    // The neighbours take a while to start, and until then their absence is no fault.
    this.service.health.stop();
    for (const link of Object.values(this.peerLinks)) link.tap = capture?.tap(link instanceof AspLink ? "sctp" : "tcp");
    await this.service.gateway.mobility.hlr?.store.provision(SUBSCRIBER, Date.now());
    await Promise.all(this.neighbourMscs.map((msc) => msc.start(dirname(this.configuration.store), logger)));
    await this.connectLinks();
    await this.coast.awaits("welcome");
    await this.athens.awaits("GRS");
    for (const exchange of [this.paris, this.london, this.athens, this.rome, this.msc])
      exchange.acknowledge(await exchange.awaits("GRS"));
    for (const msc of this.neighbourMscs) await msc.connectLinks(capture);
    const problems = await this.checkIdle();
    if (problems.length > 0) throw new Error(`the lab did not come up: ${problems.join("; ")}`);
    for (const { service } of [this, ...this.neighbourMscs]) service.health.start();
  }
}
