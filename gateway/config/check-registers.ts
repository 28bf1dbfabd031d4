/** Checks the HLRs, the VLR, the equipment register and the MSC against the rest of the configuration. */
import type { Report } from "../../adapters/contracts/system.js";
import { suggest } from "../../mappings/problems.js";
import { formatArea, type MobileSettings } from "../mobile/msc/settings.js";
import { mobile } from "../mobile/msc/system.js";
import { linksExist } from "./check-network.js";
import type { Configuration } from "./configuration.js";
import { below } from "./read-section.js";
import { localHlrOf, type VlrSettings } from "./registers.js";

export function checkRegisters(configuration: Configuration, report: Report): void {
  const { node, hlrs, titles, trunks, vlr, eir } = configuration;
  const needsTitle = (what: string): void => {
    if (!node.globalTitle) report.error(["node"], `${what} needs node.globalTitle to reply to`);
  };
  for (const [name, hlr] of Object.entries(hlrs)) {
    const here = below(report, "hlrs", name);
    if (hlr.type !== "osmo-hlr") needsTitle(`HLR "${name}"`);
    if (hlr.type === "map" && titles.length === 0) here.error([], 'no entry of "titles" says how to reach it');
    if (hlr.type === "local" && localHlrOf(hlrs)?.name !== name)
      here.error(["type"], "a gateway has one local HLR at most");
    for (const [msc, names] of Object.entries(hlr.type === "osmo-hlr" ? hlr.mscs : {})) {
      const unknown = names.find((trunk) => !trunks.has(trunk));
      if (unknown) here.error(["mscs", msc], `"${unknown}" is not defined; ${suggest(unknown, [...trunks.keys()])}`);
    }
  }
  checkMsc(configuration, report);
  if (eir) needsTitle("the equipment register");
  if (!vlr) return;
  needsTitle("the VLR");
  checkVlr(configuration, vlr, below(report, "vlr"));
}

function checkMsc({ trunks, vlr, node, titles, media }: Configuration, report: Report): void {
  const mobileTrunks = [...trunks].filter(([, { system }]) => system === mobile);
  for (const [index, [name, { settings }]] of mobileTrunks.entries()) {
    const here = below(report, "trunks", name);
    const { link, cells, mscs } = settings as MobileSettings;
    if (index > 0)
      here.error(
        ["signalling"],
        `a gateway is one mobile switching centre, and trunk "${mobileTrunks[0]?.[0]}" has its cells`,
      );
    if (!node.countryCode) report.error(["node"], `trunk "${name}" needs node.countryCode to read what mobiles dial`);
    if (!vlr) here.error([], 'a trunk of mobiles needs a "vlr"');
    const unknown = link.find((each) => vlr && !vlr.link.includes(each));
    if (unknown) here.error(["link"], `link "${unknown}" is not one of the VLR's`);
    const known = Object.values(vlr?.areas ?? {}).flat();
    for (const cell of Object.keys(cells).filter((each) => vlr && !known.includes(each)))
      here.error(["cells", cell], `no area of the VLR has this cell; ${suggest(cell, known)}`);
    if (Object.values(cells).some(({ bsc }) => bsc !== undefined)) {
      if (!media) here.warn(["bscs"], 'the gateway has no "media", so mobiles can register but their calls fail');
      if (vlr) checkBscCells(settings as MobileSettings, vlr, here);
    }
    for (const [position, { title }] of mscs.entries()) {
      if (title === node.globalTitle) here.error(["mscs", position, "title"], "this is the gateway's own title");
      else if (!titles.some(({ prefix }) => title.startsWith(prefix)))
        here.error(["mscs", position, "title"], 'no entry of "titles" says how to reach it');
    }
  }
}

/** Checks what the cells of BSCs need of the VLR. */
function checkBscCells({ cells, ciphering }: MobileSettings, vlr: VlrSettings, report: Report): void {
  if (!ciphering.includes("a5/0") && vlr.authenticate === "never")
    report.error(["ciphering"], 'its keys come from authentication, which "vlr.authenticate" turns off; allow a5/0');
  // A mobile updates its location only when the location area in its cell's identity changes.
  const areas = new Map<string, string>();
  for (const [area, names] of Object.entries(vlr.areas)) {
    for (const name of names) {
      const { bsc, identity } = cells[name] ?? {};
      if (bsc === undefined || !identity) continue;
      const broadcast = formatArea(identity);
      const other = areas.get(broadcast) ?? area;
      areas.set(broadcast, other);
      if (other !== area)
        report.warn(
          ["cells", name, "identity"],
          `location area ${broadcast} has cells in both "${other}" and "${area}" of "vlr.areas", so a mobile that moves between them misses its first page`,
        );
    }
  }
}

const firstDuplicate = (values: readonly string[]): string | undefined => {
  const seen = new Set<string>();
  return values.find((value) => seen.size === seen.add(value).size);
};

function checkVlr(configuration: Configuration, vlr: VlrSettings, report: Report): void {
  const { areas, networks, neighbours, timers, held } = vlr;
  const local = localHlrOf(configuration.hlrs);
  linksExist(configuration, vlr.link, "mobile", report);
  const repeats = {
    areas: firstDuplicate(Object.values(areas).flat()),
    networks: firstDuplicate(networks.map(({ imsi }) => imsi)),
    neighbours: firstDuplicate([...Object.keys(areas), ...neighbours.flatMap((neighbour) => neighbour.areas)]),
  };
  for (const [key, repeat] of Object.entries(repeats)) if (repeat) report.error([key], `"${repeat}" is listed twice`);
  if (!local && networks.length === 0) report.error([], 'without a local HLR, "networks" must say where the HLRs are');
  if (local?.held && !held) report.error(["held"], `HLR "${local.name}" holds roaming numbers, so the VLR must too`);
  if (timers.purge > 0 && (timers.periodic === 0 || timers.purge <= timers.periodic))
    report.warn(["timers", "purge"], "a mobile that is only quiet will be purged before its periodic update");
  for (const [index, { title }] of networks.entries()) {
    if (!configuration.titles.some(({ prefix }) => title.startsWith(prefix) || prefix.startsWith(title)))
      report.error(["networks", index, "title"], 'no entry of "titles" says how to reach it');
  }
}
