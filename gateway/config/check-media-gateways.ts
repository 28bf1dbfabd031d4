/** Checks the media gateways, and that each circuit of their trunks has an endpoint of its own. */
import { endpointOf } from "../../adapters/common/settings/endpoint-names.js";
import { isIpv6, isWildcard } from "../../adapters/common/settings/rtp.js";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import type { Report, TrunkSettings } from "../../adapters/contracts/system.js";
import type { Endpoint } from "../../adapters/contracts/transport.js";
import { profiles } from "../../adapters/media/mgcp/profiles.js";
import { isLoopback } from "../../adapters/transport/peers.js";
import { suggest } from "../../mappings/problems.js";
import type { Configuration } from "./configuration.js";
import { below } from "./read-section.js";

const clash = (a: Endpoint, b: Endpoint): boolean =>
  a.port === b.port && a.port !== 0 && (a.host === b.host || isWildcard(a.host) || isWildcard(b.host));

export function checkMediaGateways(configuration: Configuration, report: Report): void {
  for (const name of Object.keys(configuration.mediaGateways)) {
    checkGateway(configuration, name, below(report, "mediaGateways", name));
  }
  const owners = new Map<string, string>();
  for (const [name, { settings }] of configuration.trunks) {
    const here = below(report, "trunks", name);
    checkTrunk(configuration, settings, here);
    checkEndpoints(name, settings, owners, here);
  }
}

function checkGateway({ mediaGateways, links, trunks, media }: Configuration, name: string, report: Report): void {
  const all = Object.entries(mediaGateways);
  const index = all.findIndex(([each]) => each === name);
  const [, { connect, listen, notifiedEntity, profile, anyPort, codecs, timers }] = all[index] as (typeof all)[number];
  if (links.has(name)) report.error([], "a link has this name, and their traces are found by name");
  if (isWildcard(connect.host) || connect.port === 0)
    report.error(["connect"], "expected the media gateway's own address and port");
  else if (isIpv6(connect.host) !== isIpv6(listen.host))
    report.error(["listen"], 'one of "connect" and "listen" is IPv4, the other IPv6');
  else if (clash(connect, listen) && (connect.host === listen.host || isLoopback(connect)))
    report.error(["listen"], "expected the call agent's address, which is not the media gateway's");
  else if (isLoopback(listen) && !isLoopback(connect))
    report.warn(["listen"], `a media gateway on another host cannot be reached from ${listen.host}`);
  for (const [other, earlier] of all.slice(0, index)) {
    if (formatEndpoint(earlier.connect) === formatEndpoint(connect))
      report.error(["connect"], `media gateway "${other}" has this address`);
    if (clash(earlier.listen, listen) && earlier.listen.host !== listen.host)
      report.error(["listen"], `to share port ${listen.port} with media gateway "${other}", give the same address`);
  }
  const neighbour = all.find(
    ([other, each]) => other !== name && each.connect.host === connect.host && clash(each.listen, listen),
  );
  if (anyPort && neighbour)
    report.error(
      ["anyPort"],
      `only the port tells it from media gateway "${neighbour[0]}"; give each its own "listen"`,
    );
  if (codecs.every((codec) => codec === "clearmode"))
    report.warn(["codecs"], "without pcma or pcmu, its circuits carry no speech call");
  if (timers.repeat >= Math.min(timers.giveUp, timers.connect))
    report.warn(
      ["timers", "repeat"],
      'unless this is shorter than "connect" and "giveUp", one lost command fails a call',
    );
  for (const [link, { type, settings }] of links) {
    const taken = type.name === "sip" ? ((settings as { listen?: Endpoint[] }).listen ?? []) : [];
    if (taken.some((address) => clash(address, listen)))
      report.error(["listen"], `port ${listen.port} is used by link "${link}"`);
  }
  const inRange = media && listen.port >= media.ports.first && listen.port <= media.ports.last + 1;
  if (inRange && clash(listen, { host: media.address, port: listen.port }))
    report.error(["listen"], `port ${listen.port} is one of "media.ports"`);
  if (notifiedEntity && !profiles[profile].notifiedEntity)
    report.warn(["notifiedEntity"], `this has no effect with the profile ${profile}`);
  if (![...trunks.values()].some(({ settings }) => settings.mediaGateway === name))
    report.warn([], "no trunk has its circuits on this media gateway");
}

function checkTrunk({ mediaGateways }: Configuration, settings: TrunkSettings, report: Report): void {
  const { mediaGateway, endpoint, rtp, wiredTo, bearer } = settings;
  if (mediaGateway === undefined) {
    if (endpoint) report.error(["endpoint"], 'the trunk has no "mediaGateway"');
    return;
  }
  const gateway = Object.hasOwn(mediaGateways, mediaGateway) ? mediaGateways[mediaGateway] : undefined;
  const names = Object.keys(mediaGateways);
  if (!gateway) {
    const advice = names.length > 0 ? suggest(mediaGateway, names) : 'add it to "mediaGateways"';
    report.error(["mediaGateway"], `there is no media gateway "${mediaGateway}"; ${advice}`);
  }
  if (!endpoint) report.error(["endpoint"], 'this is required with "mediaGateway", such as "ds/e1-1/{circuit}@mg"');
  if (rtp) report.error(["rtp"], 'a trunk with "mediaGateway" has no fixed RTP ports');
  if (wiredTo) report.error(["wiredTo"], 'the circuits of a trunk with "mediaGateway" end on that gateway');
  if (bearer === "simulated") report.error(["bearer"], 'a trunk with "mediaGateway" needs no simulated bearer');
  if (gateway && !profiles[gateway.profile].packages && (settings as { continuityCheck?: number }).continuityCheck)
    report.error(["continuityCheck"], `a media gateway with the profile ${gateway.profile} has no check tone`);
}

/** `owners` has the circuit of each endpoint that earlier trunks have named. */
function checkEndpoints(trunk: string, settings: TrunkSettings, owners: Map<string, string>, report: Report): void {
  const { mediaGateway, endpoint, circuits = [] } = settings;
  if (!mediaGateway || !endpoint) return;
  for (const circuit of circuits) {
    const name = endpointOf(endpoint, circuit);
    const key = `${mediaGateway} ${name?.toLowerCase()}`;
    const owner = owners.get(key);
    if (name === undefined || owner) {
      const cause = owner ? `the endpoint ${name}, which belongs to ${owner}` : "a negative number";
      report.error(["endpoint"], `circuit ${circuit} would have ${cause}`);
      return;
    }
    owners.set(key, `circuit ${circuit} of trunk "${trunk}"`);
  }
}
