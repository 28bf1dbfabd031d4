/** Console commands about an MSC's cells. */
import { boolean, text } from "../../../adapters/common/settings/values.js";
import type { CellMaintenance, CellView } from "../../../adapters/contracts/leg.js";
import { type ConsoleContext, command, named } from "../command.js";

const cell = text.describe("the cell's name");

const cellMaintenanceOf = ({ gateway }: ConsoleContext): CellMaintenance | undefined =>
  [...gateway.office.trunks.values()].find(({ cells }) => cells)?.cells;

const cellsOf = (context: ConsoleContext): CellView[] => cellMaintenanceOf(context)?.view() ?? [];

function changeCell(context: ConsoleContext, name: string, changes: Parameters<CellMaintenance["set"]>[1]): CellView {
  const find = (): CellView => named("cell", name, new Map(cellsOf(context).map((view) => [view.cell, view])));
  cellMaintenanceOf(context)?.set(find().cell, changes);
  return find();
}

export const cellCommands = {
  cells: command({
    method: "GET",
    path: "/cells",
    summary: "list the cells, with their channels and queues",
    input: {},
    run: (_, context) => cellsOf(context),
  }),
  "block-cell": command({
    method: "POST",
    path: "/cells/{cell}/block",
    summary: "block a cell",
    details:
      "Its calls are handed over to neighbouring cells. A call that cannot move stays, and tries again. The blocking does not outlast a restart.",
    input: { cell },
    run: ({ cell }, context) => changeCell(context, cell, { blocked: true }),
  }),
  "unblock-cell": command({
    method: "POST",
    path: "/cells/{cell}/unblock",
    summary: "unblock a cell",
    input: { cell },
    run: ({ cell }, context) => changeCell(context, cell, { blocked: false }),
  }),
  preference: command({
    method: "POST",
    path: "/cells/{cell}/preference",
    summary: "restrict a cell to subscribers with preference, or open it again",
    details: "Emergency calls are always allowed. The setting does not outlast a restart.",
    input: { cell, only: boolean.describe("true restricts the cell, and false opens it again") },
    run: ({ cell, only }, context) => changeCell(context, cell, { preference: only }),
  }),
};
