/** Assembles a gateway from its configuration. All that it has of the outside world is passed in. */
import type { Logger } from "winston";
import { SerialExecutor } from "../adapters/common/executor.js";
import { formatEndpoint } from "../adapters/common/settings.js";
import type { Bearers } from "../adapters/contracts/bearer.js";
import type { MediaFactory } from "../adapters/contracts/media.js";
import type { RegisterStore } from "../adapters/contracts/registers.js";
import type { Clock, Milliseconds, Runtime } from "../adapters/contracts/runtime.js";
import type { Journal } from "../adapters/contracts/store.js";
import type { Link, Transports } from "../adapters/contracts/transport.js";
import { MtpRouter } from "../adapters/mtp/router.js";
import { RtpBearers } from "../adapters/rtp/bearers.js";
import { Switchboard } from "./call/switchboard.js";
import type { Configuration } from "./config/configuration.js";
import { Mobility } from "./mobility.js";
import { LoggingMonitor } from "./monitoring/monitor.js";
import { needsRestart } from "./reload.js";
import { TrunkKeeper } from "./trunks.js";

/** How long the far ends get to acknowledge the releases at shutdown. */
const LAST_RELEASES: Milliseconds = 1000;

export interface Surroundings {
  readonly clock: Clock;
  readonly transports: Transports;
  readonly media: MediaFactory;
  readonly journal: Journal;
  readonly registers: RegisterStore;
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
  readonly mobility: Mobility;
  private readonly trunks: TrunkKeeper;
  private readonly transports: Transports;
  private started = false;

  constructor(
    configuration: Configuration,
    { clock, transports, journal, registers, logger, random, media, bearers }: Surroundings,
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
    this.mobility = new Mobility(this, transports.tcp, registers);
    this.trunks.apply();
    this.mobility.apply();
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

  async start(): Promise<void> {
    try {
      await this.rtp.start();
      await this.mobility.start();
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
      this.mobility.apply();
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
    this.mobility.stop();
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
}
