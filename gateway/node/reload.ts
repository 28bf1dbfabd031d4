/** What a new configuration changes, and which of that a running gateway cannot do. */
import { isDeepStrictEqual } from "node:util";
import type { Trunk } from "../../adapters/contracts/leg.js";
import type { TrunkSettings } from "../../adapters/contracts/system.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { localHlrOf } from "../config/registers.js";

/** With these unchanged, a trunk keeps its circuits and their calls. RTP ports go by the circuits' order. */
export function sameTrunk({ settings: before }: TrunkConfiguration, { settings: after }: TrunkConfiguration): boolean {
  const identity = ({ signalling, link, pointCode, rtp, tones, bearer, wiredTo, circuits }: TrunkSettings): unknown => [
    [signalling, link, pointCode, rtp, tones, bearer, wiredTo],
    rtp && circuits,
  ];
  return isDeepStrictEqual(identity(before), identity(after));
}

export function needsRestart(before: Configuration, after: Configuration): string[] {
  const fixed = ({ node, http, store, limits, hlrs, vlr, eir }: Configuration): Record<string, unknown> => ({
    "node.pointCode": node.pointCode,
    "node.globalTitle": node.globalTitle,
    "node.name": node.name,
    "node.standby": node.standby,
    "http.listen": http.listen,
    "http.tls": http.tls === undefined,
    store,
    "hlrs (whether one is local)": !localHlrOf(hlrs),
    "vlr (its link and roaming numbers)": vlr && [vlr.link, vlr.roamingNumbers, vlr.held],
    "eir (whether there is one)": !eir,
    "limits.traceMegabytes": limits.traceMegabytes,
  });
  const now = fixed(after);
  const keys = Object.entries(fixed(before)).flatMap(([key, value]) =>
    isDeepStrictEqual(value, now[key]) ? [] : [key],
  );
  const links = [...before.links].filter(
    ([name, link]) => !isDeepStrictEqual(link.settings, after.links.get(name)?.settings),
  );
  return [...keys, ...links.map(([name]) => `links.${name}`)].map((key) => `${key}: this changes only at a restart`);
}

const shareLink = (a: TrunkSettings, b: TrunkSettings): boolean =>
  a.link?.some((name) => b.link?.includes(name)) ?? false;

export function sharePorts(
  { rtp: a, circuits: ours }: TrunkSettings,
  { rtp: b, circuits: theirs }: TrunkSettings,
): boolean {
  return !!a && !!b && a.local.port < b.local.port + 2 * theirs.length && b.local.port < a.local.port + 2 * ours.length;
}

/** Why the calls that `name` has now stand in the way, if they do. */
export function obstacleIn(
  name: string,
  before: TrunkConfiguration,
  trunk: Trunk,
  after: Configuration,
): string | undefined {
  const busy = new Set(
    trunk
      .view()
      .filter(({ call }) => call !== undefined)
      .map(({ circuit }) => circuit),
  );
  const successor = after.trunks.get(name);
  const old = before.settings;
  const takesOver = ({ settings }: TrunkConfiguration): boolean =>
    sharePorts(old, settings) ||
    (old.pointCode
      ? isDeepStrictEqual(old.pointCode, settings.pointCode) && settings.circuits.some((circuit) => busy.has(circuit))
      : shareLink(old, settings));
  const rival = [...after.trunks].find(([other, next]) => other !== name && takesOver(next))?.[0];
  const moved = [...busy].find(
    (circuit) => successor?.system === before.system && before.system.moves?.(old, successor.settings, circuit),
  );
  if (moved !== undefined)
    return `trunks.${name}: circuit ${moved} would move while it has a call; block it, and reload when it is free`;
  if ((busy.size === 0 && !trunk.inUse) || !(rival || (successor && !sameTrunk(before, successor)))) return undefined;
  const change = rival ? `trunk "${rival}" would take over what it uses` : "its system, far end or media would change";
  return `trunks.${name}: ${change} while it has calls; block its circuits, and reload when they are free`;
}
