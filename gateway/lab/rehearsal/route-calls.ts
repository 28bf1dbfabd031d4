/** Finds calls that take each route of the file. */
import { isDeepStrictEqual } from "node:util";
import { textAt } from "../../../adapters/common/collections/text-list.js";
import { e164 } from "../../../mappings/events.js";
import type { Configuration } from "../../config/configuration.js";
import type { Route } from "../../config/schema.js";
import { type CallOrder, DEFAULT_CALLING } from "../../console/commands/rehearsal.js";
import { routeAt } from "../../routing/route-table.js";
import type { Rehearsal } from "./rehearsal.js";
import { filled, formsOf, numbersOf, portedNumbers, roamingNumberFor } from "./sample-numbers.js";

/** Long enough for R2 or No. 5 on both sides. */
const WAIT = 30_000;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** The file's own routes in their order, and then the rows of its decks, in an order that soon samples all of a deck. */
export function* routesOf(configuration: Configuration): Generator<Route> {
  const { routes, routeTable } = configuration;
  const { size, shapeOf, prefixes } = routeTable;
  yield* routes;
  let stride = Math.ceil(0.618 * size);
  while (gcd(stride, size) > 1) stride++;
  for (let count = 0, entry = 0; count < size; count++, entry = (entry + stride) % size) {
    if ((shapeOf[entry] as number) >= routes.length) yield routeAt(configuration, entry, textAt(prefixes, entry));
  }
}

interface Sample {
  readonly digits: string;
  /** What an ENUM server must answer for the number. */
  readonly routingNumber?: string;
}

/** The route's own numbers, and then the ported numbers that may come to it with their routing number in front. */
function samplesFor(rehearsal: Rehearsal, route: Route): Sample[][] {
  const { configuration } = rehearsal.gateway;
  const byEnum = [...configuration.routes, ...configuration.routeTable.shapes]
    .filter(({ portability }) => configuration.portability.get(portability ?? "")?.type === "enum")
    .flatMap((asking) => numbersOf(rehearsal, asking))
    .map((digits) => ({ digits, routingNumber: route.prefix }));
  const own = numbersOf(rehearsal, route).map((digits) => ({ digits }));
  const ported = [...portedNumbers(configuration).map((digits) => ({ digits })), ...byEnum];
  // No caller dials a routing number that has a letter in it.
  return /\D/.test(route.prefix) ? [ported, own] : [own, ported];
}

/** Why the lab cannot play the HLR or the far ends of a route, if it cannot. */
function obstacleTo(rehearsal: Rehearsal, { interrogate, trunk = [] }: Route): string | undefined {
  const type = rehearsal.configuration.hlrs[interrogate ?? ""]?.type;
  if (type === "local" && !rehearsal.mobiles) return `no mobile is registered at HLR ${interrogate}`;
  const unplayed = trunk.find((name) => !rehearsal.neighbours.has(name));
  return unplayed && `the far end of trunk ${unplayed} is not played`;
}

/** One call from each trunk that can reach the route, or the reason why there is none. */
export async function callsOver(rehearsal: Rehearsal, route: Route): Promise<CallOrder[] | string> {
  const { configuration } = rehearsal.gateway;
  const obstacle = obstacleTo(rehearsal, route);
  if (obstacle) return obstacle;
  const calling = route.calling?.[0] ? filled(route.calling[0], DEFAULT_CALLING.length) : DEFAULT_CALLING;
  const asksMapHlr = configuration.hlrs[route.interrogate ?? ""]?.type === "map";
  /** A lower rank is better: 1 is a call that turns back onto its own trunk, and 2 one that no trunk may carry. */
  const found: { order: CallOrder; rank: number }[] = [];

  for (const samples of samplesFor(rehearsal, route)) {
    for (const [from, neighbour] of rehearsal.neighbours) {
      const tries = samples.flatMap(({ digits, routingNumber }) =>
        formsOf(configuration, from, digits, neighbour).map((called) => ({ called, digits, routingNumber })),
      );
      for (const { called, digits, routingNumber } of tries) {
        if (neighbour.objection(called)) continue;
        const facts = { from, called, calling: { ...e164(calling), restricted: false }, at: Date.now() };
        const decision = await rehearsal.decide(facts, { routingNumber });
        if (decision.number.digits !== digits || !isDeepStrictEqual(decision.route, route)) continue;
        const first = decision.attempts.find(({ skipped }) => !skipped);
        const order = {
          from,
          called,
          calling,
          routingNumber,
          farEnd: ["answer"],
          hlr: "found",
          hold: 0,
          wait: WAIT,
        } as const;
        const turnsBack = first?.trunk === from;
        if (turnsBack && configuration.trunks.get(from)?.settings.circuits?.length === 1) break;
        found.push({ order, rank: decision.outcome === "refused" ? 2 : Number(turnsBack) });
        break;
      }
    }
    if (found.length > 0) break;
  }
  const best = Math.min(...found.map(({ rank }) => rank));
  const orders = found.flatMap(({ order, rank }) => (rank === best ? [order] : []));
  if (orders.length === 0) return "no ordinary call that a neighbour can dial takes it at this time";
  if (!asksMapHlr || rehearsal.mobiles) return orders;
  const routable = orders.filter(({ from }) => roamingNumberFor(rehearsal, route.prefix, from));
  return routable.length > 0 ? routable : "no route would take a roaming number from its HLR";
}
