/** Checks the dial plan: its translations, screening and emergency numbers, and what routes and trunks say of them. */
import type { Report } from "../../adapters/contracts/system.js";
import { E164, type Nature } from "../../mappings/events.js";
import { suggest } from "../../mappings/problems.js";
import { checkMobileRoutes } from "../mobile/msc/check-routes.js";
import { type DialPlan, dialPlanOf } from "../routing/dial-plan.js";
import type { Configuration } from "./configuration.js";
import type { TranslationRule } from "./dial-plan.js";
import { below } from "./read-section.js";
import type { Route } from "./schema.js";

function mustBeAmong(report: Report, key: string, names: readonly (string | undefined)[], known: string[]): void {
  for (const name of names)
    if (name !== undefined && !known.includes(name))
      report.error([key], `"${name}" is not defined; ${suggest(name, known)}`);
}

const HUNTING_KEYS = ["weights", "rerouteOn", "rerouteAfter", "attempts", "excludeIncoming", "translate"] as const;

/** Checks the dial plan's keys of one route. */
export function checkRouteKeys({ trunks, translations }: Configuration, route: Route, report: Report): void {
  const { trunk = [], from = [], weights, emergency, length } = route;
  mustBeAmong(report, "translate", [route.translate], Object.keys(translations));
  if (route.barred || route.unallocated) {
    for (const key of [...HUNTING_KEYS, "emergency"] as const)
      if (route[key]) report.error([key], "a route that refuses its calls has no use for this");
    return;
  }
  if (weights && weights.length !== trunk.length)
    report.error(["weights"], `expected one weight for each trunk, which makes ${trunk.length}`);
  else if (weights?.every((weight) => weight === 0)) report.error(["weights"], "at least one weight must be above 0");
  if (emergency && !length)
    report.warn(
      ["emergency"],
      'without "length", every number that starts with the prefix passes screening and limits',
    );
  if (route.rerouteOn?.includes(17))
    report.warn(["rerouteOn"], "cause 17 says that the called party is busy, which another trunk will not change");
  for (const name of trunk) {
    if (!emergency && trunks.get(name)?.settings.direction === "incoming")
      report.warn(["trunk"], `trunk "${name}" has "direction: incoming", so it is always skipped`);
    if (from.includes(name) && !route.excludeIncoming && leadsOnwards(trunks.get(name)?.system.name))
      report.warn(["trunk"], `calls from trunk "${name}" lead back to it; "excludeIncoming: true" prevents that`);
  }
}

/** One mobile or ship rightly calls another on the same trunk. */
const leadsOnwards = (system: string | undefined): boolean => system !== "mobile" && system !== "inmarsat-b";

export function checkDialPlan(configuration: Configuration, report: Report): void {
  const { trunks, translations, screening } = configuration;
  for (const [name, rules] of Object.entries(translations))
    for (const [index, rule] of rules.entries())
      checkRule(rule, rules.slice(0, index), below(report, "translations", name, index));
  for (const [name, { settings }] of trunks) {
    const here = below(report, "trunks", name);
    mustBeAmong(here, "translate", [settings.translate], Object.keys(translations));
    mustBeAmong(below(here, "incoming"), "translate", [settings.incoming.translate], Object.keys(translations));
  }
  for (const { entry, from = [], except = [] } of screening.rules) {
    mustBeAmong(below(report, "screening", entry), "from", from, [...trunks.keys()]);
    mustBeAmong(below(report, "screening", entry), "except", except, [...trunks.keys()]);
  }
  const plan = dialPlanOf(configuration);
  warnOfBypass(plan, report);
  checkMobileRoutes(plan, report);
  for (const number of configuration.node.emergencyNumbers ?? []) {
    const routed = (from: string): boolean =>
      (["national", "unknown"] as const).every((nature) => probe(plan, number, nature, from).analysis.kind === "route");
    const stranded = [...trunks].filter(([name, { settings }]) => settings.direction !== "outgoing" && !routed(name));
    if (stranded.length > 0)
      report.warn(
        ["node", "emergencyNumbers"],
        `${number} may find no route from trunk "${stranded[0]?.[0]}"; add an emergency route with the prefix "${number}"`,
      );
  }
}

