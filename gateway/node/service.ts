/** A gateway on the real clock and network, with its store and its console. */
import type { Logger } from "winston";
import { SystemClock, systemClock } from "../../adapters/common/runtime/clock.js";
import { ProcessorLoad } from "../../adapters/common/runtime/load.js";
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import type { Cancellable, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { AuditEntry, LockState, StoreError } from "../../adapters/contracts/store.js";
import { mediaThread } from "../../adapters/media/thread/thread.js";
import { isPostgres } from "../../adapters/store/database.js";
import { registerStoreOn } from "../../adapters/store/register-store.js";
import { StoreThread } from "../../adapters/store/thread.js";
import { sctp } from "../../adapters/transport/sctp/transport.js";
import { tcp } from "../../adapters/transport/tcp.js";
import { recordCutOff } from "../call/recovery.js";
import { type Configuration, nodeNameOf } from "../config/configuration.js";
import { Access } from "../console/access.js";
import type { ConsoleContext } from "../console/command.js";
import { type ConsoleServer, DEFAULT_HTTP, serveConsole } from "../console/server.js";
import { LabelledCounter } from "../monitoring/labelled-counter.js";
import { Spool } from "../records/spool.js";
import { FailoverController, type FailoverTarget } from "./failover.js";
import { Gateway } from "./gateway.js";
import { ThreadedRecordStore } from "./record-store.js";
import { InterruptedReload } from "./reload.js";

/** How long the last records get to reach the store. */
const LAST_RECORDS: Milliseconds = 5000;

export class Service implements ConsoleContext, FailoverTarget {
  gateway: Gateway;
  readonly spool: Spool;
  /** Searches have a thread of their own, so that a slow one holds up no writing. */
  readonly reader: StoreThread;
  readonly access: Access;
  readonly reloads = { applied: 0, refused: 0 };
  readonly requests = new LabelledCounter(["status"]);
  readonly started = systemClock.now();
  inTurn: ConsoleContext["inTurn"] = (work) => work();
  private readonly writer: StoreThread;
  private readonly lookups: StoreThread;
  private readonly keeper: ThreadedRecordStore;
  private failover: FailoverController | undefined;
  private lockAlarm: Cancellable | undefined;
  private server: ConsoleServer | undefined;
  private readonly reloading = oneAtATime();

  constructor(
    configuration: Configuration,
    private readonly load: () => Configuration,
    private readonly logger: Logger,
  ) {
    this.writer = new StoreThread(configuration.store);
    this.reader = new StoreThread(configuration.store);
    this.lookups = new StoreThread(configuration.store);
    this.keeper = new ThreadedRecordStore(
      this.writer,
      nodeNameOf(configuration),
      () => this.gateway.configuration.limits,
    );
    this.spool = new Spool(systemClock, this.keeper);
    this.gateway = this.createGateway(configuration);
    this.access = new Access(() => this.gateway.configuration.http);
    this.warnOf(configuration);
  }

  get url(): string | undefined {
    return this.server?.url;
  }

  /** The token that was made because none is configured. */
  get madeToken(): string | undefined {
    return this.gateway.configuration.http.token === undefined ? this.access.fallback : undefined;
  }

  async start(): Promise<void> {
    const { configuration } = this.gateway;
    const { store, http, node } = configuration;
    // A database server may come back, but a file that cannot be opened will not mend itself.
    await this.writer.ask("open").catch((error: StoreError) => {
      if (error.lasting || !isPostgres(store)) throw error;
      this.spool.failed(error);
    });
    this.spool.startExpiry();
    if (!node.standby) await this.startGateway();
    this.server = await serveConsole(this, http.listen ?? DEFAULT_HTTP).catch((error: Error) => {
      if (http.listen) throw new Error(`http.listen cannot be used: ${error.message}`);
      this.logger.warn("no HTTP server, since its default address cannot be used; set http.listen", {
        cause: error.message,
      });
      return undefined;
    });
    if (this.server) this.logger.info("listening", { http: this.server.url });
    if (!node.standby) return;
    const { PostgresLock } = await import("../../adapters/store/lock.js");
    this.failover = new FailoverController(systemClock, new PostgresLock(store, nodeNameOf(configuration)), this);
    await this.failover.watch();
  }

  async takeOver(): Promise<boolean> {
    this.logger.info("taking over");
    const { gateway } = this;
    return this.startGateway().then(
      () => true,
      ({ message }: Error) => {
        this.logger.error("the takeover failed", { cause: message });
        return gateway !== this.gateway;
      },
    );
  }

  /** Its calls are the other node's now, so it drops them without a word, and records those that the store never had. */
  stepDown(why: string): void {
    const { gateway } = this;
    this.logger.warn("stepping down", { why });
    gateway.stop();
    gateway.switchboard.releaseAll("restart", ({ saved }) => saved);
    this.keeper.late = undefined;
    this.lockAlarm = undefined;
    this.gateway = this.createGateway(gateway.configuration);
    this.gateway.switchboard.admission.draining = gateway.switchboard.admission.draining;
  }

  lockSeen(state: LockState): void {
    const alarm = (): Cancellable => this.gateway.monitor.alarm("lock-unavailable", { describe: () => ({}) });
    if (state !== "unknown") this.lockAlarm?.cancel();
    this.lockAlarm = state === "unknown" ? (this.lockAlarm ?? alarm()) : undefined;
  }

  /** The calls that stay up are those that the store has. A standby that is ending must not take over first. */
  drain(): Promise<void> {
    if (this.gateway.status === "standby") this.failover?.stop();
    return this.gateway.drain(() => this.flush());
  }

  /** Gives the new configuration's warnings. */
  reload(): Promise<Configuration["warnings"]> {
    return this.reloading(async () => {
      try {
        const [before, next] = [this.gateway.configuration, this.load()];
        await this.reloadGateway(next);
        if (next.log.level !== before.log.level) this.gateway.monitor.setLevel(next.log.level);
        this.server?.reconfigured();
        this.reloads.applied++;
        this.warnOf(next);
        this.logger.info("reloaded");
        return next.warnings;
      } catch (error) {
        this.reloads.refused++;
        const outcome = error instanceof InterruptedReload ? "reload failed" : "reload refused, so nothing has changed";
        this.logger.error(outcome, { cause: (error as Error).message });
        throw error;
      }
    });
  }

  audit(entry: Omit<AuditEntry, "time">): void {
    this.logger.info("audit", entry);
    this.spool.audit({ time: Math.round(systemClock.now()), ...entry });
  }

  async stop(): Promise<void> {
    this.gateway.stop();
    this.server?.close();
    await this.flush();
    this.spool.stop();
    this.failover?.stop();
    for (const thread of [this.lookups, this.reader, this.writer]) await thread.stop();
  }

  /** A step-down replaces the gateway, and then the new one is the one to reload. */
  private async reloadGateway(next: Configuration): Promise<void> {
    const { gateway } = this;
    await gateway.reload(next).catch((error) => {
      if (gateway === this.gateway) throw error;
      return this.reloadGateway(next);
    });
  }

  private createGateway(configuration: Configuration): Gateway {
    const { spool, logger, lookups, reader, writer } = this;
    const journal = spool.journal(() => gateway.monitor);
    const gateway: Gateway = new Gateway(configuration, {
      ...{
        clock: new SystemClock(),
        transports: { tcp, sctp },
        media: mediaThread,
        random: Math.random,
        journal,
        logger,
      },
      registers: registerStoreOn({ lookups, searches: reader, changes: writer }),
      load: new ProcessorLoad(() => gateway.configuration.limits.delay),
      displaced: () => gateway === this.gateway && this.failover?.displaced(),
    });
    return gateway;
  }

  private async startGateway(): Promise<void> {
    const { gateway, keeper } = this;
    const left = await keeper.left().catch((error: StoreError) => {
      // One of a pair that cannot read the calls leaves them to the other.
      if (this.failover) throw error;
      this.spool.failed(error);
      keeper.late = (found): void => recordCutOff(gateway.switchboard, found);
      return undefined;
    });
    if (gateway === this.gateway) await gateway.start(left);
  }

  /** False if the store fails or is slow. */
  private flush(): Promise<boolean> {
    return new Promise((resolve) => {
      const patience = setTimeout(resolve, LAST_RECORDS, false);
      void this.spool
        .flush()
        .then(resolve)
        .finally(() => clearTimeout(patience));
    });
  }

  private warnOf({ warnings }: Configuration): void {
    for (const { file, line, cause } of warnings) this.logger.warn("configuration warning", { file, line, cause });
  }
}

/** `load` gives the configuration again at each reload. */
export async function startService(
  configuration: Configuration,
  load: () => Configuration,
  logger: Logger,
): Promise<Service> {
  const service = new Service(configuration, load, logger);
  await service.start().catch(async (error) => {
    await service.stop();
    throw error;
  });
  return service;
}
