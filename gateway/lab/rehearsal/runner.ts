/** Makes a number of calls over the routes of a rehearsal's file, one at a time, and prints where each went. */
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Configuration } from "../../config/configuration.js";
import type { Route } from "../../config/schema.js";
import type { CallOrder } from "../../console/commands/rehearsal.js";
import { describeEnd, judge } from "./judge.js";
import type { Rehearsal } from "./rehearsal.js";
import { callsOver, routesOf } from "./route-calls.js";

/** A deck may have thousands of rows that are not yet in force. */
const UNCALLED_ROUTES_NAMED = 20;

export interface RunOptions {
  readonly calls: number;
  readonly stop: AbortSignal;
  print(line: string): void;
}

const nameOf = ({ prefix }: Route): string => `route ${prefix || '""'}`;

/** The pause that keeps the calls within every trunk's `limits.callsPerSecond`. A call may count twice on one trunk. */
function pauseFor({ trunks }: Configuration): number {
  return 2000 / Math.min(...[...trunks.values()].map(({ settings }) => settings.limits?.callsPerSecond ?? Infinity));
}

/** Returns true if every call was made, and went where the routes say. Each round starts the calls from other trunks. */
export async function runRoutes(rehearsal: Rehearsal, { calls, stop, print }: RunOptions): Promise<boolean> {
  const { configuration } = rehearsal.gateway;
  const count = { made: 0, wrong: 0, routes: 0, uncallable: 0 };
  const isOver = (): boolean => count.made === calls || stop.aborted;

  async function makeCall(order: CallOrder): Promise<void> {
    const { from, called } = order;
    const title = `Call ${++count.made}: ${from} dials ${called.digits} (${called.nature})`;
    try {
      const seen = await rehearsal.makeCall(order);
      const { route, fault } = await judge(rehearsal, order, seen);
      print(`${title}${route ? `, ${nameOf(route)}` : ""}: ${describeEnd(seen)}`);
      if (fault) throw new Error(fault);
    } catch (error) {
      count.wrong++;
      print(`${title} is WRONG: ${(error as Error).message}`);
    }
    await sleep(pauseFor(configuration));
  }

  for (let round = 0, before = -1; !isOver() && count.made > before; round++) {
    let index = 0;
    before = count.made;
    for (const route of routesOf(configuration)) {
      if (isOver()) break;
      const orders = await callsOver(rehearsal, route);
      if (typeof orders !== "string") {
        if (round === 0) count.routes++;
        await makeCall(orders[(index++ + round) % orders.length] as CallOrder);
      } else if (round === 0 && ++count.uncallable <= UNCALLED_ROUTES_NAMED)
        print(`Not played: ${nameOf(route)}, since ${orders}.`);
      await nextTurn();
    }
  }

  const { made, wrong, routes, uncallable } = count;
  const { size } = configuration.routeTable;
  const untried = size - routes - uncallable;
  print(`\n${made - wrong} of ${made} calls went where the routes say.`);
  print(
    [
      `Routes called: ${routes} of ${size}.`,
      uncallable > 0 && `Not played: ${uncallable}.`,
      untried > 0 && `--calls ${routes + untried} would try them all.`,
    ]
      .filter(Boolean)
      .join(" "),
  );
  if (made < calls) print(stop.aborted ? "The run was stopped early." : "No call can be made over these routes.");
  return made === calls && wrong === 0;
}
