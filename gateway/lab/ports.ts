/** Moves the lab's RTP ports, so that several labs can run on one machine. */
import type { Endpoint } from "../../adapters/contracts/transport.js";
import type { Configuration } from "../config/configuration.js";

/** This range lies below the operating system's ephemeral ports. */
const PortRange = { first: 10_000, size: 20_000 } as const;

/** Returns the configuration with all its RTP ports shifted by one offset, which `random` chooses. */
export function withMovedPorts(configuration: Configuration, random = Math.random()): Configuration {
  const endpoints = [...configuration.trunks.values()].flatMap(({ settings: { rtp } }) =>
    rtp ? [rtp.local, rtp.remote] : [],
  );
  const shift =
    PortRange.first + 2 * Math.floor((random * PortRange.size) / 2) - Math.min(...endpoints.map(({ port }) => port));
  const move = ({ host, port }: Endpoint): Endpoint => ({ host, port: port + shift });
  const trunks = [...configuration.trunks].map(([name, trunk]) => {
    const { rtp } = trunk.settings;
    const moved = rtp && { ...rtp, local: move(rtp.local), remote: move(rtp.remote) };
    return [name, { ...trunk, settings: { ...trunk.settings, rtp: moved } }] as const;
  });
  const { media } = configuration;
  const ports = media && { first: media.ports.first + shift, last: media.ports.last + shift };
  return { ...configuration, trunks: new Map(trunks), media: media && ports && { ...media, ports } };
}
