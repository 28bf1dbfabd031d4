/** SIP and SIP-I, as a signalling system of the gateway. */
import type { SignallingSystem } from "../contracts/system.js";
import { profileVariants, sipSchema } from "./interworking/index.js";
import { formatHostPort } from "./message/uri.js";
import { defaultPort, isAddress } from "./transport/flow.js";
import { checkAgainstLink, checkSip, type SipSettings, sipSettings } from "./trunk/settings.js";
import { SipTrunk } from "./trunk/trunk.js";

const peersOf = ({ peer, transport = "udp" }: SipSettings): string[] =>
  peer.map(({ host, port }) => {
    const address = formatHostPort(host, port ?? (isAddress(host) ? defaultPort(transport) : undefined));
    return `${address} by ${transport.toUpperCase()}`;
  });

export const sip: SignallingSystem<SipSettings, typeof sipSchema, SipTrunk> = {
  name: "sip",
  linkType: "sip",
  negotiatesMedia: true,
  allInternational: ({ isup }) => !isup,
  carries: "isup",
  mapping: sipSchema,
  settings: sipSettings,
  variants: profileVariants,
  check: checkSip,
  checkAgainstLink,
  peers: peersOf,
  createTrunk: (context) => new SipTrunk(context),
  reconfigureTrunk: (trunk, context) => trunk.configure(context),
};
