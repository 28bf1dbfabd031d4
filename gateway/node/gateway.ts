/** Assembles a gateway from its configuration. All that it has of the outside world is passed in. */
import type { Logger } from "winston";
import { SerialExecutor } from "../../adapters/common/runtime/executor.js";
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import type { Bearers } from "../../adapters/contracts/bearer.js";
import type { MediaFactory } from "../../adapters/contracts/media.js";
import type { RegisterStore } from "../../adapters/contracts/registers.js";
import type { Load, Milliseconds, Runtime, ScopedClock } from "../../adapters/contracts/runtime.js";
import type { Journal, SavedCalls } from "../../adapters/contracts/store.js";
import type { Link, Transports } from "../../adapters/contracts/transport.js";
import { CallAgent } from "../../adapters/media/mgcp/call-agent.js";
import { RtpBearers } from "../../adapters/media/rtp/bearers.js";
import { MtpRouter } from "../../adapters/ss7/mtp/router.js";
import type { Call } from "../call/call.js";
import { OfficeData } from "../call/office-data.js";
import { recordCutOff, resumeCalls } from "../call/recovery.js";
import { Switchboard } from "../call/switchboard.js";
import type { Configuration } from "../config/configuration.js";
import { LoggingMonitor } from "../monitoring/monitor.js";
import { HepSender } from "./hep-sender.js";
import { HlrClients } from "./hlr-clients.js";
import { LinkManager } from "./links.js";
import { Mobility } from "./mobility.js";
import { PortabilityLookups, type PortedNumbers } from "./portability-lookups.js";
import { InterruptedReload, type ReloadPlan, reload } from "./reload.js";
import { SccpStack } from "./sccp-stack.js";
import { mediaPlanOf, TrunkManager } from "./trunks.js";

/** How long the far ends get to acknowledge the releases at shutdown. */
const LAST_RELEASES: Milliseconds = 1000;

export interface Dependencies {
  /** The gateway's own, which it closes when it stops. */
  readonly clock: ScopedClock;
  readonly transports: Transports;
  readonly media: MediaFactory;
  readonly journal: Journal;
  readonly registers: RegisterStore;
  /** Without it, every look-up in a portability file fails. */
  readonly ported?: PortedNumbers;
  readonly logger: Logger;
  random(): number;
  /** Overload control. Without it, no call is refused for want of processor time. */
  readonly load?: Load;
  /** Called when an M3UA peer says that another ASP has taken our traffic. */
  readonly displaced?: () => void;
  /** Bearers for the trunks without `rtp`, so that a test can watch their speech paths. */
  readonly bearers?: Bearers;
}

export class Gateway {
  readonly monitor: LoggingMonitor;
  readonly runtime: Runtime;
  readonly router: MtpRouter;
  readonly office: OfficeData;
  readonly switchboard: Switchboard;
  readonly linkManager: LinkManager;
  readonly links: readonly Link[];
  readonly sccp: SccpStack;
  readonly hlrs: HlrClients;
  readonly lookups: PortabilityLookups;
  readonly hep: HepSender;
  readonly rtp: RtpBearers;
  readonly mediaGateways: CallAgent;
  readonly mobility: Mobility;
  /** Called at the stop, for whoever waits for a timer of the gateway's clock. */
  readonly onStop = new Set<() => void>();
  private readonly trunkManager: TrunkManager;
  private readonly clock: ScopedClock;
  /** The drain before a stop has begun, and cannot be undone. */
  shuttingDown = false;
  private phase: "waiting" | "starting" | "started" | "stopped" = "waiting";
  /** The start and the reloads wait for each other, since a standby may take over while it reloads. */
  private readonly inTurn = oneAtATime();

  constructor(
    configuration: Configuration,
    { clock, transports, journal, registers, ported, logger, random, media, bearers, load, displaced }: Dependencies,
  ) {
    const monitor = new LoggingMonitor(logger, clock);
    const runtime = { clock, monitor, random, executor: new SerialExecutor(monitor, clock) };
    monitor.eventTime = () => runtime.executor.eventTime();
    this.monitor = monitor;
    this.runtime = runtime;
    this.clock = clock;
    this.router = new MtpRouter(runtime);
    this.rtp = new RtpBearers(runtime, media);
    this.mediaGateways = new CallAgent(runtime, transports.udp);
    this.office = new OfficeData(configuration);
    this.switchboard = new Switchboard(runtime, this.office, journal, load);
    this.trunkManager = new TrunkManager(this, bearers);
    this.linkManager = new LinkManager({ runtime, transports, router: this.router, displaced }, () => this.active);
    this.linkManager.all.push(...this.linkManager.create(configuration));
    this.links = this.linkManager.all;
    this.sccp = new SccpStack(runtime, this.router, configuration.node.globalTitle);
    this.mobility = new Mobility(this, registers);
    this.hlrs = new HlrClients(this, transports.tcp);
    this.lookups = new PortabilityLookups(this, transports, ported);
    this.hep = new HepSender(this, transports.udp);
    this.applyConfiguration(new Set());
  }

