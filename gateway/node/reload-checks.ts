/** Decides what a new configuration does to a running gateway, or why it must be refused. Nothing here changes anything. */
import { isDeepStrictEqual } from "node:util";
import type { CircuitView, Trunk } from "../../adapters/contracts/leg.js";
import type { MessageTransfer } from "../../adapters/contracts/mtp.js";
import type { TrunkSettings } from "../../adapters/contracts/system.js";
import type { OfficeData } from "../call/office-data.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { localHlrOf } from "../config/registers.js";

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

function refuseFor(reasons: readonly string[]): void {
  if (reasons.length > 0) throw new Error(reasons.join("\n"));
}

/** Throws if `after` changes something that only a restart can change. */
export function checkNoRestartNeeded(before: Configuration, after: Configuration): void {
  const [old, next] = [restartOnlyKeys(before), restartOnlyKeys(after)];
  const keys = Object.keys(old).filter((key) => !isDeepStrictEqual(old[key], next[key]));
  for (const [name, { settings }] of before.links) {
    if (!isDeepStrictEqual(settings, after.links.get(name)?.settings)) keys.push(`links.${name}`);
  }
  refuseFor(keys.map((key) => `${key}: this changes only at a restart`));
}

/**
 * The names of the trunks that take their new settings in place. Any other listed trunk is created afresh.
 * Throws if a busy circuit stands in the way, so the answer holds only until the next signalling message.
 */
export function planTrunks(office: OfficeData, next: Configuration, mtp: MessageTransfer): Set<string> {
  const isUnchanged = (name: string): boolean => {
    const [before, after] = [office.trunkConfigurations.get(name), next.trunks.get(name)];
    return !!before && !!after && isDeepStrictEqual(identityOf(before, mtp), identityOf(after, mtp));
  };
  // Wired trunks mirror each other's blocking, so they start afresh together.
  const kept = new Set(
    [...office.trunks.values()]
      .filter(({ name, wiredTo }) => isUnchanged(name) && (wiredTo === undefined || isUnchanged(wiredTo)))
      .map(({ name }) => name),
  );
  const owners = new Map<string, string>();
  for (const [name, { system, settings }] of next.trunks) {
    for (const resource of system.resources?.(settings, settings.circuits, mtp) ?? []) owners.set(resource, name);
  }
  const plan = { next, kept, owners, mtp };
  refuseFor(
    [...office.trunkConfigurations].flatMap(([name, before]) => {
      const obstacle = obstacleIn(office.trunks.get(name) as Trunk, before, plan);
      return obstacle ? `trunks.${name}: ${obstacle}` : [];
    }),
  );
  return kept;
}

interface TrunkPlan {
  readonly next: Configuration;
  readonly kept: ReadonlySet<string>;
  /** The trunk that `next` gives each signalling resource to. */
  readonly owners: ReadonlyMap<string, string>;
  readonly mtp: MessageTransfer;
}

/** What a trunk's circuits are built from. RTP ports go by the circuits' order, so with `rtp` the list counts too. */
function identityOf({ system, settings }: TrunkConfiguration, mtp: MessageTransfer): unknown {
  const { link, rtp, tones, bearer, circuits } = settings;
  return [system.name, link, rtp, rtp && circuits, tones, bearer, system.identity?.(settings, mtp)];
}

function sharePorts({ rtp: a, circuits: ours }: TrunkSettings, { rtp: b, circuits: theirs }: TrunkSettings): boolean {
  return !!a && !!b && a.local.port < b.local.port + 2 * theirs.length && b.local.port < a.local.port + 2 * ours.length;
}

/** Why the trunk's busy circuits stand in the way of the plan, if they do. */
function obstacleIn(trunk: Trunk, { system, settings }: TrunkConfiguration, plan: TrunkPlan): string | undefined {
  const busy = trunk.view().filter(({ status }) => status === "busy");
  if (busy.length === 0 && !trunk.inUse) return undefined;
  const circuits = busy.map(({ circuit }) => circuit);
  const successor = plan.next.trunks.get(trunk.name);

  const moved =
    successor?.system === system
      ? circuits.find((one) => system.moves?.(settings, successor.settings, one))
      : undefined;
  if (moved !== undefined)
    return `circuit ${moved} would move while it has a call; block it, and reload when it is free`;

  const rival = [
    ...(system.resources?.(settings, circuits, plan.mtp) ?? []).map((resource) => plan.owners.get(resource)),
    ...[...plan.next.trunks].filter(([, other]) => sharePorts(settings, other.settings)).map(([name]) => name),
  ].find((name) => name !== undefined && name !== trunk.name);
  if (rival !== undefined) return `trunk "${rival}" would take over what it uses ${whileBusy(trunk, busy)}`;

  const replaced = successor && !plan.kept.has(trunk.name);
  return replaced ? `its system, far end or media would change ${whileBusy(trunk, busy)}` : undefined;
}

function whileBusy(trunk: Trunk, busy: readonly CircuitView[]): string {
  return trunk.inUse || busy.some(({ call }) => call !== undefined)
    ? "while it has calls; block its circuits, and reload when they are free"
    : `while circuit ${busy[0]?.circuit} is being released; wait for the far end's answer or reset the circuit, and reload`;
}
