import type { Endpoint } from "../../adapters/contracts/transport.js";
import type { Configuration } from "../config/configuration.js";

/** Below the ports that the system hands out by itself. */
const Range = { first: 10_000, size: 20_000 } as const;

/** The configuration with its RTP ports moved together to a place chosen by chance, so that labs can run side by side. */
export function withMovedPorts(configuration: Configuration): Configuration {
  const ends = [...configuration.trunks.values()].flatMap(({ settings: { rtp } }) =>
    rtp ? [rtp.local, rtp.remote] : [],
  );
  const shift =
    Range.first + 2 * Math.floor((Math.random() * Range.size) / 2) - Math.min(...ends.map(({ port }) => port));
  const move = ({ host, port }: Endpoint): Endpoint => ({ host, port: port + shift });
  const trunks = [...configuration.trunks].map(([name, trunk]) => {
    const { rtp } = trunk.settings;
    const moved = rtp && { ...rtp, local: move(rtp.local), remote: move(rtp.remote) };
    return [name, { ...trunk, settings: { ...trunk.settings, rtp: moved } }] as const;
  });
  return { ...configuration, trunks: new Map(trunks) };
}
