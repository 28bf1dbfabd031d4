/** The gateway of config/lab.yaml, and its simulated neighbours on loopback sockets. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "winston";
import { packageFile } from "../../adapters/common/package.js";
import { tcp } from "../../adapters/tcp/transport.js";
import { loadConfiguration } from "../config/load.js";
import { type Service, startService } from "../service.js";
import type { Capture } from "./capture.js";
import { Exchange } from "./exchange.js";
import { Hlr } from "./hlr.js";
import type { Party } from "./party.js";
import { AspLink, type PeerLink } from "./peer-link.js";
import { Station } from "./station.js";

const LAB_CONFIGURATION = packageFile("config", "lab.yaml");
const GATEWAY = 100;
const SETTLING_TIME = 2000;

export class World {
  private readonly links = { paris: new AspLink(), stp: new AspLink() };
  readonly paris = new Exchange("paris (ISUP)", "isup", { link: this.links.paris, pointCode: 200, gateway: GATEWAY });
  readonly london = new Exchange("london (ISUP)", "isup", { link: this.links.stp, pointCode: 210, gateway: GATEWAY });
  readonly athens = new Exchange("athens (TUP)", "tup", { link: this.links.stp, pointCode: 220, gateway: GATEWAY });
  readonly msc = new Exchange("msc (ISUP)", "isup", { link: this.links.stp, pointCode: 300, gateway: GATEWAY });
  readonly hlr = new Hlr("hlr (MAP)", { link: this.links.stp, pointCode: 400, gateway: GATEWAY });
  readonly coast = new Station("coast station");
  readonly parties: readonly Party[] = [this.paris, this.london, this.athens, this.msc, this.hlr, this.coast];

  private constructor(readonly service: Service) {}

  static async start(logger: Logger, capture: Capture | undefined): Promise<World> {
    const world = new World(await startService(loadConfiguration(LAB_CONFIGURATION), logger));
    await world.connect(capture).catch((error) => {
      world.stop();
      throw error;
    });
    return world;
  }

  /** What the gateway still holds once its last releases have had time to finish, and what nobody expected. */
  async leftovers(): Promise<string[]> {
    const deadline = Date.now() + SETTLING_TIME;
    while (this.held().length > 0 && Date.now() < deadline) await sleep(1);
    const unexpected = this.parties.flatMap(({ name, inbox }) =>
      inbox.splice(0).map(({ type }) => `${name} did not expect ${type}`),
    );
    return [...this.held(), ...unexpected];
  }

  stop(): void {
    this.service.stop();
    for (const link of Object.values(this.peerLinks)) link.close();
  }

  private get peerLinks(): Readonly<Record<string, PeerLink>> {
    return { ...this.links, coast: this.coast.link };
  }

  private held(): string[] {
    const { switchboard, dialogues, monitor } = this.service.gateway;
    const circuits = [...switchboard.trunks.values()].map((trunk) => trunk.circuits());
    const counts = {
      "calls held": switchboard.calls.size,
      "circuits not idle": circuits.reduce((sum, { busy, unavailable }) => sum + busy + unavailable, 0),
      "dialogues open": dialogues,
      "internal faults": monitor.faults,
    };
    return Object.entries(counts).flatMap(([what, count]) => (count > 0 ? [`${what}: ${count}`] : []));
  }

  private async connect(capture: Capture | undefined): Promise<void> {
    for (const { name, listening } of this.service.gateway.links) {
      const link = this.peerLinks[name] as PeerLink;
      link.tap = capture?.tap(link instanceof AspLink ? "sctp" : "tcp");
      await link.connect(tcp, listening);
    }
    this.coast.sends("hello", { version: 1 });
    await this.coast.awaits("welcome");
    await this.athens.awaits("GRS");
    for (const exchange of [this.paris, this.london, this.athens, this.msc])
      exchange.acknowledge(await exchange.awaits("GRS"));
    const leftovers = await this.leftovers();
    if (leftovers.length > 0) throw new Error(`the lab did not come up: ${leftovers.join("; ")}`);
  }
}
