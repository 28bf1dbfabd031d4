/** Assembles a gateway from its configuration. All that it has of the outside world is passed in. */
import type { Logger } from "winston";
import { SerialExecutor } from "../adapters/common/executor.js";
import { formatEndpoint } from "../adapters/common/settings.js";
import type { Bearers } from "../adapters/contracts/bearer.js";
import type { Hlr } from "../adapters/contracts/hlr.js";
import type { MediaFactory } from "../adapters/contracts/media.js";
import type { Clock, Milliseconds, Runtime } from "../adapters/contracts/runtime.js";
import type { Journal } from "../adapters/contracts/store.js";
import type { Link, Transports } from "../adapters/contracts/transport.js";
import { MapHlr } from "../adapters/hlr/map-hlr.js";
import { MtpRouter } from "../adapters/mtp/router.js";
import { RtpBearers } from "../adapters/rtp/bearers.js";
import { addressByTitle, Subsystem } from "../adapters/sccp/address.js";
import { Sccp } from "../adapters/sccp/sccp.js";
import { Transactions } from "../adapters/tcap/transactions.js";
import { Switchboard } from "./call/switchboard.js";
import { signallingSettingsOf } from "./config/check-network.js";
import type { Configuration } from "./config/configuration.js";
import { LoggingMonitor } from "./monitoring/monitor.js";
import { Tally } from "./monitoring/tally.js";
import { needsRestart } from "./reload.js";
import { TrunkKeeper } from "./trunks.js";

/** How long the far ends get to acknowledge the releases at shutdown. */
const LAST_RELEASES: Milliseconds = 1000;

export interface Surroundings {
  readonly clock: Clock;
  readonly transports: Transports;
  readonly media: MediaFactory;
  readonly journal: Journal;
  readonly logger: Logger;
  random(): number;
  /** For the trunks without `rtp`, in place of their own. */
  readonly bearers?: Bearers;
}

export class Gateway {
  readonly monitor: LoggingMonitor;
  readonly runtime: Runtime;
  readonly router: MtpRouter;
  readonly switchboard: Switchboard;
  readonly links: Link[];
  /** Those that an operator has taken down. */
  readonly disabledLinks = new Set<Link>();
  readonly rtp: RtpBearers;
  readonly interrogations = new Tally(["hlr", "outcome"]);
  private readonly trunks: TrunkKeeper;
  private readonly transports: Transports;
  private sccp: Sccp | undefined;
  private transactions: Transactions | undefined;
  private started = false;

  constructor(
    configuration: Configuration,
    { clock, transports, journal, logger, random, media, bearers }: Surroundings,
  ) {
    const monitor = new LoggingMonitor(logger, clock);
    const runtime = { clock, monitor, random, executor: new SerialExecutor(monitor) };
    this.monitor = monitor;
    this.runtime = runtime;
    this.transports = transports;
    this.router = new MtpRouter(runtime);
    this.rtp = new RtpBearers(runtime, media);
    this.switchboard = new Switchboard(runtime, configuration, journal);
    this.trunks = new TrunkKeeper(this, bearers);
    this.links = this.createLinks(configuration, []);
    this.trunks.apply();
    this.addHlrs();
  }

  get configuration(): Configuration {
    return this.switchboard.configuration;
  }

  /** A link that listens counts as ready, since its peer may be waiting for just that. So does a trunk that needs none. */
  get status(): "starting" | "ready" | "no link" | "draining" {
    if (this.switchboard.draining) return "draining";
    if (!this.started) return "starting";
    const linkless = [...this.configuration.trunks.values()].some(({ settings }) => !settings.link);
    return linkless || this.links.some(({ up, listening }) => up || listening.length > 0) ? "ready" : "no link";
  }

  get dialogues(): number {
    return this.transactions?.count ?? 0;
  }

  async start(): Promise<void> {
    try {
      await this.rtp.start();
      for (const link of this.links) await this.startLink(link);
    } catch (error) {
      this.stop();
      throw error;
    }
    this.started = true;
  }

