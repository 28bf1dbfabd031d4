/** Checks that links, trunks, BSCs and titles fit together. */
import { warnOfTimers } from "../../adapters/common/settings/timers.js";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import type { SignallingPoint, WrittenPointCode } from "../../adapters/contracts/mtp.js";
import type { Report, TrunkSettings } from "../../adapters/contracts/system.js";
import type { AInterfaceSettings } from "../../adapters/gsm/a-interface/a-interface.js";
import { bscTimers } from "../../adapters/gsm/a-interface/settings.js";
import { type M3uaSettings, signallingPointOf } from "../../adapters/ss7/m3ua/settings.js";
import { fitsPointCode, pointCodeOf } from "../../adapters/ss7/mtp/point-code.js";
import { relationKey } from "../../adapters/ss7/mtp/router.js";
import { isPostgres } from "../../adapters/store/database.js";
import { suggest } from "../../mappings/problems.js";
import { listenAddressesOf, m3ua } from "../node/systems.js";
import type { Configuration, LinkConfiguration } from "./configuration.js";
import { below } from "./read-section.js";

/** The link's settings, if it is an M3UA link. */
export function signallingSettingsOf(link: LinkConfiguration | undefined): M3uaSettings | undefined {
  return link?.type === m3ua ? (link.settings as M3uaSettings) : undefined;
}

type BscKeys = Omit<AInterfaceSettings, "trunk">;

const hasBscs = (settings: TrunkSettings): settings is TrunkSettings & BscKeys => "bscs" in settings;

/** The settings of the node's mobile trunk, of which it has at most one. */
export function aInterfaceSettingsOf({ trunks }: Configuration): AInterfaceSettings | undefined {
  for (const [trunk, { settings }] of trunks) {
    if (hasBscs(settings)) return { trunk, bscs: settings.bscs, cells: settings.cells, timers: settings.timers };
  }
  return undefined;
}

/** The links that a trunk's calls depend on: its own, and those of its BSCs. */
export function linksUnder(settings: TrunkSettings | undefined): readonly string[] {
  const bscs = settings && hasBscs(settings) ? Object.values(settings.bscs) : [];
  return [...new Set([...(settings?.link ?? []), ...bscs.flatMap(({ link }) => link)])];
}

export function checkNetwork(configuration: Configuration, report: Report): void {
  checkLinks(configuration, report);
  if (configuration.node.standby) checkStandbyPair(configuration, report);
  const owners = new Map<string, string>();
  for (const [name, { system, settings }] of configuration.trunks) {
    const here = below(report, "trunks", name);
    checkWiring(configuration, name, here);
    if (hasBscs(settings)) checkBscs(configuration, settings, here);
    if (!settings.link || !system.linkType || !linksExist(configuration, settings.link, system.linkType, here))
      continue;
    system.checkAgainstLink?.(settings, configuration.links.get(settings.link[0] ?? "")?.settings, here);
    const relation = settings.pointCode && checkRelation(configuration, settings.link, settings.pointCode, here);
    const claims = settings.pointCode
      ? (settings.circuits ?? []).map((cic) => ({
          key: `${relation ?? name}/${cic}`,
          path: "circuits",
          what: `circuit ${cic}`,
        }))
      : (system
          .peers?.(settings)
          .map((peer) => ({ key: `${settings.link}/${peer}`, path: "peer", what: `peer ${peer}` })) ??
        settings.link.map((link) => ({ key: link, path: "link", what: `link "${link}"` })));
    const taken = claims.find(({ key }) => owners.has(key));
    if (taken) here.error([taken.path], `${taken.what} already belongs to trunk "${owners.get(taken.key)}"`);
    for (const { key } of claims) owners.set(key, name);
  }
  for (const [index, { link, pointCode }] of configuration.titles.entries()) {
    const here = below(report, "titles", index);
    if (linksExist(configuration, link, m3ua.name, here)) checkRelation(configuration, link, pointCode, here);
  }
}

function checkBscs(configuration: Configuration, { bscs }: BscKeys, report: Report): void {
  const owners = new Map<string, string>();
  for (const [name, { link, pointCode, timers }] of Object.entries(bscs)) {
    const here = below(report, "bscs", name);
    warnOfTimers(bscTimers, timers, here);
    if (!linksExist(configuration, link, m3ua.name, here)) continue;
    const relation = checkRelation(configuration, link, pointCode, here);
    if (owners.has(relation))
      here.error(["pointCode"], `this point code already belongs to BSC "${owners.get(relation)}"`);
    owners.set(relation, name);
  }
}

