/** Checks the RTP ports of `media` and of the trunks, and that each route has a speech path from end to end. */
import { isIpv6, isWildcard } from "../../adapters/common/settings/rtp.js";
import type { SpeechSettings } from "../../adapters/contracts/call-bearer.js";
import type { Report } from "../../adapters/contracts/system.js";
import type { Endpoint } from "../../adapters/contracts/transport.js";
import { profiles } from "../../adapters/media/mgcp/profiles.js";
import { type Configuration, type TrunkConfiguration, usesCallMedia } from "./configuration.js";
import { below } from "./read-section.js";

interface PortRange extends Endpoint {
  readonly trunk: string;
  readonly last: number;
}

type Codecs = Partial<Pick<SpeechSettings, "codecs">>;

const sameHost = (a: string, b: string): boolean => a === b || isWildcard(a) || isWildcard(b);

/** A range uses every second port, so an odd and an even range may interleave. */
function overlap(a: PortRange, b: PortRange): boolean {
  return sameHost(a.host, b.host) && a.port <= b.last && b.port <= a.last && (a.port - b.port) % 2 === 0;
}

export function checkMedia(configuration: Configuration, report: Report): void {
  const taken: PortRange[] = [];
  for (const [trunk, { settings }] of configuration.trunks) {
    const { rtp, circuits = [], wiredTo, bearer } = settings;
    if (!rtp) continue;
    const here = below(report, "trunks", trunk, "rtp");
    const portsOf = (first: Endpoint): PortRange => ({ ...first, trunk, last: first.port + 2 * (circuits.length - 1) });
    const ports = { local: portsOf(rtp.local), remote: portsOf(rtp.remote) };
    for (const [key, { last }] of Object.entries(ports)) {
      if (last > 65_535) here.error([key], `the last of ${circuits.length} circuits would need port ${last}`);
    }
    const other = taken.find((earlier) => overlap(earlier, ports.local));
    if (other) here.error(["local"], `ports ${other.port} to ${other.last} are used by trunk "${other.trunk}"`);
    if (isWildcard(rtp.remote.host)) here.error(["remote"], "expected the far end's own address");
    else if (rtp.local.host === rtp.remote.host && overlap(ports.local, ports.remote)) {
      here.error(["remote"], `ports ${ports.local.port} to ${ports.local.last} are the trunk's own`);
    }
    if (isIpv6(rtp.local.host) !== isIpv6(rtp.remote.host))
      here.error(["remote"], "one address is IPv4, the other IPv6");
    if (wiredTo) here.error([], 'the speech of a trunk with "wiredTo" does not pass through the gateway');
    if (bearer === "simulated") here.error([], 'a trunk with "rtp" needs no simulated bearer');
    taken.push(ports.local);
  }
  checkCallPorts(configuration, report);
  warnOfSilentRoutes(configuration, report);
}

function checkCallPorts({ media, mediaGateways, trunks, links }: Configuration, report: Report): void {
  const negotiating = [...trunks].filter(([, trunk]) => usesCallMedia(trunk) || trunk.settings.mediaGateway);
  if (!media) {
    const needsOwnRtp = ({ announcements, releaseTones, settings }: TrunkConfiguration): boolean => {
      const gateway = mediaGateways[settings.mediaGateway ?? ""];
      return (
        !settings.rtp &&
        (announcements.size > 0 || (releaseTones.size > 0 && !(gateway && profiles[gateway.profile]?.packages)))
      );
    };
    for (const [name] of negotiating.filter(([, trunk]) => needsOwnRtp(trunk))) {
      report.error(["trunks", name, "announcements"], 'the gateway has no "media" to play them on');
    }
    return;
  }
  const { address, advertise, ports } = media;
  const here = below(report, "media");
  if (advertise === undefined) {
    if (isWildcard(address)) here.error(["address"], `peers cannot send to ${address}; give "advertise" too`);
  } else if (isWildcard(advertise)) here.error(["advertise"], "expected the address that peers can send to");
  else if (isIpv6(advertise) !== isIpv6(address)) here.error(["advertise"], "one address is IPv4, the other IPv6");

  // The odd ports count too, since peers send their RTCP there.
  const inRange = (first: number, last: number): boolean => first <= ports.last + 1 && ports.first <= last;
  for (const [trunk, { settings }] of trunks) {
    const { rtp, circuits = [] } = settings;
    if (!rtp) continue;
    const span = 2 * (circuits.length - 1);
    const { local, remote } = rtp;
    if (sameHost(address, local.host) && inRange(local.port, local.port + span)) {
      here.error(["ports"], `ports ${local.port} to ${local.port + span} are used by trunk "${trunk}"`);
    } else if (address === remote.host && inRange(remote.port, remote.port + span)) {
      here.warn(["ports"], `ports ${remote.port} to ${remote.port + span} belong to the far end of trunk "${trunk}"`);
    }
  }
  for (const name of new Set(negotiating.flatMap(([, { settings }]) => settings.link ?? []))) {
    const { listen = [] } = (links.get(name)?.settings ?? {}) as { listen?: Endpoint | Endpoint[] };
    const taken = [listen].flat().find(({ host, port }) => sameHost(address, host) && inRange(port, port));
    if (taken) here.error(["ports"], `port ${taken.port} is used by link "${name}"`);
  }
}

