/** Numbers that a route takes, and the forms in which a neighbour may have to dial them. */
import { closeSync, openSync, readSync } from "node:fs";
import { type Address, E164, e164 } from "../../../mappings/events.js";
import type { Configuration, TrunkConfiguration } from "../../config/configuration.js";
import type { Route } from "../../config/schema.js";
import { attemptsOn, type PlannedAttempt } from "../../routing/decide.js";
import { dialPlanOf } from "../../routing/dial-plan.js";
import { Mobiles } from "./mobiles.js";
import type { Neighbour, Stage } from "./neighbour.js";
import { callableShips } from "./ships.js";

type Surroundings = Pick<Stage, "gateway"> & { readonly neighbours: ReadonlyMap<string, Neighbour> };

/** A longer prefix, or a screening rule, may take the number that one of these makes. */
const FILLERS = ["2345678901", "5550123456", "8761234509", "0123456789", "1987654320"];
const USUAL_LENGTH = 11;
const SHIPS_TRIED = 5;
const SAMPLED_OCTETS = 4096;

export const filled = (prefix: string, length: number, filler = FILLERS[0] as string): string =>
  prefix.padEnd(length, filler);

const systemOf = ({ trunks }: Configuration, { trunk }: Route): string | undefined =>
  trunks.get(trunk?.[0] ?? "")?.system.name;

/** A ship's number must be in the register, and a mobile's must be a roaming number that the VLR has given out. */
export function numbersOf({ gateway: { configuration }, neighbours }: Surroundings, route: Route): string[] {
  const { prefix, length = [Math.max(USUAL_LENGTH, prefix.length + 2)] } = route;
  const neighbour = neighbours.get(route.trunk?.[0] ?? "");
  if (neighbour instanceof Mobiles) return [neighbour.roamingNumber() ?? []].flat();
  const longest = Math.max(...length);
  if (systemOf(configuration, route) !== "inmarsat-b") return FILLERS.map((filler) => filled(prefix, longest, filler));
  return callableShips(configuration)
    .flatMap(({ number }) => [
      prefix.padEnd(3, "870".slice(prefix.length)).slice(0, 3) + number,
      prefix + number,
      number,
    ])
    .filter((number) => number.startsWith(prefix))
    .slice(0, 3 * SHIPS_TRIED);
}

/** The numbers at the start of the portability files, for the routes that only a ported number reaches. */
export function portedNumbers({ portability }: Configuration): string[] {
  return [...portability.values()].flatMap((lookup) => {
    if (lookup.type !== "file") return [];
    const [file, bytes] = [openSync(lookup.file, "r"), Buffer.alloc(SAMPLED_OCTETS)];
    const text = bytes.toString("latin1", 0, readSync(file, bytes));
    closeSync(file);
    return text.match(/\b\d{7,15}\b/g) ?? [];
  });
}

/** The usual ways to write a number, with the trunk's incoming edits and translation undone. Some will be wrong. */
export function formsOf(configuration: Configuration, from: string, digits: string, neighbour: Neighbour): Address[] {
  const { incoming, countryCode } = (configuration.trunks.get(from) as TrunkConfiguration).settings;
  const without = (start: string | undefined, number: string): string[] =>
    start !== undefined && number.startsWith(start) ? [number.slice(start.length)] : [];
  const countries = [incoming.countryCode, countryCode, configuration.node.countryCode];
  const plain = [digits, ...countries.flatMap((country) => without(country, digits))];
  const rules = configuration.translations[incoming.translate ?? ""] ?? [];
  const untranslated = plain.flatMap((number) =>
    rules.flatMap(({ prefix, strip, prepend }) =>
      without(prepend, number).map((rest) => prefix.padEnd(strip, "0").slice(0, strip) + rest),
    ),
  );
  const unedited = [...untranslated, ...plain].flatMap((number) =>
    without(incoming.prepend, number).map((rest) => "0".repeat(incoming.strip) + rest),
  );
  return neighbour.natures.flatMap((nature) =>
    [...new Set(unedited)].map((each) => ({ digits: each, nature, plan: E164 })),
  );
}

/** The trunks that a call would try, once an HLR has given it this roaming number. */
export function roamingAttempts(
  configuration: Configuration,
  digits: string,
  from: string | undefined,
): PlannedAttempt[] {
  const [called, at] = [e164(digits), Date.now()];
  const analysis = dialPlanOf(configuration).reanalyse(called, { from, at, caller: undefined }, { roaming: true });
  return analysis.kind === "route" ? attemptsOn(configuration, { called, from, at }, analysis.route, called) : [];
}

/**
 * A roaming number that the file routes, by the route that is most like the called number. The gateway's own mobiles
 * come last, and only if `ownMobiles` is set, since each of their numbers has to be taken from the VLR.
 */
export function roamingNumberFor(
  surroundings: Surroundings,
  called: string,
  from: string | undefined,
  ownMobiles = false,
): string | undefined {
  const { configuration } = surroundings.gateway;
  const likeness = (route: Route): number =>
    systemOf(configuration, route) === "mobile"
      ? -1
      : [...`${route.prefix} `].findIndex((digit, at) => digit !== called[at]);
  const routes = [...configuration.routes, ...configuration.routeTable.shapes]
    .filter((route) => route.trunk && !route.emergency && systemOf(configuration, route) !== "inmarsat-b")
    .filter((route) => ownMobiles || likeness(route) >= 0)
    .sort((a, b) => likeness(b) - likeness(a));
  for (const route of routes) {
    const number = numbersOf(surroundings, route).find((digits) => {
      const first = roamingAttempts(configuration, digits, from).find(({ skipped }) => !skipped);
      return /^\d+$/.test(digits) && first && route.trunk?.includes(first.trunk);
    });
    if (number) return number;
  }
  return undefined;
}
