/** Console commands about an MSC's cells. */
import { boolean, text } from "../../../adapters/common/settings/values.js";
import type { CellView } from "../../../adapters/contracts/leg.js";
import { Reachability } from "../../monitoring/reachability.js";
import { cellsOf } from "../../node/order-kinds.js";
import { type ConsoleContext, command, named } from "../command.js";

const cell = text.describe("the cell's name");

type ShownCell = CellView & { readonly obstacle: string | null };

function viewCells({ gateway }: ConsoleContext): ShownCell[] {
  const cells = cellsOf(gateway);
  const causes = new Reachability(gateway);
  const obstacles = new Map(
    cells?.outOfService().map(({ cell, link, obstacle }) => [cell, causes.ofObstacles("channel", [obstacle], [link])]),
  );
  return cells?.view().map((view) => ({ ...view, obstacle: obstacles.get(view.cell) ?? null })) ?? [];
}

async function changeCell(
  context: ConsoleContext,
  name: string,
  kind: "cell-blocked" | "cell-preference",
  value: boolean,
): Promise<ShownCell> {
  const find = (): ShownCell => named("cell", name, new Map(viewCells(context).map((view) => [view.cell, view])));
  await context.orders.give(kind, find().cell, value);
  return find();
}

export const cellCommands = {
  cells: command({
    method: "GET",
    path: "/cells",
    summary: "list the cells, with their channels and queues",
    details: "`obstacle` says why a cell can take no call, such as a link that is down.",
    input: {},
    run: (_, context) => viewCells(context),
  }),
  "block-cell": command({
    method: "POST",
    path: "/cells/{cell}/block",
    summary: "block a cell",
    details:
      "Its calls are handed over to neighbouring cells. A call that cannot move stays, and tries again. The cell takes no new call, not even an emergency call. The blocking outlasts a restart.",
    input: { cell },
    run: ({ cell }, context) => changeCell(context, cell, "cell-blocked", true),
  }),
  "unblock-cell": command({
    method: "POST",
    path: "/cells/{cell}/unblock",
    summary: "unblock a cell",
    input: { cell },
    run: ({ cell }, context) => changeCell(context, cell, "cell-blocked", false),
  }),
  preference: command({
    method: "POST",
    path: "/cells/{cell}/preference",
    summary: "restrict a cell to subscribers with preference, or open it again",
    details: "Emergency calls are always allowed. The setting outlasts a restart.",
    input: { cell, only: boolean.describe("true restricts the cell, and false opens it again") },
    run: ({ cell, only }, context) => changeCell(context, cell, "cell-preference", only),
  }),
};
