/** Checks that each route has one action, names things that exist, and conflicts with no other route. */
import type { Report } from "../../adapters/contracts/system.js";
import { suggest } from "../../mappings/problems.js";
import { conflict } from "../routing/conditions.js";
import type { Configuration } from "./configuration.js";
import { checkRouteKeys } from "./dial-plan-checks.js";
import { below } from "./read-section.js";
import type { Route } from "./schema.js";

export function checkRoutes(configuration: Configuration, report: Report): void {
  const byPrefix = new Map<string, Route[]>();
  for (const [index, route] of configuration.routes.entries()) {
    const here = below(report, "routes", index);
    const earlier = byPrefix.get(route.prefix) ?? [];
    if (earlier.some((other) => conflict(route, other)))
      here.error(["prefix"], "an earlier route takes the same calls");
    byPrefix.set(route.prefix, [...earlier, route]);
    checkRoute(configuration, route, here);
    checkRouteKeys(configuration, route, here);
  }
}

function checkRoute({ trunks, hlrs, mappings }: Configuration, route: Route, report: Report): void {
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
  if (route.redirect && !interrogate)
    report.error(["redirect"], 'only a route with "interrogate" has a roaming number to give');
  if (length.some((count) => count < prefix.length)) report.error(["length"], "this is shorter than the prefix");
}