function checkStandbyPair({ node, store, links }: Configuration, report: Report): void {
  if (!isPostgres(store)) report.error(["node", "standby"], 'a pair of nodes shares a PostgreSQL "store"');
  if (!node.name && !node.pointCode)
    report.error(["node", "standby"], 'a pair of nodes shares a "pointCode" or a "name"');
  for (const [name, link] of links) {
    const { connect, trafficMode } = signallingSettingsOf(link) ?? {};
    if (connect && trafficMode !== "override")
      report.error(["links", name], 'in a pair of nodes, this needs "trafficMode: override"');
  }
}

function checkLinks({ links, node, http }: Configuration, report: Report): void {
  const listeners = new Map(http.listen ? [[`tcp ${formatEndpoint(http.listen)}`, "http"]] : []);
  for (const [name, link] of links) {
    const here = below(report, "links", name);
    const { transport = "tcp" } = link.settings as { transport?: string };
    for (const address of listenAddressesOf(link)
      .filter(({ port }) => port !== 0)
      .map(formatEndpoint)) {
      const other = listeners.get(`${transport} ${address}`);
      if (other) here.error(["listen"], `${address} is already used by ${other}`);
      listeners.set(`${transport} ${address}`, `link "${name}"`);
    }
    const settings = signallingSettingsOf(link);
    if (!settings) continue;
    const { localPointCode, pointCodes = [], pointCodeBits } = settings;
    if (localPointCode) checkWidth(localPointCode, pointCodeBits, below(here, "localPointCode"));
    else if (node.pointCode) checkWidth(node.pointCode, pointCodeBits, below(report, "node", "pointCode"));
    else report.error(["node"], `link "${name}" needs node.pointCode, or a localPointCode of its own`);
    for (const pointCode of pointCodes) checkWidth(pointCode, pointCodeBits, below(here, "pointCodes"));
  }
}

function checkWidth(pointCode: WrittenPointCode, bits: 14 | 24, report: Report): void {
  if (fitsPointCode(pointCode, bits)) return;
  const hint = bits === 14 ? ' (at most 16383, or 7-255-7); a wider network needs "pointCodeBits: 24" on its link' : "";
  report.error([], `${pointCode.join("-")} does not fit ${bits} bits${hint}`);
}

export function linksExist({ links }: Configuration, names: readonly string[], type: string, report: Report): boolean {
  const wrong = names.filter((name) => links.get(name)?.type.name !== type);
  for (const name of wrong) {
    const found = links.get(name)?.type.name;
    const cause = found ? `is of type ${found}, not ${type}` : `is not defined; ${suggest(name, [...links.keys()])}`;
    report.error(["link"], `link "${name}" ${cause}`);
  }
  return wrong.length === 0;
}

/** Checks that the links agree on one signalling relation with the point code, and returns that relation's key. */
function checkRelation(
  { links, node }: Configuration,
  names: readonly string[],
  written: WrittenPointCode,
  report: Report,
): string {
  const points = names.map((name) =>
    signallingPointOf(links.get(name)?.settings as M3uaSettings, node.pointCode ?? [0]),
  );
  const keys = points.map((point) => relationKey({ ...point, remote: pointCodeOf(written, point.pointCodeBits) }));
  const { pointCodeBits, local } = points[0] as SignallingPoint;
  if (new Set(keys).size > 1)
    report.error(["link"], "these links differ in network indicator, point code or its width");
  checkWidth(written, pointCodeBits, below(report, "pointCode"));
  if (pointCodeOf(written, pointCodeBits) === local)
    report.error(["pointCode"], "this is the gateway's own point code");
  return keys[0] as string;
}

function checkWiring({ trunks }: Configuration, name: string, report: Report): void {
  const { wiredTo, circuits } = trunks.get(name)?.settings ?? {};
  if (wiredTo === undefined) return;
  const peer = wiredTo === name ? undefined : trunks.get(wiredTo)?.settings;
  const others = [...trunks.keys()].filter((other) => other !== name);
  if (!peer) report.error(["wiredTo"], `"${wiredTo}" is not another trunk; ${suggest(wiredTo, others)}`);
  else if (peer.wiredTo !== name) report.error(["wiredTo"], `trunk "${wiredTo}" must have "wiredTo: ${name}" too`);
  else if (String(peer.circuits) !== String(circuits))
    report.error(["circuits"], `trunk "${wiredTo}" must have the same circuits`);
}
