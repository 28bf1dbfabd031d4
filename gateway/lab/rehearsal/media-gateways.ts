/** A simulated trunk gateway for each of the file's `mediaGateways`, with the endpoints that its trunks name. */
import { systemClock } from "../../../adapters/common/runtime/clock.js";
import { isIpv6 } from "../../../adapters/common/settings/rtp.js";
import { endpointsOn } from "../trunk-gateway/configured.js";
import { TrunkGateway } from "../trunk-gateway/gateway.js";
import type { Stage } from "./neighbour.js";

const FIRST_RTP_PORT = 16_384;

export async function playMediaGateways(stage: Stage): Promise<Map<string, TrunkGateway>> {
  const { configuration, network } = stage;
  const played = new Map<string, TrunkGateway>();
  for (const [name, { connect }] of Object.entries(configuration.mediaGateways)) {
    const rtp = { host: network.addHost(`speech of ${name}`, isIpv6(connect.host)), port: FIRST_RTP_PORT };
    const endpoints = endpointsOn(configuration, name);
    const gateway = new TrunkGateway({ local: connect, endpoints, rtp, clock: systemClock });
    stage.onStop(() => gateway.close());
    await gateway.open(network.udp).then(
      () => played.set(name, gateway),
      ({ message }: Error) => stage.note(`Media gateway ${name} is not played: ${message}.`),
    );
  }
  return played;
}

/** The first thing that is wrong on a media gateway when no call is up. */
export function faultOn(gateways: ReadonlyMap<string, TrunkGateway>): string | undefined {
  return [...gateways].flatMap(([name, { violations, held }]) => [
    ...violations.map((why) => `media gateway ${name} was sent a faulty command: ${why}`),
    ...held.map((what) => `media gateway ${name} still has ${what}`),
  ])[0];
}
