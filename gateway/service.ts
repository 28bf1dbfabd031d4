/** A gateway on the real clock and network, with its store and its console. */
import type { Logger } from "winston";
import { systemClock } from "../adapters/common/clock.js";
import { oneAtATime } from "../adapters/common/turns.js";
import type { Milliseconds } from "../adapters/contracts/runtime.js";
import type { AuditEntry, Journal, StoreError } from "../adapters/contracts/store.js";
import { mediaThread } from "../adapters/media-thread/thread.js";
import { sctp } from "../adapters/sctp/transport.js";
import { isPostgres } from "../adapters/store/database.js";
import { registerStoreOn } from "../adapters/store/register-store.js";
import { StoreThread } from "../adapters/store/thread.js";
import { tcp } from "../adapters/tcp/transport.js";
import type { Configuration } from "./config/configuration.js";
import { Access } from "./console/access.js";
import type { Desk } from "./console/command.js";
import { type ConsoleServer, DEFAULT_HTTP, serveConsole } from "./console/server.js";
import { Gateway } from "./gateway.js";
import { Tally } from "./monitoring/tally.js";
import { Spool } from "./records/spool.js";

const DAY: Milliseconds = 86_400_000;
/** How long the last records get to reach the store. */
const LAST_RECORDS: Milliseconds = 5000;

export class Service implements Desk {
  readonly gateway: Gateway;
  readonly spool: Spool;
  /** Searches have a thread of their own, so that a slow one holds up no writing. */
  readonly reader: StoreThread;
  readonly access: Access;
  readonly reloads = { applied: 0, refused: 0 };
  readonly requests = new Tally(["status"]);
  readonly started = systemClock.now();
  inTurn: Desk["inTurn"] = (work) => work();
  private readonly writer: StoreThread;
  private readonly lookups: StoreThread;
  private server: ConsoleServer | undefined;
  private readonly reloading = oneAtATime();

  constructor(
    configuration: Configuration,
    private readonly load: () => Configuration,
    private readonly logger: Logger,
  ) {
    const journal: Journal = {
      record: (record) => this.spool.record(record),
      audit: (entry) => this.spool.audit(entry),
    };
    const surroundings = { clock: systemClock, transports: { tcp, sctp }, media: mediaThread, random: Math.random };
    this.writer = new StoreThread(configuration.store);
    this.reader = new StoreThread(configuration.store);
    this.lookups = new StoreThread(configuration.store);
    const registers = registerStoreOn({ lookups: this.lookups, searches: this.reader, changes: this.writer });
    this.gateway = new Gateway(configuration, { ...surroundings, journal, registers, logger });
    this.access = new Access(() => this.gateway.configuration.http);
    this.spool = new Spool(this.gateway.runtime, {
      write: (records, audits) => this.writer.ask("write", JSON.stringify([records, audits])),
      expire: async () => {
        const { recordDays } = this.gateway.configuration.limits;
        return recordDays > 0 && this.writer.ask("expire", Date.now() - recordDays * DAY);
      },
    });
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
    const { store, http } = this.gateway.configuration;
    // A database server may come back, but a file that cannot be opened will not mend itself.
    await this.writer.ask("open").catch((error: StoreError) => {
      if (error.lasting || !isPostgres(store)) throw error;
      this.spool.failed(error);
    });
    await this.gateway.start();
    this.server = await serveConsole(this, http.listen ?? DEFAULT_HTTP).catch((error: Error) => {
      if (http.listen) throw new Error(`http.listen cannot be used: ${error.message}`);
      this.logger.warn("no HTTP server, since its default address cannot be used; set http.listen", {
        cause: error.message,
      });
      return undefined;
    });
    if (this.server) this.logger.info("listening", { http: this.server.url });
  }

  /** Gives the new configuration's warnings. */
  reload(): Promise<Configuration["warnings"]> {
    return this.reloading(async () => {
      try {
        const [before, next] = [this.gateway.configuration, this.load()];
        await this.gateway.reload(next);
        if (next.log.level !== before.log.level) this.gateway.monitor.setLevel(next.log.level);
        this.server?.reconfigured();
        this.reloads.applied++;
        this.warnOf(next);
        this.logger.info("reloaded");
        return next.warnings;
      } catch (error) {
        this.reloads.refused++;
        this.logger.error("reload refused, so nothing has changed", { cause: (error as Error).message });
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
    await new Promise<void>((resolve) => {
      const patience = setTimeout(resolve, LAST_RECORDS);
      void this.spool.flush().then(() => resolve(clearTimeout(patience)));
    });
    this.spool.stop();
    for (const thread of [this.lookups, this.reader, this.writer]) await thread.stop();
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
