/**
 * The mobiles at the far end of a mobile trunk. One makes calls from the trunk's first cell, and one takes them in its
 * last. Each is behind a BSC or on the gateway's own radio link, as its cell is.
 */
import { systemClock } from "../../../adapters/common/runtime/clock.js";
import { defaultSubscription } from "../../../adapters/contracts/registers.js";
import type { Address, Nature } from "../../../mappings/events.js";
import type { Configuration } from "../../config/configuration.js";
import type { MobileSettings } from "../../mobile/msc/settings.js";
import { homeTitleOf } from "../../routing/mobile-title.js";
import type { BaseStations } from "../base-stations.js";
import type { SimulatedBsc } from "../gsm/bsc.js";
import type { Card } from "../gsm/sim.js";
import { Handset } from "../handset.js";
import { Mobile, type Sim } from "../mobile.js";
import { SUBSCRIBER } from "../numbers.js";
import type { Signal } from "../peer.js";
import { GsmPhone } from "./gsm.js";
import { type Caller, type Dialled, type Neighbour, refusalCauses, type Stage, until } from "./neighbour.js";

const ROAMING_NUMBER_LIFETIME = 30_000;
const RESET_TIMEOUT = 6000;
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

/** A mobile, as its user works it. */
export interface Phone {
  readonly imsi: string;
  readonly isInCall: boolean;
  /** Hears "setup" when it is called, and "connect" when its own call is answered. */
  onSignal: ((signal: Signal) => void) | undefined;
  /** Returns how the location update ended, if it failed. */
  register(): Promise<string | undefined>;
  /** Returns the means to hang that call up. */
  dial(number: string): () => void;
  respond(type: "alerting" | "connect"): void;
  refuse(cause: number): void;
}

class RadioLinkPhone extends Handset implements Phone {
  onSignal: ((signal: Signal) => void) | undefined;

  constructor(
    sim: Sim,
    private readonly radio: BaseStations,
    private readonly cell: string,
  ) {
    super(new Mobile(sim, systemClock, TIMING));
  }

  get imsi(): string {
    return this.mobile.sim.imsi;
  }

  get isInCall(): boolean {
    return this.place !== undefined;
  }

  async register(): Promise<string | undefined> {
    await this.enters(this.radio, this.cell);
    const { state, result } = this.mobile;
    return state === "updated" ? undefined : String(result?.outcome ?? "unanswered");
  }

  dial(called: string): () => void {
    this.sends("setup", { called });
    const { place } = this;
    return () => void (this.place === place && this.sends("release"));
  }

  respond(type: "alerting" | "connect"): void {
    this.sends(type);
  }

  refuse(cause: number): void {
    this.sends("release", { cause });
  }

  protected override deliver(signal: Signal): void {
    this.onSignal?.(signal);
  }
}

export class Mobiles implements Neighbour {
  natures: readonly Nature[] = [];
  /** The mobile that takes calls, once it has registered. */
  called: Phone | undefined;
  private calling: Phone | undefined;

  constructor(
    private readonly stage: Stage,
    private readonly trunk: string,
    private readonly settings: MobileSettings,
    private readonly radios: ReadonlyMap<string, BaseStations>,
    private readonly bscs: readonly SimulatedBsc[],
  ) {
    if (settings.mscs.length > 0 || bscs.length > 1)
      stage.note(`The mobiles of trunk ${trunk} do not move, so no handover is played.`);
  }

  /** `serial` and the number after it make the mobiles' IMSIs. */
  async register(serial: number): Promise<void> {
    const cells = Object.entries(this.settings.cells);
    const open = cells.filter(([, { preference }]) => !preference);
    await until(() => this.bscs.every(({ isReset }) => isReset), RESET_TIMEOUT);
    for (const { name, isReset } of this.bscs) if (!isReset) this.stage.note(`The gateway has not reset BSC ${name}.`);
    this.calling = await this.switchOn(serial, (open[0] ?? cells[0])?.[0]);
    this.called = this.calling && (await this.switchOn(serial + 1, (open.at(-1) ?? cells[0])?.[0]));
    if (this.calling) this.natures = ["international"];
    if (this.called) this.called.onSignal = ({ type }): void => void (type === "setup" && this.take());
  }

  /** Has the VLR lend a roaming number to the mobile that takes calls, as it would at its HLR's request. */
  roamingNumber(): string | undefined {
    const imsi = this.called?.imsi;
    return imsi && this.stage.gateway.mobility.vlr?.numbers.allocateForCall(imsi, undefined, ROAMING_NUMBER_LIFETIME);
  }

  /** A number of unknown nature is dialled as it is, with its prefix or as a short code. */
  objection({ digits, nature }: Address): string | undefined {
    if (!this.calling) return "it has no registered mobile";
    if (this.calling.isInCall) return "its mobile is in a call";
    if (/\D/.test(digits)) return "a mobile dials only digits";
    return ["international", "unknown"].includes(nature) ? undefined : "its numbers are international or unknown";
  }

  place({ called }: Dialled): Caller {
    const phone = this.calling as Phone;
    const hangUp = phone.dial(`${called.nature === "international" ? "+" : ""}${called.digits}`);
    const caller = { answered: false, hangUp, isEngaged: () => phone.isInCall };
    phone.onSignal = ({ type }): void => {
      caller.answered ||= type === "connect";
    };
    return caller;
  }

  private take(): void {
    const phone = this.called as Phone;
    const farEnd = this.stage.offered(this.trunk, undefined);
    const cause = refusalCauses[farEnd];
    if (cause) phone.refuse(cause);
    else if (farEnd !== "silent") phone.respond("alerting");
    if (farEnd === "answer") phone.respond("connect");
  }

  private phoneIn(cell: string, sim: Sim & Card): Phone | undefined {
    const { settings, stage } = this;
    const ofBsc = this.bscs.find(({ cells }) => Object.hasOwn(cells, cell))?.cells[cell];
    if (ofBsc) return new GsmPhone(sim, ofBsc);
    const radio = this.radios.get(settings.cells[cell]?.link ?? settings.link[0] ?? "");
    const phone = radio && new RadioLinkPhone(sim, radio, cell);
    stage.onStop(() => phone?.mobile.switchesOff());
    return phone;
  }

  private async switchOn(serial: number, cell = ""): Promise<Phone | undefined> {
    const { stage, trunk } = this;
    const { configuration } = stage;
    const sim = simOf(configuration, serial);
    const unplayed = (why: string): undefined => void stage.note(`Trunk ${trunk} has no mobiles, since ${why}.`);
    if (!sim) return unplayed('the file has neither a local HLR nor "vlr.networks"');
    const { imsi, k, opc } = { ...SUBSCRIBER, ...sim };
    const phone = this.phoneIn(cell, { ...sim, k, opc });
    if (!phone) return unplayed("it has no cell");
    if (!homeTitleOf(configuration, imsi)?.network) {
      const subscription = { ...defaultSubscription, imsi, k, opc, msisdn: ownNumberOf(configuration, imsi) };
      await stage.gateway.mobility.hlr?.store.provision(subscription, Date.now());
    }
    const failure = await phone.register();
    return failure ? unplayed(`a location update in cell ${cell} ended as ${failure}`) : phone;
  }
}
