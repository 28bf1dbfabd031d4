/** Console commands about an MSC's cells and base station controllers (BSCs). */
import { wallTime } from "../../../adapters/common/runtime/wall-time.js";
import { boolean, text } from "../../../adapters/common/settings/values.js";
import type { CellView } from "../../../adapters/contracts/leg.js";
import type { Bsc } from "../../../adapters/gsm/a-interface/bsc.js";
import { writePointCode } from "../../config/point-codes.js";
import { ofBsc } from "../../monitoring/bscs.js";
import { Reachability } from "../../monitoring/reachability.js";
import { cellsOf } from "../../node/order-kinds.js";
import { type ConsoleContext, command, named, Refusal } from "../command.js";

const cell = text.describe("the cell's name");

type ShownCell = CellView & { readonly bsc: string | null; readonly obstacle: string | null };

function viewCells({ gateway }: ConsoleContext): ShownCell[] {
  const cells = cellsOf(gateway);
  const causes = new Reachability(gateway);
  const obstacles = new Map(
    cells?.outOfService().map(({ cell, link, obstacle }) => [cell, causes.ofObstacles("channel", [obstacle], [link])]),
  );
  return (cells?.view() ?? []).map((view) => {
    const bsc = gateway.sccp.bss.cells.byName.get(view.cell)?.bsc;
    const obstacle = bsc?.obstacle ? `BSC ${bsc.name} is out of service` : obstacles.get(view.cell);
    return { ...view, bsc: bsc?.name ?? null, obstacle: obstacle ?? null };
  });
}

function viewBsc(bsc: Bsc, { gateway }: ConsoleContext) {
  const { name, destination, settings, since, unknownCell } = bsc;
  const { bss } = gateway.sccp;
  return {
    bsc: name,
    state: bsc.retired ? "removed" : bsc.obstacle ? "out of service" : "in service",
    since: new Date(wallTime(gateway.runtime.clock, since)).toISOString(),
    pointCode: writePointCode(gateway.configuration, destination.remote, destination.pointCodeBits),
    links: settings.link,
    cells: [...bss.cells.byName.values()].filter((cell) => cell.bsc === bsc).length,
    connections: bss.sccp.connections.countWith(destination),
    calls: [...bsc.connections].filter(
      (connection) => connection.mobile?.serving === connection && connection.mobile.path,
    ).length,
    cause: ofBsc(bsc, new Reachability(gateway)) ?? null,
    unknownCell: unknownCell ?? null,
  };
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
  bscs: command({
    method: "GET",
    path: "/bscs",
    summary: "list the BSCs, with their states, SCCP connections and calls",
    details:
      "`cause` says why a BSC is out of service. `unknownCell` is the last cell that the BSC has named and the configuration lacks. A BSC that a reload has removed is listed until its last call ends.",
    input: {},
    run: (_, context) => context.gateway.sccp.bss.bscs.map((bsc) => viewBsc(bsc, context)),
  }),
  "reset-bsc": command({
    method: "POST",
    path: "/bscs/{bsc}/reset",
    summary: "send a BSC a Reset, which ends all its calls",
    details: "The BSC is out of service until it acknowledges. `bscs` shows when it has.",
    input: { bsc: text.describe("the BSC's name") },
    run({ bsc: name }, context) {
      const { gateway } = context;
      const bsc = named("BSC", name, new Map(gateway.sccp.bss.bscs.map((each) => [each.name, each])));
      if (bsc.obstacle && bsc.obstacle !== "unreset")
        throw new Refusal(409, `BSC "${name}" cannot be reached: ${ofBsc(bsc, new Reachability(gateway))}`);
      bsc.post("order", undefined);
      return viewBsc(bsc, context);
    },
  }),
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
      "Its calls are handed over to neighbouring cells. A call that cannot move stays, and tries again. In a BSC's cell the calls stay, since the BSC alone decides on handovers. The cell takes no new call, not even an emergency call. The blocking outlasts a restart.",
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
