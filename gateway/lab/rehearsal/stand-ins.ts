/** What a rehearsal puts in place of the file's own settings, and what it tells the user about them. */
import { isDeepStrictEqual } from "node:util";
import type { SipLinkSettings } from "../../../adapters/sip/link/settings.js";
import type { SipSettings } from "../../../adapters/sip/trunk/settings.js";
import type { M3uaSettings } from "../../../adapters/ss7/m3ua/settings.js";
import type { Configuration } from "../../config/configuration.js";

/** The store and the console are real, so they are the only parts that cannot keep the file's addresses. */
export function withStandIns(configuration: Configuration, store: string): Configuration {
  return {
    ...configuration,
    store,
    http: { listen: { host: "127.0.0.1", port: 0 }, origins: [] },
    certificate: undefined,
    node: { ...configuration.node, standby: false },
  };
}

/** One sentence for each part of the file that a rehearsal does not put to the test. */
export function notesOn({ links, trunks, node, hep, hlrs, vlr, mediaGateways }: Configuration): string[] {
  const linkNames = <Settings>(type: string, test: (settings: Settings) => unknown): string[] =>
    [...links].flatMap(([name, link]) => (link.type.name === type && test(link.settings as Settings) ? [name] : []));
  const sctp = linkNames<M3uaSettings>("m3ua", ({ transport }) => transport === "sctp");
  const tls = linkNames<SipLinkSettings>("sip", (settings) => settings.tls);
  const tlsTrunks = [...trunks].filter(([, { settings }]) => (settings as SipSettings).transport === "tls");
  const hasOwnHlr = Object.values(hlrs).some(({ type }) => type === "local");
  return [
    "The store is a new, empty one. The console is on loopback, with a token of its own and without TLS.",
    "Overload control is off, since the neighbours share the gateway's processor.",
    node.standby && "The gateway runs alone, and not as one of a pair.",
    hep && "Nothing reaches the HEP collector.",
    sctp.length > 0 && `This host's SCTP, and multi-homing, are not tried: link ${sctp.join(", ")}.`,
    tls.length + tlsTrunks.length > 0 && "No TLS handshake is made, so no peer's certificate is checked.",
    Object.keys(mediaGateways).length > 0 &&
      "Each media gateway follows the RFCs and has the endpoints that the file names, so its profile and names are not tried.",
    (hasOwnHlr || vlr) && "No other network asks the gateway's registers, and none of their mobiles roams abroad.",
  ].filter((note) => typeof note === "string");
}

/** The first key that the neighbours were built from and that has changed, if any. */
export function changedNeighbours(before: Configuration, after: Configuration): string | undefined {
  const partsOf = ({ links, trunks, hlrs, vlr, mediaGateways }: Configuration): Record<string, unknown> => ({
    links: new Map([...links].map(([name, { settings }]) => [name, settings])),
    trunks: new Map([...trunks].map(([name, { settings }]) => [name, settings])),
    hlrs,
    vlr,
    mediaGateways,
  });
  const [old, next] = [partsOf(before), partsOf(after)];
  return Object.keys(old).find((key) => !isDeepStrictEqual(old[key], next[key]));
}
