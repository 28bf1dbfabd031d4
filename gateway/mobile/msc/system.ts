/** The mobile switching centre (Q.1002), as a signalling system of the gateway. */

import { warnOfTimers } from "../../../adapters/common/settings/timers.js";
import type { Report, SignallingSystem } from "../../../adapters/contracts/system.js";
import { suggest } from "../../../mappings/problems.js";
import { mobileSchema } from "./mapping.js";
import { formatIdentity, type MobileSettings, mobileSettings, mobileTimers } from "./settings.js";
import { MobileTrunk } from "./trunk.js";

function checkCells({ cells, mscs, link: links, emergency }: MobileSettings, report: Report): void {
  const names = [...Object.keys(cells), ...mscs.flatMap((msc) => Object.keys(msc.cells))];
  const owners = new Map<string, string>();
  const claim = (what: string, cell: string, path: (string | number)[]): boolean => {
    const owner = owners.get(what);
    if (owner !== undefined) report.error(path, `${what} already belongs to ${owner}`);
    owners.set(what, cell);
    return owner === undefined;
  };
  if (Object.keys(cells).length === 0) report.error(["cells"], "the trunk needs at least one cell");
  for (const [name, cell] of Object.entries(cells)) {
    const at = (key: string): string[] => ["cells", name, key];
    const owner = `cell "${name}"`;
    claim(`the name "${name}"`, "a cell of this centre", ["cells", name]);
    cell.channels.every((channel) => claim(`channel ${channel}`, owner, at("channels")));
    if (cell.identity) claim(formatIdentity(cell.identity), owner, at("identity"));
    else if (mscs.length > 0) report.error(["cells", name], 'other centres know a cell by its "identity"');
    if (cell.link ? !links.includes(cell.link) : links.length > 1)
      report.error(at("link"), `expected one of the trunk's links: ${links.join(", ")}`);
    for (const neighbour of cell.neighbours.filter((other) => !names.includes(other)))
      report.error(at("neighbours"), `"${neighbour}" is not defined; ${suggest(neighbour, names)}`);
    if (!cell.emergency && !emergency)
      report.warn(["cells", name], 'without an "emergency" number, its emergency calls fail');
  }
  for (const [index, msc] of mscs.entries()) {
    claim(`the title ${msc.title}`, "another entry", ["mscs", index, "title"]);
    for (const [name, identity] of Object.entries(msc.cells)) {
      claim(`the name "${name}"`, `a cell of centre ${msc.title}`, ["mscs", index, "cells", name]);
      claim(formatIdentity(identity), `cell "${name}"`, ["mscs", index, "cells", name]);
    }
  }
}

export const mobile: SignallingSystem<MobileSettings, typeof mobileSchema, MobileTrunk> = {
  name: "mobile",
  linkType: "mobile",
  mapping: mobileSchema,
  settings: mobileSettings,

  moves(before, after, channel) {
    const [from, to] = [before, after].map(({ cells }) =>
      Object.keys(cells).find((name) => cells[name]?.channels.includes(channel)),
    );
    return from !== undefined && to !== undefined && from !== to;
  },

  check(settings, report) {
    checkCells(settings, report);
    warnOfTimers(mobileTimers, settings.timers, report);
  },

  resources: ({ link }) => link.map((name) => `link ${name}`),
  createTrunk: (context) => new MobileTrunk(context).configure(context),
  reconfigureTrunk: (trunk, context) => void trunk.configure(context),
};
