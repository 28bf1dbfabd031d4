/** A gateway on the real clock and network, with its store and its console. This file starts and stops them in order. */
import type { Logger } from "winston";
import { SystemClock, systemClock } from "../../adapters/common/runtime/clock.js";
import { ProcessorLoad } from "../../adapters/common/runtime/load.js";
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type { AuditEntry, SavedCalls } from "../../adapters/contracts/store.js";
import { mediaThread } from "../../adapters/media/thread/thread.js";
import type { StoreThread } from "../../adapters/store/thread.js";
import { ipTransports } from "../../adapters/transport/ip.js";
import { sctp } from "../../adapters/transport/sctp/transport.js";
import { recordCutOff } from "../call/recovery.js";
import { type Configuration, nodeNameOf } from "../config/configuration.js";
import { Access } from "../console/access.js";
import type { ConsoleContext } from "../console/command.js";
import { type ConsoleServer, DEFAULT_HTTP, serveConsole } from "../console/server.js";
import { HealthWatch } from "../monitoring/health.js";
import { LabelledCounter } from "../monitoring/labelled-counter.js";
import type { Spool } from "../records/spool.js";
import { FailoverController } from "./failover.js";
import { type Dependencies, Gateway } from "./gateway.js";
import { claimName, type NameClaim } from "./name-claim.js";
import { type GatewayHost, PairMember } from "./pair-member.js";
import { PairWatch } from "./pair-watch.js";
import { PortabilityFiles } from "./portability-files.js";
import { type ConfigurationLoader, logWarnings, Reloader, type ReloadResult } from "./reloader.js";
import { StandingOrders } from "./standing-orders.js";
import { Storage } from "./storage.js";
import { StrayCalls } from "./stray-calls.js";

/** Lets `lab --config` put a network of its own under the gateway. */
type Adapt = (real: Dependencies) => Dependencies;

export class Service implements ConsoleContext, GatewayHost {
  gateway: Gateway;
  readonly spool: Spool;
  readonly reader: StoreThread;
  readonly access: Access;
  readonly orders: StandingOrders;
  readonly health: HealthWatch;
  readonly reloads: Reloader["counts"];
  readonly requests = new LabelledCounter(["status"]);
  readonly started = systemClock.now();
  inTurn: ConsoleContext["inTurn"] = (work) => work();
  rehearsal: ConsoleContext["rehearsal"];
  private readonly storage: Storage;
  private readonly reloader: Reloader;
  private readonly portabilityFiles: PortabilityFiles;
  private failover: FailoverController | undefined;
  /** A node of a pair has none: it has its name while it is active. */
  private claim: NameClaim | undefined;
  private strays: StrayCalls | undefined;
  private server: ConsoleServer | undefined;

  constructor(
    configuration: Configuration,
    load: ConfigurationLoader,
    private readonly logger: Logger,
    private readonly adapt: Adapt = (real) => real,
  ) {
    this.storage = new Storage(configuration, () => this.gateway.configuration.limits);
    this.spool = this.storage.spool;
    this.reader = this.storage.reader;
    this.orders = new StandingOrders(this, this.storage.orders, systemClock);
    this.health = new HealthWatch(this, systemClock);
    this.portabilityFiles = new PortabilityFiles(configuration, this.storage, logger);
    this.reloader = new Reloader(this, load, logger, this.portabilityFiles);
    this.reloads = this.reloader.counts;
    this.gateway = this.createGateway(configuration);
    this.access = new Access(() => this.gateway.configuration.http);
    logWarnings(configuration, logger);
  }

  get url(): string | undefined {
    return this.server?.url;
  }

  /** The token that was generated because none is configured. */
  get generatedToken(): string | undefined {
    return this.gateway.configuration.http.token === undefined ? this.access.generatedToken : undefined;
  }

