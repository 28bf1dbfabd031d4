/** Decides what a new configuration does to a running gateway, or why it must be refused. Nothing here changes anything. */
import { isDeepStrictEqual } from "node:util";
import { sameCircuits } from "../../adapters/common/settings/trunk.js";
import type { CircuitView, Trunk } from "../../adapters/contracts/leg.js";
import type { RelationKeys, SignallingPoint } from "../../adapters/contracts/mtp.js";
import type { TrunkSettings } from "../../adapters/contracts/system.js";
import type { Link } from "../../adapters/contracts/transport.js";
import { signallingPointOf } from "../../adapters/ss7/m3ua/settings.js";
import { pointCodeOf } from "../../adapters/ss7/mtp/point-code.js";
import { relationKey } from "../../adapters/ss7/mtp/router.js";
import type { OfficeData } from "../call/office-data.js";
import { signallingSettingsOf } from "../config/check-network.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { localHlrOf } from "../config/registers.js";
import type { SccpStack } from "./sccp-stack.js";

const restartOnlyKeys = ({ node, http, store, limits, hlrs, vlr, eir }: Configuration): Record<string, unknown> => ({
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

export function refuseFor(reasons: readonly string[]): void {
  if (reasons.length > 0) throw new Error(reasons.join("\n"));
}

/** Throws if `after` changes something that only a restart can change. */
export function checkNoRestartNeeded(before: Configuration, after: Configuration): void {
  const [old, next] = [restartOnlyKeys(before), restartOnlyKeys(after)];
  const keys = Object.keys(old).filter((key) => !isDeepStrictEqual(old[key], next[key]));
  refuseFor(keys.map((key) => `${key}: this changes only at a restart`));
}

/** Undefined unless the configuration has an M3UA link of this name. */
function pointOf({ links, node }: Configuration, link: string): SignallingPoint | undefined {
  const settings = signallingSettingsOf(links.get(link));
  return settings && signallingPointOf(settings, node.pointCode ?? [0]);
}

/** The keys that the router gives while this configuration is in force. */
function relationKeysOf(configuration: Configuration): RelationKeys {
  const points = new Map([...configuration.links.keys()].map((link) => [link, pointOf(configuration, link)]));
  return {
    relationKey(links, remote) {
      const { networkIndicator, pointCodeBits, local } = points.get(links[0] ?? "") as SignallingPoint;
      return relationKey({ networkIndicator, pointCodeBits, local, remote: pointCodeOf(remote, pointCodeBits) });
    },
  };
}

/** Throws if a link's change or removal would cost a call, even one on a trunk that the file has ceased to list. */
export function checkLinkChanges(
  office: OfficeData,
  next: Configuration,
  links: readonly Link[],
  sccp: Pick<SccpStack, "hasConnectionsOn">,
): void {
  const dangerTo = ({ name, up }: Link): string | undefined => {
    const [before, after] = [office.configuration.links.get(name), next.links.get(name)];
    if (!after) return "it would be removed";
    if (after.type !== before?.type) return "its type would change";
    if (!isDeepStrictEqual(pointOf(office.configuration, name), pointOf(next, name)))
      return "its network indicator or point code would change";
    return up && after.type.endsCalls(before.settings, after.settings) ? "it would restart" : undefined;
  };
  refuseFor(
    links.flatMap((link) => {
      const danger = dangerTo(link);
      if (!danger) return [];
      if (sccp.hasConnectionsOn(link.name))
        return `links.${link.name}: ${danger} while a BSC on it has mobiles connected; block its cells, and reload when they have gone`;
      return [...office.trunks.values()].flatMap((trunk) => {
        if (!office.trunkConfigurations.get(trunk.name)?.settings.link?.includes(link.name)) return [];
        const busy = busyCircuitsOf(trunk);
        return busy ? `links.${link.name}: ${danger} under trunk "${trunk.name}" ${whileBusy(trunk, busy)}` : [];
      });
    }),
  );
}

/**
 * The names of the trunks that take their new settings in place. Any other listed trunk is created afresh.
 * Throws if a busy circuit stands in the way, so the answer holds only until the next signalling message.
 */
export function planTrunks(office: OfficeData, next: Configuration): Set<string> {
  const [mtp, nextMtp] = [relationKeysOf(office.configuration), relationKeysOf(next)];
  const isUnchanged = (name: string): boolean => {
    const [before, after] = [office.trunkConfigurations.get(name), next.trunks.get(name)];
    return !!before && !!after && isDeepStrictEqual(identityOf(before, mtp), identityOf(after, nextMtp));
  };
  // Wired trunks mirror each other's blocking, so they start afresh together.
  const kept = new Set(
    [...office.trunks.values()]
      .filter(({ name, wiredTo }) => isUnchanged(name) && (wiredTo === undefined || isUnchanged(wiredTo)))
      .map(({ name }) => name),
  );
  const claimants = new Map<string, string[]>();
  for (const [name, { system, settings }] of next.trunks) {
    const before = kept.has(name) ? office.trunkConfigurations.get(name) : undefined;
    if (before && office.configuration.trunks.has(name) && sameCircuits(before.settings.circuits, settings.circuits))
      continue;
    for (const key of system.resources?.(settings, SAMPLE, nextMtp) ?? [])
      claimants.set(key, [...(claimants.get(key) ?? []), name]);
  }
  const plan = { next, kept, claimants, mtp, nextMtp };
  refuseFor(
    [...office.trunkConfigurations].flatMap(([name, before]) => {
      const obstacle = obstacleIn(office.trunks.get(name) as Trunk, before, plan);
      return obstacle ? `trunks.${name}: ${obstacle}` : [];
    }),
  );
  return kept;
}

/** One circuit is enough to find which trunks draw on the same resources. */
const SAMPLE = [0];

interface TrunkPlan {
  readonly next: Configuration;
  readonly kept: ReadonlySet<string>;
  /** The trunks of `next` that may take a signalling resource, under the keys of `SAMPLE`. */
  readonly claimants: ReadonlyMap<string, readonly string[]>;
  readonly nextMtp: RelationKeys;
  readonly mtp: RelationKeys;
}

/** What a trunk's circuits are built from. RTP ports go by the circuits' order, so with `rtp` the list counts too. */
function identityOf({ system, settings }: TrunkConfiguration, mtp: RelationKeys): unknown {
  const { link, rtp, tones, bearer, circuits, mediaGateway, endpoint } = settings;
  return [
    system.name,
    link,
    rtp,
    rtp && circuits,
    tones,
    bearer,
    mediaGateway,
    endpoint,
    system.identity?.(settings, mtp),
  ];
}

function sharePorts(
  { rtp: a, circuits: ours = [] }: TrunkSettings,
  { rtp: b, circuits: theirs = [] }: TrunkSettings,
): boolean {
  return !!a && !!b && a.local.port < b.local.port + 2 * theirs.length && b.local.port < a.local.port + 2 * ours.length;
}

/** Undefined if the trunk is idle. A trunk that is `inUse` may have calls without a busy circuit. */
function busyCircuitsOf(trunk: Trunk): CircuitView[] | undefined {
  const busy = trunk.view().filter(({ status }) => status === "busy");
  return busy.length > 0 || trunk.inUse ? busy : undefined;
}

/** Why the trunk's busy circuits stand in the way of the plan, if they do. */
function obstacleIn(trunk: Trunk, { system, settings }: TrunkConfiguration, plan: TrunkPlan): string | undefined {
  const successor = plan.next.trunks.get(trunk.name);
  const replaced = successor && !plan.kept.has(trunk.name);
  const claimants = (system.resources?.(settings, SAMPLE, plan.mtp) ?? [])
    .flatMap((key) => plan.claimants.get(key) ?? [])
    .filter((name) => name !== trunk.name);
  const [portRival] = (settings.rtp ? [...plan.next.trunks] : [])
    .filter(([name, other]) => name !== trunk.name && sharePorts(settings, other.settings))
    .map(([name]) => name);
  // A reload's cost must not grow with the circuits that it leaves alone.
  if (!replaced && !system.moves && claimants.length === 0 && portRival === undefined) return undefined;
  const busy = busyCircuitsOf(trunk);
  if (!busy) return undefined;
  const circuits = busy.map(({ circuit }) => circuit);

  const moved =
    successor?.system === system
      ? circuits.find((one) => system.moves?.(settings, successor.settings, one))
      : undefined;
  if (moved !== undefined)
    return `circuit ${moved} would move while it has a call; block it, and reload when it is free`;

  const used = new Set(system.resources?.(settings, circuits, plan.mtp));
  const takesOver = (name: string): boolean => {
    const { system, settings } = plan.next.trunks.get(name) as TrunkConfiguration;
    return !!system.resources?.(settings, settings.circuits ?? [], plan.nextMtp).some((resource) => used.has(resource));
  };
  const rival = claimants.find(takesOver) ?? portRival;
  if (rival !== undefined) return `trunk "${rival}" would take over what it uses ${whileBusy(trunk, busy)}`;

  return replaced ? `its system, far end or media would change ${whileBusy(trunk, busy)}` : undefined;
}

function whileBusy(trunk: Trunk, busy: readonly CircuitView[]): string {
  if (trunk.sessions) return "while it has calls; block the trunk, and reload when they have ended";
  return trunk.inUse || busy.some(({ call }) => call !== undefined)
    ? "while it has calls; block its circuits, and reload when they are free"
    : `while circuit ${busy[0]?.circuit} is being released; wait for the far end's answer or reset the circuit, and reload`;
}