  /** Throws, with nothing changed, if the new configuration cannot be taken up. One reload runs at a time. */
  async reload(next: Configuration): Promise<void> {
    const refuseFor = (reasons: readonly string[]): void => {
      if (reasons.length > 0) throw new Error(reasons.join("\n"));
    };
    refuseFor(needsRestart(this.configuration, next));
    await this.trunks.probePorts(next);
    const added = this.createLinks(next, this.links);
    try {
      for (const link of added) await this.startLink(link);
      refuseFor(this.trunks.obstaclesTo(next));
    } catch (error) {
      for (const link of added) link.stop();
      throw error;
    }
    this.links.push(...added);
    this.runtime.executor.run(() => {
      this.switchboard.configure(next);
      this.trunks.apply();
      this.addHlrs();
    });
    await this.rtp.start().catch((error) => this.monitor.fault(error, { describe: () => ({}) }));
  }

  async enableLink(link: Link, enabled: boolean): Promise<void> {
    if (!enabled && !this.disabledLinks.has(link)) {
      this.disabledLinks.add(link);
      link.stop();
    } else if (enabled && this.disabledLinks.delete(link)) {
      await this.startLink(link).catch((error) => {
        this.disabledLinks.add(link);
        throw error;
      });
    }
  }

  /** Refuses new calls, lets the others end for up to `timers.drain`, and releases what is left. */
  async drain(): Promise<void> {
    this.switchboard.draining = true;
    await this.callsEnded(this.configuration.timers.drain);
    this.switchboard.releaseAll("shutdown");
    await this.callsEnded(LAST_RELEASES);
  }

  stop(): void {
    for (const link of this.links) link.stop();
    this.trunks.stop();
    for (const call of this.switchboard.calls.values()) call.halt();
    this.sccp?.stop();
    this.rtp.stop();
  }

  private createLinks({ links, node }: Configuration, except: readonly Link[]): Link[] {
    const { runtime, transports, router } = this;
    return [...links]
      .filter(([name]) => !except.some((link) => link.name === name))
      .map(([name, { type, settings }]) =>
        type.create(settings, { name, runtime, transports, router, pointCode: node.pointCode ?? [0] }),
      );
  }

  private async startLink(link: Link): Promise<void> {
    await link.start().catch((error: Error) => {
      throw new Error(`link "${link.name}" cannot start: ${error.message}`);
    });
    const address = link.listening.map(formatEndpoint).join(" ");
    if (address) this.monitor.log("info", "listening", { describe: () => ({ link: link.name, address }) });
  }

  private callsEnded(patience: Milliseconds): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.runtime.clock.schedule(patience, resolve);
      this.switchboard.onEmpty = (): void => {
        timer.cancel();
        resolve();
      };
      if (this.switchboard.calls.size === 0) this.switchboard.onEmpty();
    });
  }

  private addHlrs(): void {
    const { runtime, router, configuration, switchboard } = this;
    const { node, titles, hlrs, links } = configuration;
    const routes = titles.map(({ prefix, link, pointCode }) => ({
      prefix,
      destination: router.destination(link, pointCode),
    }));
    for (const [name, link] of links) {
      for (const pointCode of signallingSettingsOf(link)?.pointCodes ?? []) router.destination([name], pointCode);
    }
    if (!node.globalTitle) return;

    this.sccp ??= new Sccp(runtime, node.globalTitle);
    this.sccp.useRoutes(routes);
    for (const destination of router.destinations) this.sccp.serve(destination);
    const address = { ...addressByTitle(node.globalTitle, Subsystem.msc), subsystem: Subsystem.msc };
    this.transactions ??= new Transactions(runtime, this.sccp, address);
    switchboard.hlrs.clear();
    for (const [name, settings] of Object.entries(hlrs)) {
      switchboard.hlrs.set(
        name,
        this.counted(name, new MapHlr(name, settings, runtime, this.transactions, node.globalTitle)),
      );
    }
  }

  private counted(name: string, hlr: Hlr): Hlr {
    return {
      interrogate: (request, done) =>
        hlr.interrogate(request, (outcome) => {
          this.interrogations.add(name, outcome.kind === "failed" ? outcome.error : outcome.kind);
          done(outcome);
        }),
    };
  }
}
