/** Checks that each route has one action and names things that exist. The rows of a deck are checked once for each shape. */
import { suggest } from "../../mappings/problems.js";
import type { Configuration } from "./configuration.js";
import { checkRouteKeys } from "./dial-plan-checks.js";
import type { Shape } from "./route-table-builder.js";

export function checkRoutes(configuration: Configuration, shapes: readonly Shape[]): void {
  for (const shape of shapes) {
    checkRoute(configuration, shape);
    checkRouteKeys(configuration, shape.route, shape.report);
  }
}

function checkRoute(
  { trunks, hlrs, mappings, portability, node }: Configuration,
  { route, report, deck: inDeck }: Shape,
): void {
  const { prefix, length = [], from = [], trunk = [], interrogate, service } = route;
  const mustBeAmong = (key: string, names: readonly string[], known: readonly string[]): void => {
    for (const name of names)
      if (!known.includes(name)) report.error([key], `"${name}" is not defined; ${suggest(name, known)}`);
  };
  const services = mappings.services.services.rows.flatMap(({ conditions }) =>
    conditions.flatMap(({ column, values }) => (column === "service" ? values.map(String) : [])),
  );

  if ([route.trunk, interrogate, route.barred, route.unallocated].filter(Boolean).length !== 1) {
    report.error([], 'a route needs exactly one of "trunk", "interrogate", "barred" and "unallocated"');
  }
  mustBeAmong("trunk", trunk, [...trunks.keys()]);
  mustBeAmong("from", from, [...trunks.keys()]);
  mustBeAmong("interrogate", interrogate ? [interrogate] : [], Object.keys(hlrs));
  mustBeAmong("service", service ? [service] : [], [...new Set(services)].sort());
  mustBeAmong("portability", route.portability ? [route.portability] : [], [...portability.keys()]);
  if (route.portability && (route.barred || route.unallocated))
    report.error(["portability"], "a route that refuses its calls has no use for this");
  if (prefix.startsWith("0") && route.nature === "international")
    report.warn(["prefix"], `no international number starts with 0, so "${prefix}" can never match`);
  else if (route.nature === "national" && node.countryCode)
    report.warn(["nature"], "a national number is made international before routing, so this route can never match");
  else if (inDeck && prefix.startsWith("0") && !route.nature)
    report.warn(
      ["prefix"],
      `no international number starts with 0, so "${prefix}" and any later rows like it match none`,
    );
  if (route.redirect && !interrogate)
    report.error(["redirect"], 'only a route with "interrogate" has a roaming number to give');
  if (length.some((count) => count < prefix.length)) report.error(["length"], "this is shorter than the prefix");
}
