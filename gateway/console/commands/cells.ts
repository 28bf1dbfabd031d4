import { boolean, text } from "../../../adapters/common/settings/values.js";
import type { CellMaintenance, CellView } from "../../../adapters/contracts/leg.js";
import { type ConsoleContext, command, named } from "../command.js";

const centreOf = ({ gateway }: ConsoleContext): CellMaintenance | undefined =>
  [...gateway.office.trunks.values()].find(({ cells }) => cells)?.cells;

const cellsOf = (context: ConsoleContext): CellView[] => centreOf(context)?.view() ?? [];

function change(context: ConsoleContext, name: string, changes: Parameters<CellMaintenance["set"]>[1]): CellView {
  const find = (): CellView => named("cell", name, new Map(cellsOf(context).map((view) => [view.cell, view])));
  centreOf(context)?.set(find().cell, changes);
  return find();
}

export const cellCommands = {
  cells: command({
    method: "GET",
    path: "/cells",
    summary: "the cells, with their channels and queues",
    input: {},
    run: (_, context) => cellsOf(context),
  }),
  "block-cell": command({
    method: "POST",
    path: "/cells/{cell}/block",
    summary: "block a cell; its calls are handed over to its neighbours where they can be",
    input: { cell: text },
    run: ({ cell }, context) => change(context, cell, { blocked: true }),
  }),
  "unblock-cell": command({
    method: "POST",
    path: "/cells/{cell}/unblock",
    summary: "unblock a cell",
    input: { cell: text },
    run: ({ cell }, context) => change(context, cell, { blocked: false }),
  }),
  preference: command({
    method: "POST",
    path: "/cells/{cell}/preference",
    summary: "keep a cell for mobiles with preference and for emergency calls, or open it again",
    input: { cell: text, only: boolean.describe("true or false") },
    run: ({ cell, only }, context) => change(context, cell, { preference: only }),
  }),
};
