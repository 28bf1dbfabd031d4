/** Checks the cells of a mobile trunk, for the mistakes that the schema cannot find. */
import type { Report } from "../../../adapters/contracts/system.js";
import { suggest } from "../../../mappings/problems.js";
import { type CellSettings, formatIdentity, type MobileSettings } from "./settings.js";

/** Location area codes that a SIM uses for "none" (TS 23.003 §4.1). */
const RESERVED_AREA_CODES: readonly number[] = [0, 0xfffe];

export function checkCells(settings: MobileSettings, report: Report): void {
  const { cells, mscs, bscs, link: links, emergency } = settings;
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
    if (cell.bsc === undefined) checkLinkedCell(name, cell, settings, report);
    else checkBscCell(name, cell, settings, report);
    if (!cell.emergency && !emergency)
      report.warn(["cells", name], 'without an "emergency" number, its emergency calls fail');
  }
  for (const name of Object.keys(bscs).filter((bsc) => !Object.values(cells).some((cell) => cell.bsc === bsc)))
    report.warn(["bscs", name], 'no cell has it as its "bsc", so its mobiles are refused');
  if (mscs.length > 0 && links.length === 0)
    report.warn(["mscs"], "calls in the cells of a BSC are not handed over to or from another MSC");
  for (const [index, msc] of mscs.entries()) {
    claim(`the title ${msc.title}`, "another entry", ["mscs", index, "title"]);
    for (const [name, identity] of Object.entries(msc.cells)) {
      claim(`the name "${name}"`, `a cell of centre ${msc.title}`, ["mscs", index, "cells", name]);
      claim(formatIdentity(identity), `cell "${name}"`, ["mscs", index, "cells", name]);
    }
  }
}

/** A cell on a link of `type: mobile`. */
function checkLinkedCell(name: string, cell: CellSettings, settings: MobileSettings, report: Report): void {
  const { cells, mscs, link: links } = settings;
  const at = (key: string): string[] => ["cells", name, key];
  const names = [...Object.keys(cells), ...mscs.flatMap((msc) => Object.keys(msc.cells))];
  if (cell.channels.length === 0) {
    report.error(["cells", name], 'a cell needs a "bsc", or else "channels"');
    return;
  }
  if (!cell.identity && mscs.length > 0) report.error(["cells", name], 'other centres know a cell by its "identity"');
  if (links.length === 0) report.error(["cells", name], 'a cell without a "bsc" needs the trunk\'s "link"');
  else if (cell.link ? !links.includes(cell.link) : links.length > 1)
    report.error(at("link"), `expected one of the trunk's links: ${links.join(", ")}`);
  for (const neighbour of cell.neighbours) {
    if (!names.includes(neighbour))
      report.error(at("neighbours"), `"${neighbour}" is not defined; ${suggest(neighbour, names)}`);
    else if (cells[neighbour]?.bsc !== undefined)
      report.error(at("neighbours"), `"${neighbour}" has a "bsc", so calls cannot be handed over to it from here`);
  }
}

function checkBscCell(name: string, cell: CellSettings, { bscs }: MobileSettings, report: Report): void {
  const at = (key: string): string[] => ["cells", name, key];
  const { bsc = "", identity } = cell;
  if (!Object.hasOwn(bscs, bsc))
    report.error(at("bsc"), `"${bsc}" is not one of the trunk's "bscs"; ${suggest(bsc, Object.keys(bscs))}`);
  if (!identity) report.error(["cells", name], 'a BSC knows a cell by its "identity"');
  else if (RESERVED_AREA_CODES.includes(identity.lac))
    report.error(at("identity"), `the location area code ${identity.lac} is reserved`);
  if (cell.channels.length > 0) report.error(at("channels"), 'a cell with a "bsc" has none, since the BSC owns them');
  if (cell.link) report.error(at("link"), `a cell with a "bsc" is reached by that BSC's link`);
  if (cell.limitAbove > 0) report.error(at("limitAbove"), "the MSC does not know how many channels a BSC has free");
  if (cell.neighbours.length > 0)
    report.warn(at("neighbours"), "this has no effect, since the BSC chooses the target of a handover");
}
