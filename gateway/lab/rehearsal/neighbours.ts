/** Builds a neighbour for every link, trunk and HLR of a configuration. */
import { systemClock } from "../../../adapters/common/runtime/clock.js";
import type { SipSettings } from "../../../adapters/sip/trunk/settings.js";
import type { CircuitSettings } from "../../../adapters/ss7/circuits/settings.js";
import type { M3uaSettings } from "../../../adapters/ss7/m3ua/settings.js";
import type { TrunkConfiguration } from "../../config/configuration.js";
import type { MobileSettings } from "../../mobile/msc/settings.js";
import { BaseStations } from "../base-stations.js";
import { playBscs } from "./gsm.js";
import { M3uaPeer, playLineLink } from "./links.js";
import { Mobiles } from "./mobiles.js";
import type { Neighbour, Stage } from "./neighbour.js";
import { No5Neighbour } from "./no5-neighbour.js";
import { R2Neighbour } from "./r2-neighbour.js";
import { playEnum, playMapNodes, playOsmoHlr } from "./registers.js";
import { Ships } from "./ships.js";
import { SipNeighbour } from "./sip-neighbour.js";
import { Ss7Exchange } from "./ss7-exchange.js";

/** Base stations that keep nothing of what no mobile is listening for. */
class Radio extends BaseStations {
  protected override deliver(): void {}
}

/** Returns the far end of each trunk that can be played. The others get a note. */
export async function playNeighbours(stage: Stage): Promise<Map<string, Neighbour>> {
  const { configuration, network } = stage;
  const signalling = new Map<string, M3uaPeer>();
  const radios = new Map<string, BaseStations>();
  for (const [name, { type, settings }] of configuration.links) {
    if (type.name === "m3ua") signalling.set(name, new M3uaPeer(stage, name, settings as M3uaSettings));
    else if (type.name === "mobile") radios.set(name, new Radio(name));
  }
  for (const link of signalling.values()) playMapNodes(stage, link);
  for (const [name, { link }] of radios) playLineLink(stage, name, link);
  playEnum(stage);

  async function farEndOf(name: string, trunk: TrunkConfiguration): Promise<Neighbour> {
    const { settings, system } = trunk;
    const links = settings.link ?? [];
    switch (system.name) {
      case "isup":
      case "tup": {
        const peers = links.map((link) => signalling.get(link) as M3uaPeer);
        return new Ss7Exchange(stage, name, system.name, settings as CircuitSettings, peers);
      }
      case "r2":
      case "no5": {
        const exchange = new (system.name === "r2" ? R2Neighbour : No5Neighbour)(stage, name, trunk);
        stage.onStop(() => exchange.close());
        await exchange.open(systemClock, network.udp);
        return exchange;
      }
      case "sip": {
        const softswitches = new SipNeighbour(stage, name, settings as SipSettings);
        await softswitches.start();
        return softswitches;
      }
      case "inmarsat-b":
        return new Ships(stage, name, links[0] as string);
      case "mobile": {
        const mobile = settings as MobileSettings;
        return new Mobiles(stage, name, mobile, radios, await playBscs(stage, mobile, signalling));
      }
      default:
        throw new Error(`the lab has no exchange that speaks ${system.name}`);
    }
  }

  const unplayed = (what: string) => (error: Error) => stage.note(`${what} is not played: ${error.message}.`);
  for (const [name, hlr] of Object.entries(configuration.hlrs))
    if (hlr.type === "osmo-hlr") await playOsmoHlr(stage, hlr).catch(unplayed(`HLR ${name}`));
  const neighbours = new Map<string, Neighbour>();
  for (const [name, trunk] of configuration.trunks) {
    const neighbour = await farEndOf(name, trunk).catch(unplayed(`The far end of trunk ${name}`));
    if (neighbour) neighbours.set(name, neighbour);
  }
  return neighbours;
}
