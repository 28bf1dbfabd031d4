/** The gateway of config/lab.yaml, and its simulated neighbours on loopback sockets. */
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
import type { Capture } from "./capture.js";
import { Exchange } from "./exchange.js";
import { Handset } from "./handset.js";
import { Hlr } from "./hlr.js";
import { Mobile } from "./mobile.js";
import { NeighbourMsc } from "./neighbour-msc.js";
import { No5Exchange } from "./no5-exchange.js";
import type { Peer } from "./peer.js";
import { AspLink, type PeerLink } from "./peer-link.js";
import { withMovedPorts } from "./ports.js";
import { R2Exchange } from "./r2-exchange.js";
import { Radio } from "./radio.js";
import { Station } from "./station.js";
import { SUBSCRIBER } from "./steps.js";

const LAB_CONFIGURATION = packageFile("config", "lab.yaml");
const GATEWAY = 100;
const SETTLING_TIME = 2000;
const TRIES_FOR_PORTS = 10;

export class LabNetwork {
  private readonly links = { paris: new AspLink(), stp: new AspLink() };
  readonly paris = new Exchange("paris (ISUP)", "isup", { link: this.links.paris, pointCode: 200, gateway: GATEWAY });
  readonly london = new Exchange("london (ISUP)", "isup", { link: this.links.stp, pointCode: 210, gateway: GATEWAY });
  readonly athens = new Exchange("athens (TUP)", "tup", { link: this.links.stp, pointCode: 220, gateway: GATEWAY });
  readonly msc = new Exchange("msc (ISUP)", "isup", { link: this.links.stp, pointCode: 300, gateway: GATEWAY });
  readonly hlr = new Hlr("hlr (MAP)", { link: this.links.stp, pointCode: 400, gateway: GATEWAY });
  readonly coast = new Station("coast station");
  readonly radio = new Radio("base stations");
  readonly mobile = new Mobile(SUBSCRIBER, systemClock, { pace: 0, patience: 10_000 });
  readonly handset = new Handset(this.mobile);
  readonly neighbourMscs = [
    new NeighbourMsc("msc-b", this.links.stp),
    new NeighbourMsc("msc-c", this.links.stp),
  ] as const;
  readonly lima: R2Exchange;
  readonly monterrey: R2Exchange;
  readonly apia: No5Exchange;
  private running: Service | undefined;

  private constructor(private readonly configuration: Configuration) {
    const trunk = (name: string): TrunkConfiguration => configuration.trunks.get(name) as TrunkConfiguration;
    this.lima = new R2Exchange("lima (R2)", trunk("lima"));
    this.monterrey = new R2Exchange("monterrey (R2, Mexico)", trunk("monterrey"));
    this.apia = new No5Exchange("apia (No. 5)", trunk("apia"));
  }

  get service(): Service {
    return this.running as Service;
  }

  get peers(): readonly Peer[] {
    const neighbourMscs = this.neighbourMscs.flatMap((centre) => [centre, centre.radio]);
    return [
      this.paris,
      this.london,
      this.athens,
      this.msc,
      this.hlr,
      this.coast,
      this.radio,
      ...this.casExchanges,
      ...neighbourMscs,
    ];
  }

  /** The handset's signals show in a ladder as its base station's. */
  get hearers(): readonly Peer[] {
    return [...this.peers, this.handset];
  }

  static async start(logger: Logger, capture: Capture | undefined): Promise<LabNetwork> {
    const configuration = loadConfiguration(LAB_CONFIGURATION);
    for (let tries = 1; ; tries++) {
      const store = join(mkdtempSync(join(tmpdir(), "crossoffice-lab-")), "lab.db");
      const network = new LabNetwork({ ...withMovedPorts(configuration), store });
      try {
        await network.connect(logger, capture);
        return network;
      } catch (error) {
        await network.stop();
        if (tries === TRIES_FOR_PORTS || !String(error).includes("EADDRINUSE")) throw error;
      }
    }
  }

  /** Connects each link that the gateway waits on. */
  async join(): Promise<void> {
    for (const { name, listening, up } of this.service.gateway.links) {
      const link = this.peerLinks[name] as PeerLink;
      if (up || listening.length === 0) continue;
      await link.connect(tcp, listening);
      [this.coast, this.radio].find((peer) => peer.link === link)?.sends("hello", { version: 1 });
    }
  }

  /** What the gateway still holds once its last releases have had time to finish, and what nobody expected. */
  async leftovers(): Promise<string[]> {
    const deadline = Date.now() + SETTLING_TIME;
    while (this.held().length > 0 && Date.now() < deadline) await sleep(1);
    const unexpected = this.hearers.flatMap(({ name, inbox }) =>
      inbox.splice(0).map(({ type }) => `${name} did not expect ${type}`),
    );
    return [...this.held(), ...unexpected];
  }

  async stop(): Promise<void> {
    this.mobile.switchesOff();
    await Promise.all([this.running?.stop(), ...this.neighbourMscs.map((centre) => centre.stop())]);
    rmSync(dirname(this.configuration.store), { recursive: true, force: true });
    for (const exchange of this.casExchanges) exchange.close();
    for (const link of Object.values(this.peerLinks)) link.close();
  }

  private get casExchanges(): readonly (R2Exchange | No5Exchange)[] {
    return [this.lima, this.monterrey, this.apia];
  }

  private get peerLinks(): Readonly<Record<string, PeerLink>> {
    return { ...this.links, coast: this.coast.link, radio: this.radio.link };
  }

  private held(): string[] {
    return [this.service, ...this.neighbourMscs.map(({ service }) => service)].flatMap((service) =>
      this.heldBy(service),
    );
  }

  private heldBy({ gateway: { switchboard, mobility, monitor } }: Service): string[] {
    const circuits = [...switchboard.office.trunks.values()].flatMap((trunk) => trunk.view());
    const counts = {
      "calls held": switchboard.calls.size,
      "circuits not idle": circuits.filter(
        ({ status, blockedHere }) => status === "busy" || (status !== "idle" && !blockedHere),
      ).length,
      "dialogues open": mobility.dialogues,
      "internal faults": monitor.faults,
    };
    return Object.entries(counts).flatMap(([what, count]) => (count > 0 ? [`${what}: ${count}`] : []));
  }

  private async connect(logger: Logger, capture: Capture | undefined): Promise<void> {
    // The exchanges bind first, so that the gateway sends to no port that is not the lab's.
    for (const exchange of this.casExchanges) await exchange.open(systemClock, capture?.datagrams(udp) ?? udp);
    this.running = await startService(this.configuration, () => this.configuration, logger);
    for (const link of Object.values(this.peerLinks)) link.tap = capture?.tap(link instanceof AspLink ? "sctp" : "tcp");
    await this.service.gateway.mobility.hlr?.store.provision(SUBSCRIBER, Date.now());
    await Promise.all(this.neighbourMscs.map((centre) => centre.start(dirname(this.configuration.store), logger)));
    await this.join();
    await this.coast.awaits("welcome");
    await this.athens.awaits("GRS");
    for (const exchange of [this.paris, this.london, this.athens, this.msc])
      exchange.acknowledge(await exchange.awaits("GRS"));
    for (const centre of this.neighbourMscs) await centre.join(capture);
    const leftovers = await this.leftovers();
    if (leftovers.length > 0) throw new Error(`the lab did not come up: ${leftovers.join("; ")}`);
  }
}
