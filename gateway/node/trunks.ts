/** Creates, reconfigures and retires the gateway's trunks as configurations come and go. */
import { simulatedBearer } from "../../adapters/common/circuit/simulated-bearer.js";
import { endpointOf } from "../../adapters/common/settings/endpoint-names.js";
import { sameCircuits } from "../../adapters/common/settings/trunk.js";
import { type Bearers, nullBearer } from "../../adapters/contracts/bearer.js";
import { noCallMedia } from "../../adapters/contracts/call-bearer.js";
import type { Switch, Trunk } from "../../adapters/contracts/leg.js";
import type { MscServices } from "../../adapters/contracts/msc.js";
import type { MessageTransfer } from "../../adapters/contracts/mtp.js";
import type { Cancellable, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { Link } from "../../adapters/contracts/transport.js";
import type { CallAgent } from "../../adapters/media/mgcp/call-agent.js";
import type { MediaGateway } from "../../adapters/media/mgcp/gateway.js";
import type { RtpBearers, TrunkMediaPlan } from "../../adapters/media/rtp/bearers.js";
import type { OfficeData } from "../call/office-data.js";
import { type TrunkConfiguration, usesCallMedia } from "../config/configuration.js";

/** How often a removed trunk is checked for the end of its last call. */
const RETIREMENT_CHECK: Milliseconds = 1000;

/** The parts of the gateway that trunks are built from. */
export interface TrunkDependencies {
  readonly runtime: Runtime;
  readonly office: OfficeData;
  readonly switchboard: Switch;
  readonly router: MessageTransfer;
  readonly links: readonly Link[];
  readonly rtp: RtpBearers;
  readonly mediaGateways: CallAgent;
  readonly mobility: { readonly msc: MscServices | undefined };
}

/** Undefined for a trunk without `rtp`. */
export function mediaPlanOf(trunk: string, configuration: TrunkConfiguration): TrunkMediaPlan | undefined {
  const { system, settings, announcements } = configuration;
  const { rtp, circuits = [], tones } = settings;
  return rtp && { ...rtp, trunk, circuits, line: system.line, inband: tones === "inband", announcements };
}

export class TrunkManager {
  private retirementCheck: Cancellable | undefined;

  constructor(
    private readonly gateway: TrunkDependencies,
    private readonly bearersWithoutRtp: Bearers | undefined,
  ) {}

  /**
   * Brings the trunks into line with the office data's configuration. The `kept` trunks take their new settings, and keep
   * their calls. Any other trunk loses its idle circuits now, and goes when its last call has ended.
   */
  apply(kept: ReadonlySet<string>): void {
    const { trunks, trunkConfigurations, configuration } = this.gateway.office;
    // Circuits are given up before any are taken, since one may move from a trunk to another.
    for (const [name, old] of trunkConfigurations) {
      if (!kept.has(name)) trunks.get(name)?.sessions?.retire();
      const next = kept.has(name) ? configuration.trunks.get(name)?.settings.circuits : [];
      if (kept.has(name) && sameCircuits(old.settings.circuits, next)) continue;
      const staying = new Set(next);
      const present = (trunks.get(name) as Trunk).view().map(({ circuit }) => circuit);
      const circuits = present.filter((circuit) => staying.has(circuit));
      if (circuits.length < present.length) this.configure(name, { ...old, settings: { ...old.settings, circuits } });
      if (!kept.has(name)) this.removeIfFree(name);
    }
    for (const [name, trunk] of configuration.trunks) {
      const media = mediaPlanOf(name, trunk);
      if (media) this.gateway.rtp.add(media);
      trunkConfigurations.set(name, trunk);
      this.configure(name, trunk);
    }
    this.retire();
  }

  stop(): void {
    for (const trunk of this.gateway.office.trunks.values()) trunk.stop();
  }

  private configure(name: string, trunk: TrunkConfiguration): void {
    const { runtime, router, office, switchboard, links, mobility, rtp } = this.gateway;
    const { system, settings, mapping, carriedMapping, announcements } = trunk;
    const context = {
      name,
      settings,
      mapping,
      carriedMapping,
      countryCode: office.configuration.node.countryCode,
      runtime,
      links: links.filter((link) => settings.link?.includes(link.name)),
      switch: switchboard,
      mtp: router,
      bearers: this.bearersOf(name, trunk),
      media: usesCallMedia(trunk) ? rtp.calls.trunk(name, announcements) : noCallMedia,
      ships: office.configuration.ships,
      msc: mobility.msc,
      timers: office.configuration.timers,
    };
    const existing = office.trunks.get(name);
    if (existing) system.reconfigureTrunk(existing, context);
    else office.trunks.set(name, system.createTrunk(context));
  }

  private bearersOf(name: string, { settings, announcements }: TrunkConfiguration): Bearers {
    const { rtp, runtime, mediaGateways } = this.gateway;
    const { mediaGateway, endpoint } = settings;
    if (mediaGateway && endpoint) {
      const media = rtp.calls.trunk(name, announcements);
      return (trunk, circuit, report) =>
        (mediaGateways.all.get(mediaGateway) as MediaGateway).endpoint(endpointOf(endpoint, circuit) as string, {
          trunk,
          circuit,
          media,
          report,
        });
    }
    if (settings.rtp) return (_, circuit, report) => rtp.bearer(name, circuit, report);
    if (this.bearersWithoutRtp) return this.bearersWithoutRtp;
    return (_, __, report) => (settings.bearer === "simulated" ? simulatedBearer(runtime.clock, report) : nullBearer);
  }

  private removeIfFree(name: string): void {
    const { office, rtp } = this.gateway;
    const trunk = office.trunks.get(name) as Trunk;
    if (trunk.inUse || trunk.circuits().busy > 0) return;
    trunk.stop();
    rtp.remove(name);
    office.trunks.delete(name);
    office.trunkConfigurations.delete(name);
  }

  /** Removes the trunks that the file no longer lists, each as soon as it is free. */
  private retire(): void {
    const { office, runtime } = this.gateway;
    const unlisted = (): string[] => [...office.trunks.keys()].filter((name) => !office.configuration.trunks.has(name));
    for (const name of unlisted()) this.removeIfFree(name);
    this.retirementCheck?.cancel();
    if (unlisted().length === 0) return;
    this.retirementCheck = runtime.clock.schedule(RETIREMENT_CHECK, () => runtime.executor.run(() => this.retire()));
  }
}
