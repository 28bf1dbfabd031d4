/** The BSCs of a mobile trunk, and a handset in one of their cells. */
import { systemClock } from "../../../adapters/common/runtime/clock.js";
import { ServiceIndicator } from "../../../adapters/contracts/mtp.js";
import { pointCodeOf } from "../../../adapters/ss7/mtp/point-code.js";
import type { MobileSettings } from "../../mobile/msc/settings.js";
import { SimulatedBsc } from "../gsm/bsc.js";
import { cellsOf } from "../gsm/configured.js";
import { GsmHandset } from "../gsm/handset.js";
import type { Cell } from "../gsm/radio.js";
import type { Card } from "../gsm/sim.js";
import type { Signal } from "../peer.js";
import type { M3uaPeer } from "./links.js";
import type { Phone } from "./mobiles.js";
import { type Stage, until } from "./neighbour.js";

/** One for each of the trunk's two handsets. */
const TRAFFIC_CHANNELS = 2;
const UPDATE_TIMEOUT = 5000;

/** A BSC that keeps nothing of what calls for no action. */
class QuietBsc extends SimulatedBsc {
  protected override deliver(): void {}
}

/** Each BSC takes messages on all its links, and sends on the first that is connected. */
export async function playBscs(
  stage: Stage,
  settings: MobileSettings,
  links: ReadonlyMap<string, M3uaPeer>,
): Promise<SimulatedBsc[]> {
  const bscs: SimulatedBsc[] = [];
  for (const [name, { link, pointCode: written }] of Object.entries(settings.bscs)) {
    const peers = link.map((each) => links.get(each) as M3uaPeer);
    const { local: gateway, pointCodeBits } = (peers[0] as M3uaPeer).point;
    const pointCode = pointCodeOf(written, pointCodeBits);
    const transfer = (message: Buffer, sls: number): void =>
      peers.find(({ connected }) => connected)?.transfer(pointCode, ServiceIndicator.sccp, sls, message);
    const placement = { pointCode, gateway, pointCodeBits, clock: systemClock, transfer };
    const bsc = new QuietBsc(name, placement, cellsOf(settings, name));
    for (const { users } of peers)
      users.push(({ si, dpc, data }) => si === ServiceIndicator.sccp && dpc === pointCode && bsc.receive(data));
    stage.onStop(() => bsc.close());
    const ipv6 = stage.configuration.media?.address.includes(":") ?? false;
    await bsc.open(stage.network.udp, { host: stage.network.addHost(`bsc ${name}`, ipv6), port: 0 }, TRAFFIC_CHANNELS);
    bscs.push(bsc);
  }
  return bscs;
}

export class GsmPhone implements Phone {
  onSignal: ((signal: Signal) => void) | undefined;
  private readonly handset: GsmHandset;
  private calls = 0;

  constructor(
    card: Card & { readonly imei?: string },
    private readonly cell: Cell,
  ) {
    this.handset = new GsmHandset(card);
    if (card.imei) this.handset.imei = card.imei.slice(0, 14);
  }

  get imsi(): string {
    return this.handset.sim.card.imsi;
  }

  get isInCall(): boolean {
    const { call } = this.handset;
    return call.isUp && !call.isClearing;
  }

  async register(): Promise<string | undefined> {
    const { handset } = this;
    handset.enters(this.cell);
    await until(() => handset.inbox.length > 0 && !handset.connection, UPDATE_TIMEOUT);
    const { type, cause }: Signal = handset.inbox.shift() ?? { type: "unanswered" };
    handset.onSignal = (signal): void => {
      // Nobody listens to a tone that follows the end of a call.
      if (signal.type === "disconnect") handset.hangsUp();
      this.onSignal?.(signal);
    };
    return type === "location-updating-accept" ? undefined : `${type}${cause ? ` with cause ${cause}` : ""}`;
  }

  dial(number: string): () => void {
    const call = ++this.calls;
    this.handset.sends("setup", { called: number });
    return () => void (call === this.calls && this.handset.hangsUp());
  }

  respond(type: "alerting" | "connect"): void {
    this.handset.sends(type);
  }

  refuse(cause: number): void {
    this.handset.hangsUp(cause);
  }
}
