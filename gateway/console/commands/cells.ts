import { boolean, text } from "../../../adapters/common/settings/values.js";
import type { CellMaintenance, CellView } from "../../../adapters/contracts/leg.js";
import { command, type Desk, named } from "../command.js";

const centreOf = ({ gateway }: Desk): CellMaintenance | undefined =>
  [...gateway.switchboard.trunks.values()].find(({ cells }) => cells)?.cells;

const cellsOf = (desk: Desk): CellView[] => centreOf(desk)?.view() ?? [];

function change(desk: Desk, name: string, changes: Parameters<CellMaintenance["set"]>[1]): CellView {
  const find = (): CellView => named("cell", name, new Map(cellsOf(desk).map((view) => [view.cell, view])));
  centreOf(desk)?.set(find().cell, changes);
  return find();
}

export const cellCommands = {
  cells: command({
    method: "GET",
    path: "/cells",
    summary: "the cells, with their channels and queues",
    input: {},
    run: (_, desk) => cellsOf(desk),
  }),
  "block-cell": command({
    method: "POST",
    path: "/cells/{cell}/block",
    summary: "block a cell; its calls are handed over to its neighbours where they can be",
    input: { cell: text },
    run: ({ cell }, desk) => change(desk, cell, { blocked: true }),
  }),
  "unblock-cell": command({
    method: "POST",
    path: "/cells/{cell}/unblock",
    summary: "unblock a cell",
    input: { cell: text },
    run: ({ cell }, desk) => change(desk, cell, { blocked: false }),
  }),
  preference: command({
    method: "POST",
    path: "/cells/{cell}/preference",
    summary: "keep a cell for mobiles with preference and for emergency calls, or open it again",
    input: { cell: text, only: boolean.describe("true or false") },
    run: ({ cell, only }, desk) => change(desk, cell, { preference: only }),
  }),
};