function probe(plan: DialPlan, digits: string, nature: Nature, from: string): ReturnType<DialPlan["receive"]> {
  const origin = plan.originOf(from, { category: "ordinary", bearer: "speech" }, Date.now());
  return plan.receive({ digits, nature, plan: E164 }, true, origin, []);
}

/** The prefixes that callers most often dial before a country code. */
const ACCESS_CODES = ["00", "011"];
/** The systems on which a called number can arrive with an unknown nature. */
const UNKNOWN_NATURE = ["isup", "sip"];
const MAX_PROBES = 20;

/** Dials each barred prefix as a caller would, and warns if it is still of unknown nature when it finds a trunk. */
function warnOfBypass(plan: DialPlan, report: Report): void {
  const { trunks, screening, node } = plan.configuration;
  const barred = [
    ...plan.shapes.flatMap(({ barred, prefix }) => (barred && prefix ? [prefix] : [])),
    ...screening.rules.flatMap(({ allow, sample }) => (sample && !allow ? [sample] : [])),
  ].slice(0, MAX_PROBES);
  const country = node.countryCode ?? "";
  const formsOf = (prefix: string): string[] => [
    ...ACCESS_CODES.map((code) => code + prefix),
    ...(country && prefix.startsWith(country) ? [`0${prefix.slice(country.length)}`] : []),
  ];
  for (const [name, { system, settings }] of trunks) {
    if (settings.direction === "outgoing" || !UNKNOWN_NATURE.includes(system.name)) continue;
    const passes = (digits: string): boolean => {
      const { number, analysis } = probe(plan, digits, "unknown", name);
      return number.nature === "unknown" && analysis.kind !== "wait" && !!analysis.route?.trunk;
    };
    const open = barred.flatMap(formsOf).find(passes);
    if (open)
      report.warn(
        ["trunks", name],
        `barring can be bypassed: a number of unknown nature that starts with ${open} finds a route; give the trunk "incoming.refuseUnknown", or that route "nature: international"`,
      );
  }
}

function checkRule(rule: TranslationRule, earlier: readonly TranslationRule[], report: Report): void {
  const { number, prefix, length, strip, prepend, replace } = rule;
  if (rule.default !== undefined) {
    if (number.some((role) => role !== "calling")) report.error(["default"], 'this needs "number: calling"');
    if (prefix || length || rule.nature || strip || prepend || replace)
      report.error(["default"], "a call without a number has no digits to match or edit; give those in another rule");
  }
  if (replace !== undefined && (strip || prepend))
    report.error(["replace"], 'this leaves nothing to "strip" or "prepend"');
  if (rule.presentation && number.includes("called"))
    report.error(["presentation"], 'a called number has no presentation; name the others in "number"');
  if (length && length.max < prefix.length) report.error(["length"], "this is shorter than the prefix");
  const hiding = number.map((role) => earlier.findIndex((other) => other.number.includes(role) && covers(other, rule)));
  if (hiding.every((index) => index >= 0))
    report.warn([], `this rule can never match, because rule ${(hiding[0] as number) + 1} takes its numbers first`);
}

function covers(wide: TranslationRule, narrow: TranslationRule): boolean {
  const { min = 0, max = Number.POSITIVE_INFINITY } = narrow.length ?? {};
  return (
    (wide.default === undefined) === (narrow.default === undefined) &&
    (wide.nature ?? narrow.nature) === narrow.nature &&
    narrow.prefix.startsWith(wide.prefix) &&
    (!wide.length || (wide.length.min <= min && wide.length.max >= max))
  );
}
