/** The GSM part of the lab: the two BSCs of config/lab.yaml, and two handsets. */
import { systemClock } from "../../../adapters/common/runtime/clock.js";
import type { DatagramTransport } from "../../../adapters/contracts/transport.js";
import { GATEWAY_POINT_CODE, SUBSCRIBER } from "../numbers.js";
import type { AspLink } from "../peer-link.js";
import { SimulatedBsc } from "./bsc.js";
import { GsmHandset } from "./handset.js";

const TRAFFIC_CHANNELS = 2;

/** Subscribers of the built-in HLR, with the keys of its first. */
export const GSM_SUBSCRIBERS = [
  { ...SUBSCRIBER, imsi: "001010000000011", msisdn: "33639989011" },
  { ...SUBSCRIBER, imsi: "001010000000012", msisdn: "33639989012" },
] as const;

export class GsmNetwork {
  readonly town: SimulatedBsc;
  readonly country: SimulatedBsc;
  readonly handsets = [new GsmHandset(GSM_SUBSCRIBERS[0]), new GsmHandset(GSM_SUBSCRIBERS[1])] as const;

  /** Both BSCs are behind the lab's STP. */
  constructor(link: AspLink) {
    const bsc = (name: string, pointCode: number, cells: Record<string, string>): SimulatedBsc =>
      SimulatedBsc.at(`${name} (BSC)`, { link, pointCode, gateway: GATEWAY_POINT_CODE }, systemClock, cells);
    this.town = bsc("town", 187, { station: "001-01-5-51" });
    this.country = bsc("country", 188, { bridge: "001-01-5-52" });
  }

  get bscs(): readonly SimulatedBsc[] {
    return [this.town, this.country];
  }

  async open(udp: DatagramTransport): Promise<void> {
    for (const bsc of this.bscs) await bsc.open(udp, { host: "127.0.0.1", port: 0 }, TRAFFIC_CHANNELS);
  }

  close(): void {
    for (const bsc of this.bscs) bsc.close();
  }
}
