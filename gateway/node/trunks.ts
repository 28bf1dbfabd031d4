/** Makes, changes and retires the gateway's trunks as configurations come and go. */
import { simulatedBearer } from "../../adapters/common/circuit/simulated-bearer.js";
import { type Bearers, nullBearer } from "../../adapters/contracts/bearer.js";
import type { Trunk } from "../../adapters/contracts/leg.js";
import type { MediaPlan, RtpSettings } from "../../adapters/contracts/media.js";
import type { Cancellable, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import type { Gateway } from "./gateway.js";
import { obstacleIn, sameTrunk, sharePorts } from "./reload.js";

const RETIREMENT_CHECK: Milliseconds = 1000;

function planOf(trunk: string, { system, settings, announcements }: TrunkConfiguration): Omit<MediaPlan, "packets"> {
  const { rtp, circuits, tones } = settings;
  return { ...(rtp as RtpSettings), trunk, circuits, line: system.line, inband: tones === "inband", announcements };
}

export class TrunkManager {
  private sweeping: Cancellable | undefined;

  constructor(
    private readonly gateway: Gateway,
    private readonly substitute: Bearers | undefined,
  ) {}

  obstaclesTo(next: Configuration): string[] {
    const { trunks, trunkConfigurations } = this.gateway.office;
    return [...trunkConfigurations].flatMap(
      ([name, now]) => obstacleIn(name, now, trunks.get(name) as Trunk, next) ?? [],
    );
  }

  /** Fails if a port that `next` adds is taken by another program. */
  async probePorts(next: Configuration): Promise<void> {
    const current = [...this.gateway.office.trunkConfigurations.values()];
    for (const [name, trunk] of next.trunks) {
      const ours = current.some(({ settings }) => sharePorts(settings, trunk.settings));
      if (trunk.settings.rtp && !ours) await this.gateway.rtp.probe(planOf(name, trunk));
    }
  }

  /** A trunk that is no longer listed takes no new calls, and goes when its last has ended. */
  apply(): void {
    const { office, configuration } = this.gateway;
    for (const [name, now] of [...office.trunkConfigurations]) {
      const next = configuration.trunks.get(name);
      const kept = next && sameTrunk(now, next) ? next : undefined;
      // Circuits are given up before any are taken, since one may move from a trunk to another.
      const circuits = now.settings.circuits.filter((circuit) => kept?.settings.circuits.includes(circuit));
      if (!kept || circuits.length < now.settings.circuits.length) {
        this.configure(name, { ...now, settings: { ...now.settings, circuits } }, false);
      }
      if (!kept) this.disposeIfFree(name);
    }
    for (const [name, trunk] of configuration.trunks) this.configure(name, trunk, true);
    this.sweep();
  }

  stop(): void {
    this.sweeping?.cancel();
    for (const trunk of this.gateway.office.trunks.values()) trunk.stop();
  }

  private configure(name: string, trunk: TrunkConfiguration, listed: boolean): void {
    const { runtime, router, office, configuration, rtp } = this.gateway;
    const { system, settings, mapping } = trunk;
    const { ships, timers } = configuration;
    const links = this.gateway.links.filter((link) => settings.link?.includes(link.name));
    if (listed) office.trunkConfigurations.set(name, trunk);
    if (listed && settings.rtp) rtp.add(planOf(name, trunk));
    const context = {
      name,
      settings,
      mapping,
      links,
      runtime,
      ships,
      timers,
      switch: this.gateway.switchboard,
      mtp: router,
    };
    const existing = office.trunks.get(name);
    office.trunks.set(
      name,
      system.createTrunk({
        ...context,
        existing,
        msc: this.gateway.mobility.msc,
        bearers: this.bearersOf(name, trunk),
      }),
    );
  }

  private bearersOf(name: string, { settings }: TrunkConfiguration): Bearers {
    const { rtp, runtime } = this.gateway;
    if (settings.rtp) return (_, circuit, report) => rtp.bearer(name, circuit, report);
    const simulated = settings.bearer === "simulated";
    return this.substitute ?? ((_, __, report) => (simulated ? simulatedBearer(runtime.clock, report) : nullBearer));
  }

  private disposeIfFree(name: string): void {
    const { office, rtp } = this.gateway;
    const trunk = office.trunks.get(name) as Trunk;
    if (trunk.inUse || trunk.circuits().busy > 0) return;
    trunk.stop();
    rtp.remove(name);
    office.trunks.delete(name);
  }

  private sweep(): void {
    const { office, configuration, runtime } = this.gateway;
    const retired = [...office.trunkConfigurations.keys()].filter((name) => !configuration.trunks.has(name));
    for (const name of retired) {
      if (office.trunks.has(name)) this.disposeIfFree(name);
      if (!office.trunks.has(name)) office.trunkConfigurations.delete(name);
    }
    this.sweeping?.cancel();
    const left = retired.some((name) => office.trunks.has(name));
    this.sweeping = left ? runtime.clock.schedule(RETIREMENT_CHECK, () => this.sweep()) : undefined;
  }
}
