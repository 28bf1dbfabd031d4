/** The mobiles at the far end of a mobile trunk: one that makes calls and one that takes them, in the trunk's first cell. */
import { systemClock } from "../../../adapters/common/runtime/clock.js";
import { defaultSubscription } from "../../../adapters/contracts/registers.js";
import type { Address, Nature } from "../../../mappings/events.js";
import type { Configuration } from "../../config/configuration.js";
import type { MobileSettings } from "../../mobile/msc/settings.js";
import { homeTitleOf } from "../../routing/mobile-title.js";
import type { BaseStations } from "../base-stations.js";
import { Handset } from "../handset.js";
import { Mobile, type Sim } from "../mobile.js";
import { SUBSCRIBER } from "../numbers.js";
import type { Signal } from "../peer.js";
import { type Caller, type Dialled, type Neighbour, refusalCauses, type Stage } from "./neighbour.js";

const ROAMING_NUMBER_LIFETIME = 30_000;
const TIMING = { minUpdateInterval: 0, replyTimeout: 2000 };

/** An IMSI of the gateway's own HLR if it has one, and otherwise of the first network whose mobiles may roam. */
export function simOf(configuration: Configuration, serial: number): Sim | undefined {
  const { vlr, eir } = configuration;
  const imsis = ["00101", "99999", ...(vlr?.networks ?? []).map(({ imsi }) => imsi)].map(
    (start) => start + `9${serial}`.padStart(15, "0").slice(start.length),
  );
  const homes = imsis.flatMap((imsi) => {
    const home = homeTitleOf(configuration, imsi);
    return home ? [{ imsi, roams: !!home.network }] : [];
  });
  const { imsi } = homes.find(({ roams }) => !roams) ?? homes[0] ?? {};
  const imei = (eir?.white[0] ?? "49015420323751").padEnd(15, "0");
  return imsi === undefined ? undefined : { imsi, imei, k: SUBSCRIBER.k, opc: SUBSCRIBER.opc };
}

export const ownNumberOf = ({ node }: Configuration, imsi: string): string =>
  `${node.countryCode ?? ""}6399${imsi.slice(-5)}`;

class UsersHandset extends Handset {
  onSignal: ((signal: Signal) => void) | undefined;

  protected override deliver(signal: Signal): void {
    this.onSignal?.(signal);
  }
}

export class Mobiles implements Neighbour {
  natures: readonly Nature[] = [];
  /** The mobile that takes calls, once it has registered. */
  called: UsersHandset | undefined;
  private calling: UsersHandset | undefined;

  constructor(
    private readonly stage: Stage,
    private readonly trunk: string,
    private readonly settings: MobileSettings,
    private readonly radios: ReadonlyMap<string, BaseStations>,
  ) {
    if (settings.mscs.length > 0) stage.note(`The mobiles of trunk ${trunk} do not move, so no handover is played.`);
  }

  /** `serial` and the number after it make the mobiles' IMSIs. */
  async register(serial: number): Promise<void> {
    this.calling = await this.switchOn(serial);
    this.called = this.calling && (await this.switchOn(serial + 1));
    if (this.calling) this.natures = ["international"];
    if (this.called) this.called.onSignal = ({ type }): void => void (type === "setup" && this.take());
  }

  /** Has the VLR lend a roaming number to the mobile that takes calls, as it would at its HLR's request. */
  roamingNumber(): string | undefined {
    const imsi = this.called?.mobile.sim.imsi;
    return imsi && this.stage.gateway.mobility.vlr?.numbers.allocateForCall(imsi, undefined, ROAMING_NUMBER_LIFETIME);
  }

  /** A number of unknown nature is dialled as it is, with its prefix or as a short code. */
  objection({ digits, nature }: Address): string | undefined {
    if (!this.calling) return "it has no registered mobile";
    if (this.calling.place) return "its mobile is in a call";
    if (/\D/.test(digits)) return "a mobile dials only digits";
    return ["international", "unknown"].includes(nature) ? undefined : "its numbers are international or unknown";
  }

  place({ called }: Dialled): Caller {
    const handset = this.calling as UsersHandset;
    handset.sends("setup", { called: `${called.nature === "international" ? "+" : ""}${called.digits}` });
    const { place } = handset;
    const caller = { answered: false, hangUp: (): void => void (handset.place === place && handset.sends("release")) };
    handset.onSignal = ({ type }): void => {
      caller.answered ||= type === "connect";
    };
    return caller;
  }

  private take(): void {
    const handset = this.called as UsersHandset;
    const farEnd = this.stage.offered(this.trunk, undefined);
    const cause = refusalCauses[farEnd];
    if (cause) handset.sends("release", { cause });
    else if (farEnd !== "silent") handset.sends("alerting");
    if (farEnd === "answer") handset.sends("connect");
  }

  private async switchOn(serial: number): Promise<UsersHandset | undefined> {
    const { stage, settings, trunk } = this;
    const { configuration } = stage;
    const cells = Object.entries(settings.cells);
    const [cell = "", { link = settings.link[0] } = {}] = cells.find(([, each]) => !each.preference) ?? cells[0] ?? [];
    const [sim, radio] = [simOf(configuration, serial), this.radios.get(link ?? "")];
    const unplayed = (why: string): undefined => void stage.note(`Trunk ${trunk} has no mobiles, since ${why}.`);
    if (!radio) return unplayed("it has no cell");
    if (!sim) return unplayed('the file has neither a local HLR nor "vlr.networks"');
    const { imsi, k, opc } = { ...SUBSCRIBER, ...sim };
    if (!homeTitleOf(configuration, imsi)?.network) {
      const subscription = { ...defaultSubscription, imsi, k, opc, msisdn: ownNumberOf(configuration, imsi) };
      await stage.gateway.mobility.hlr?.store.provision(subscription, Date.now());
    }
    const handset = new UsersHandset(new Mobile(sim, systemClock, TIMING));
    stage.onStop(() => handset.mobile.switchesOff());
    await handset.enters(radio, cell);
    const { state, result } = handset.mobile;
    return state === "updated" ? handset : unplayed(`a location update ended as ${result?.outcome ?? "unanswered"}`);
  }
}
