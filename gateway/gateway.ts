/** Assembles a gateway from its configuration. All that it has of the outside world is passed in. */
import type { Logger } from "winston";
import { SerialExecutor } from "../adapters/common/executor.js";
import { formatEndpoint } from "../adapters/common/settings.js";
import { simulatedBearer } from "../adapters/common/simulated-bearer.js";
import { type Bearers, nullBearer } from "../adapters/contracts/bearer.js";
import type { Hlr } from "../adapters/contracts/hlr.js";
import type { MediaFactory } from "../adapters/contracts/media.js";
import type { Clock, Milliseconds, Runtime } from "../adapters/contracts/runtime.js";
import type { Link, Transports } from "../adapters/contracts/transport.js";
import { MapHlr } from "../adapters/hlr/map-hlr.js";
import { MtpRouter } from "../adapters/mtp/router.js";
import { RtpBearers } from "../adapters/rtp/bearers.js";
import { addressByTitle, Subsystem } from "../adapters/sccp/address.js";
import { Sccp } from "../adapters/sccp/sccp.js";
import { Transactions } from "../adapters/tcap/transactions.js";
import { Switchboard } from "./call/switchboard.js";
import { signallingSettingsOf } from "./config/check-network.js";
import type { Configuration, TrunkConfiguration } from "./config/configuration.js";
import { LoggingMonitor } from "./monitoring/monitor.js";
import { Tally } from "./monitoring/tally.js";

/** How long the far ends get to acknowledge the releases at shutdown. */
const LAST_RELEASES: Milliseconds = 1000;

export interface Surroundings {
  readonly clock: Clock;
  readonly transports: Transports;
  readonly logger: Logger;
  random(): number;
  readonly media: MediaFactory;
  /** For the trunks without `rtp`, in place of their own. */
  readonly bearers?: Bearers;
}

export class Gateway {
  readonly monitor: LoggingMonitor;
  readonly runtime: Runtime;
  readonly router: MtpRouter;
  readonly switchboard: Switchboard;
  readonly links: readonly Link[];
  readonly rtp: RtpBearers;
  readonly interrogations = new Tally(["hlr", "outcome"]);
  private sccp: Sccp | undefined;
  private transactions: Transactions | undefined;
  private started = false;

  constructor(
    readonly configuration: Configuration,
    { clock, transports, logger, random, media, bearers }: Surroundings,
  ) {
    const monitor = new LoggingMonitor(logger, clock);
    const runtime = { clock, monitor, random, executor: new SerialExecutor(monitor) };
    const router = new MtpRouter(runtime);
    const pointCode = configuration.node.pointCode ?? [0];
    this.monitor = monitor;
    this.runtime = runtime;
    this.router = router;
    this.rtp = new RtpBearers(runtime, media);
    this.switchboard = new Switchboard(runtime, configuration);
    this.links = [...configuration.links].map(([name, { type, settings }]) =>
      type.create(settings, { name, runtime, transports, router, pointCode }),
    );
    this.addTrunks(bearers);
    this.addHlrs();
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
    await this.rtp.start().catch((error: Error) => {
      this.stop();
      throw error;
    });
    for (const link of this.links) {
      await link.start().catch((error: Error) => {
        this.stop();
        throw new Error(`link "${link.name}" cannot start: ${error.message}`);
      });
      const address = link.listening.map(formatEndpoint).join(" ");
      if (address) this.monitor.log("info", "listening", { describe: () => ({ link: link.name, address }) });
    }
    this.started = true;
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
    for (const trunk of this.switchboard.trunks.values()) trunk.stop();
    for (const call of this.switchboard.calls) call.halt();
    this.sccp?.stop();
    this.rtp.stop();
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

  private addTrunks(bearers: Bearers | undefined): void {
    const { runtime, router, switchboard, configuration } = this;
    const { ships, timers } = configuration;
    for (const [name, trunk] of configuration.trunks) {
      const { system, settings, mapping } = trunk;
      const links = this.links.filter((link) => settings.link?.includes(link.name));
      const context = { name, settings, mapping, links, runtime, ships, timers, switch: switchboard, mtp: router };
      switchboard.trunks.set(name, system.createTrunk({ ...context, bearers: this.bearersOf(name, trunk, bearers) }));
    }
  }

  private bearersOf(name: string, trunk: TrunkConfiguration, substitute: Bearers | undefined): Bearers {
    const { system, settings, announcements } = trunk;
    const { rtp, circuits, tones, bearer } = settings;
    if (rtp) {
      this.rtp.add({ ...rtp, trunk: name, circuits, line: system.line, inband: tones === "inband", announcements });
      return (_, circuit, report) => this.rtp.bearer(name, circuit, report);
    }
    const { clock } = this.runtime;
    return substitute ?? ((_, __, report) => (bearer === "simulated" ? simulatedBearer(clock, report) : nullBearer));
  }

  private addHlrs(): void {
    const { runtime, router, configuration } = this;
    const { node, titles, hlrs, links } = configuration;
    const routes = titles.map(({ prefix, link, pointCode }) => ({
      prefix,
      destination: router.destination(link, pointCode),
    }));
    for (const [name, link] of links) {
      for (const pointCode of signallingSettingsOf(link)?.pointCodes ?? []) router.destination([name], pointCode);
    }
    if (!node.globalTitle) return;

    this.sccp = new Sccp(runtime, node.globalTitle, routes);
    for (const destination of router.destinations) this.sccp.serve(destination);
    const address = { ...addressByTitle(node.globalTitle, Subsystem.msc), subsystem: Subsystem.msc };
    this.transactions = new Transactions(runtime, this.sccp, address);
    for (const [name, settings] of Object.entries(hlrs)) {
      this.switchboard.hlrs.set(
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