  async start(): Promise<void> {
    const { configuration } = this.gateway;
    const { store, http, node } = configuration;
    const name = nodeNameOf(configuration);
    if (!node.standby) this.claim = await claimName(store, name, this.gateway.monitor, systemClock);
    await this.storage.open();
    await this.portabilityFiles.start(configuration);
    if (!node.standby) await this.startGateway();
    this.health.start();
    await this.startConsole(http);
    if (!node.standby) return;
    const { PostgresLock } = await import("../../adapters/store/lock.js");
    const lock = new PostgresLock(store, name);
    const member = new PairMember(this, this.logger, new PairWatch(this, lock, systemClock));
    this.failover = new FailoverController(systemClock, lock, member);
    await this.failover.watch();
  }

  async startGateway(): Promise<void> {
    const { gateway, claim } = this;
    // Until the name is ours, the saved calls may be another process's live ones.
    // A node of a pair that cannot read them fails to start, and so leaves them to the other node.
    const recordLater =
      claim && ((saved: SavedCalls) => claim.whenHeld(() => recordCutOff(gateway.switchboard, saved)));
    const [saved] = await Promise.all([this.storage.savedCalls(recordLater), this.orders.restore()]);
    if (!claim) this.strays = new StrayCalls(gateway, saved, () => this.storage.savedCalls());
    if (!saved || !claim || (await claim.settle())) return gateway.start(saved);
    await gateway.start();
    recordLater?.(saved);
  }

  async endStrayCalls(): Promise<void> {
    await this.strays?.end();
  }

  flushStore(): Promise<boolean> {
    return this.storage.flush();
  }

  replaceGateway(): void {
    const { configuration, switchboard } = this.gateway;
    this.gateway = this.createGateway(configuration);
    this.gateway.switchboard.admission.draining = switchboard.admission.draining;
  }

  /** Only calls that the store has may stay up. A standby that is ending must not take over first. */
  drain(): Promise<void> {
    if (this.gateway.status === "standby") this.failover?.stop();
    return this.gateway.drain(() => this.storage.flush());
  }

  async reload(): Promise<ReloadResult> {
    const result = await this.reloader.reload();
    this.server?.reloadCertificate();
    await this.orders.review();
    return result;
  }

  audit(entry: Omit<AuditEntry, "time">): void {
    this.logger.info("audit", entry);
    this.spool.audit({ time: wallTime(systemClock), ...entry });
  }

  /** Rejects, with everything stopped, if records could not be saved. */
  async stop(): Promise<void> {
    this.health.stop();
    this.gateway.stop();
    this.server?.close();
    await this.portabilityFiles.stop();
    await this.storage.flush();
    this.orders.stop();
    this.failover?.stop();
    try {
      await this.storage.stop();
    } finally {
      await this.claim?.release();
    }
  }

  private async startConsole({ listen }: Configuration["http"]): Promise<void> {
    this.server = await serveConsole(this, listen ?? DEFAULT_HTTP).catch((error: Error) => {
      if (listen) throw new Error(`http.listen cannot be used: ${error.message}`);
      this.logger.warn("no HTTP server, since its default address cannot be used; set http.listen", {
        cause: error.message,
      });
      return undefined;
    });
    if (this.server) this.logger.info("listening", { http: this.server.url });
  }

  private createGateway(configuration: Configuration): Gateway {
    const real: Dependencies = {
      clock: new SystemClock(),
      transports: { ...ipTransports, sctp },
      media: mediaThread,
      random: Math.random,
      logger: this.logger,
      journal: this.spool.journal(() => gateway.monitor),
      registers: this.storage.registers,
      ported: this.portabilityFiles,
      load: new ProcessorLoad(() => gateway.configuration.limits.delay),
      displaced: () => gateway === this.gateway && this.failover?.displaced(),
    };
    const gateway: Gateway = new Gateway(configuration, this.adapt(real));
    return gateway;
  }
}

/** `load` reads the configuration again at each reload. */
export async function startService(
  configuration: Configuration,
  load: ConfigurationLoader,
  logger: Logger,
  adapt?: Adapt,
): Promise<Service> {
  const service = new Service(configuration, load, logger, adapt);
  await service.start().catch(async (error) => {
    await service.stop().catch(({ message }: Error) => logger.error("the stop failed too", { cause: message }));
    throw error;
  });
  return service;
}