/** Where a trunk's speech is: on its own `rtp` ports, on the ports of `media`, on a media gateway, or elsewhere. */
type SpeechPlace = "rtp" | "media" | "gateway" | "elsewhere";

function placeOf(trunk: TrunkConfiguration): SpeechPlace {
  if (trunk.settings.mediaGateway) return "gateway";
  if (usesCallMedia(trunk)) return "media";
  return trunk.settings.rtp ? "rtp" : "elsewhere";
}

/** Nothing converts the speech that goes straight from a media gateway to a SIP peer, or to another media gateway. */
function shareSpeechCodec(ends: readonly TrunkConfiguration[], gateways: Configuration["mediaGateways"]): boolean {
  const lists = ends.map(({ settings }) => (gateways[settings.mediaGateway ?? ""] ?? (settings as Codecs)).codecs);
  return (["pcma", "pcmu"] as const).some((codec) => lists.every((list) => list?.includes(codec) ?? true));
}

function warnOfSilentRoutes({ trunks, routes, media, mediaGateways }: Configuration, report: Report): void {
  const unwired = (name: string): boolean => trunks.has(name) && !trunks.get(name)?.settings.wiredTo;
  /** Two trunks of circuits without `rtp` have their speech switched elsewhere. A negotiated call has no such place. */
  const whySilent = (from: string, to: string, direct: boolean): string | undefined => {
    const ends = [from, to].map((name) => trunks.get(name) as TrunkConfiguration);
    const places = ends.map(placeOf);
    const sessions = ends.filter(({ system }) => system.negotiatesMedia).length;
    const onGateways = places.filter((place) => place === "gateway").length;
    if (onGateways > 0 && places.includes("elsewhere")) return 'one side has neither "rtp" nor "mediaGateway"';
    if (onGateways === 0 && !places.includes("media"))
      return places[0] === places[1] ? undefined : 'only one side has "rtp"';
    if (onGateways > 0 && onGateways + sessions === 2)
      return shareSpeechCodec(ends, mediaGateways) ? undefined : 'their "codecs" have no speech codec in common';
    if (direct && sessions === 2) return undefined;
    if (!media) return 'the gateway has no "media"';
    return places.includes("elsewhere") ? 'the trunk of circuits has no "rtp"' : undefined;
  };
  for (const [index, { trunk = [], from = [...trunks.keys()], media: path }] of routes.entries()) {
    for (const name of trunk.filter(unwired)) {
      const callers = new Map<string, string[]>();
      for (const caller of from.filter(unwired)) {
        const why = whySilent(caller, name, path === "direct");
        if (why) callers.set(why, [...(callers.get(why) ?? []), `"${caller}"`]);
      }
      for (const [why, names] of callers) {
        const cause = `calls from ${names.join(", ")} to "${name}" have no speech path, since ${why}`;
        report.warn(["routes", index, "trunk"], cause);
      }
    }
  }
}