  get configuration(): Configuration {
    return this.office.configuration;
  }

  /** A link that listens counts as ready, since its peer may be waiting for just that. So does a trunk that needs none. */
  get status(): "standby" | "starting" | "ready" | "no link" | "draining" {
    if (this.switchboard.admission.draining) return "draining";
    if (this.phase !== "started")
      return this.phase === "waiting" && this.configuration.node.standby ? "standby" : "starting";
    const linkless = [...this.configuration.trunks.values()].some(({ settings }) => !settings.link);
    return linkless || this.links.some(({ up, listening }) => up || listening.length > 0) ? "ready" : "no link";
  }

  get stopped(): boolean {
    return this.phase === "stopped";
  }

  /** `saved` are the calls that the process before this one left in the store. */
  start(saved: SavedCalls = { checkpoints: [], seen: 0 }): Promise<void> {
    return this.inTurn(async () => {
      if (this.stopped) return;
      let cutOff = saved;
      this.phase = "starting";
      try {
        await this.reservePorts(this.configuration);
        this.rtp.openReserved();
        await this.mobility.start();
        this.runtime.executor.run(() => {
          cutOff = resumeCalls(this.switchboard, saved);
        });
        await this.linkManager.start(this.links);
      } catch (error) {
        this.stop();
        throw error;
      }
      if (this.stopped) return this.stop();
      this.phase = "started";
      this.runtime.executor.run(() => this.mediaGateways.start());
      // This waits for the links, so that a second process, run by mistake, fails before it ends the first one's calls.
      recordCutOff(this.switchboard, cutOff);
    });
  }

  /** Throws, with nothing changed, if the new configuration cannot be taken up. */
  reload(next: Configuration): Promise<void> {
    return this.inTurn(() => this.linkManager.inTurn(() => reload(this, next, (plan) => this.commit(plan))));
  }

  /**
   * Refuses new calls, and lets the others end for up to `timers.drain`. The rest are then released, except the
   * recoverable ones if `saved` confirms that the store has them.
   */
  async drain(saved: () => Promise<boolean> = async () => false): Promise<void> {
    const { switchboard } = this;
    this.shuttingDown = true;
    switchboard.admission.draining = true;
    await this.callsEnded(this.configuration.timers.drain, 0);
    const leaving = switchboard.calls.size > 0 && (await saved());
    const stays = (call: Call): boolean => leaving && call.recoverable;
    switchboard.releaseAll("shutdown", stays);
    await this.callsEnded(LAST_RELEASES, [...switchboard.calls.values()].filter(stays).length);
  }

  stop(): void {
    this.phase = "stopped";
    this.linkManager.stop();
    this.mediaGateways.stop();
    this.trunkManager.stop();
    this.mobility.stop();
    this.hlrs.stop();
    this.hep.stop();
    this.rtp.stop();
    this.clock.close();
    for (const listener of this.onStop) listener();
  }

  private commit({ configuration, numberPlan, links, keptTrunks }: ReloadPlan): void {
    let finished = false;
    this.runtime.executor.run(() => {
      links.commit();
      this.office.configure(configuration, numberPlan);
      this.applyConfiguration(keptTrunks);
      if (this.active) this.rtp.openReserved();
      finished = true;
    });
    // Only a fault in our own code gets here. The executor has logged it.
    if (!finished) throw new InterruptedReload("an internal fault left the reload half applied; restart the gateway");
  }

  /** SCCP serves the destinations that the trunks add, and the system information names the trunks' cells. */
  private applyConfiguration(keptTrunks: ReadonlySet<string>): void {
    this.rtp.calls.configure(this.configuration.media);
    this.mediaGateways.configure(this.configuration.mediaGateways);
    this.sccp.apply(this.configuration);
    this.hlrs.apply();
    this.lookups.apply();
    this.trunkManager.apply(keptTrunks);
    this.sccp.serveDestinations();
    this.mobility.apply();
    for (const name of this.monitor.linkLogs.keys())
      if (!this.configuration.links.has(name) && !this.mediaGateways.all.has(name)) this.monitor.linkLogs.delete(name);
    this.hep.apply();
  }

  /** Only an active gateway binds ports. A standby's are the active node's, if the two share a host. */
  get active(): boolean {
    return this.phase === "starting" || this.phase === "started";
  }

  async reservePorts({ trunks, media, mediaGateways }: Configuration): Promise<void> {
    for (const [name, trunk] of trunks) {
      const plan = mediaPlanOf(name, trunk);
      if (plan && this.active) await this.rtp.reserve(plan);
    }
    if (this.active) await this.rtp.calls.prepare(media);
    if (this.active) await this.mediaGateways.reserve(mediaGateways);
  }

  private callsEnded(timeout: Milliseconds, except: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.runtime.clock.schedule(timeout, resolve);
      this.onStop.add(resolve);
      this.switchboard.onEnded = (): void => {
        if (this.switchboard.calls.size > except && !this.stopped) return;
        timer.cancel();
        resolve();
      };
      this.switchboard.onEnded();
    });
  }
}
