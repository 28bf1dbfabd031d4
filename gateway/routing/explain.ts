/** Explains the routing of a number or an IMSI, as `crossoffice route` prints it. */
import { PrefixTree } from "../../adapters/common/collections/prefix-tree.js";
import { formatDuration, formatEndpoint } from "../../adapters/common/settings/values.js";
import { DEFAULT_SERVICE } from "../../mappings/core.js";
import type { Address } from "../../mappings/events.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import { weekdays } from "../config/dial-plan.js";
import type { HlrSettings } from "../config/registers.js";
import type { Route } from "../config/schema.js";
import { attemptsOn, type CallFacts, type Decision, decide, type PlannedAttempt } from "./decide.js";
import type { Obstacle } from "./hunt.js";
import { homeTitleOf } from "./mobile-title.js";
import { type Step, show } from "./steps.js";

const line = ([label, text]: Step): string => `${label.padEnd(12)} ${text}`;

/** `troubleOf` says why a running gateway's trunk could not take a call at this moment. */
export function explainRoute(
  configuration: Configuration,
  facts: CallFacts,
  decision: Decision = decide(configuration, facts),
  troubleOf?: (trunk: string) => Step | undefined,
): string[] {
  const { number, route, tariff, outcome, refusal, attempts } = decision;
  const translations = decision.steps.filter(([label]) => label === "Translated");
  const steps: Step[] = [
    ...translations,
    ["Number", show(number)],
    ...decision.steps.filter((step) => !translations.includes(step)),
  ];
  if (route || refusal?.reason === "no-route" || refusal?.reason === "invalid-number")
    steps.push(["Route", route ? describeRoute(route) : "none"]);
  if (decision.destination) steps.push(["Destination", decision.destination]);
  if (tariff) steps.push(["Tariff", tariff]);
  const hunting = route && attempts.length > 0 && describeHunt(route);
  if (hunting) steps.push(["Hunt", hunting]);
  for (const attempt of attempts) {
    steps.push(...explainAttempt(configuration, attempt, facts.from));
    const trouble = !attempt.skipped && troubleOf?.(attempt.trunk);
    if (trouble) steps.push(trouble);
  }
  if (outcome === "lookup")
    steps.push(["Portability", `${route?.portability} is asked; try a ported number with --routing-number`]);
  if (refusal) steps.push(["Refused", `${refusal.reason}: cause ${refusal.cause}, by ${refusal.source}`]);
  const asked = outcome === "interrogate" ? explainInterrogation(configuration, route as Route, number, facts) : [];
  return [...steps.map(line), ...asked];
}

function trunkOf({ trunks }: Configuration, name: string): TrunkConfiguration {
  return trunks.get(name) as TrunkConfiguration;
}

const whySkipped: Readonly<Partial<Record<Obstacle, string>>> = {
  "no-digits": 'its "strip" or a translation leaves no digits',
  signals: "its signalling cannot send A, D or E",
  direction: "it takes only incoming calls",
  incoming: "the call arrived on it",
};

function explainAttempt(configuration: Configuration, attempt: PlannedAttempt, from: string | undefined): Step[] {
  const { trunk: name, called, calling, skipped, share, tariff } = attempt;
  const { system, settings } = trunkOf(configuration, name);
  const { signalling, link, pointCode, rtp, wiredTo } = settings;
  if (skipped) {
    const wired = wiredTo === undefined && from !== undefined ? from : name;
    const why = whySkipped[skipped] ?? `trunk ${wired} is wired to ${trunkOf(configuration, wired).settings.wiredTo}`;
    return [["Skipped", `${name}: ${why}`]];
  }
  const details = [
    signalling,
    link && `link ${link.join(" or ")}`,
    pointCode && `point code ${pointCode.join("-")}`,
    system.peers && `peer ${system.peers(settings).join(" or ")}`,
    rtp && `RTP to ${formatEndpoint(rtp.remote)}`,
    tariff && `tariff ${tariff}`,
    share !== undefined && `first for ${Number((100 * share).toFixed(1))}% of calls`,
  ].filter(Boolean);
  const steps: Step[] = [["Trunk", `${name} (${details.join(", ")}), as ${show(called)}`], ...attempt.steps];
  if (calling) steps.push(["Calling", `sent as ${show(calling)}`]);
  if (wiredTo !== undefined && from === undefined)
    steps.push(["Wired", `${name} takes only calls from trunk ${wiredTo}`]);
  const detail = system.explain?.(called, configuration.ships);
  return detail ? [...steps, [detail.label, detail.text]] : steps;
}

const clockTime = (minutes: number): string =>
  [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");

function describeRoute({ prefix, length, from, calling, category, bearer, days, hours, media }: Route): string {
  const conditions = {
    ...{ length, from, calling, category, bearer },
    on: days?.map((day) => weekdays[day]),
    at: hours?.map(({ start, end }) => `${clockTime(start)}-${clockTime(end)}`),
  };
  const parts = [
    `prefix ${prefix || "(any)"}`,
    ...Object.entries(conditions).map(([key, values]) => values && `${key} ${values.join(" or ")}`),
    media === "direct" && "media direct",
  ];
  return parts.filter(Boolean).join(", ");
}

function describeHunt({ rerouteOn, rerouteAfter, attempts }: Route): string {
  const parts = [
    rerouteOn && `goes on after cause ${rerouteOn.join(" or ")}`,
    rerouteAfter && `goes on after ${formatDuration(rerouteAfter)} of silence`,
    attempts && `at most ${attempts} seizure${attempts === 1 ? "" : "s"}`,
  ];
  return parts.filter(Boolean).join("; ");
}

function explainTitle({ titles }: Configuration, title: string): string {
  const tree = new PrefixTree<string>();
  for (const { prefix, link, pointCode } of titles) {
    tree.add(prefix, `point code ${pointCode.join("-")} on link ${link.join(" or ")}`);
  }
  return `Title        ${title}: ${tree.match(title).entries.join(", then ") || 'no entry of "titles" matches, so the call fails'}`;
}

function explainInterrogation(configuration: Configuration, route: Route, number: Address, facts: CallFacts): string[] {
  const hlr = configuration.hlrs[route.interrogate ?? ""] as HlrSettings;
  const asked = `Interrogate  HLR ${route.interrogate}, for ${route.service ?? DEFAULT_SERVICE}`;
  if (hlr.type === "osmo-hlr") {
    const byMsc = Object.entries(hlr.mscs).map(([msc, trunks]) => {
      const usable = attemptsOn(configuration, facts, { ...route, trunk: trunks }, number).filter(
        ({ skipped }) => !skipped,
      );
      const names = usable.map(({ trunk }) => trunk).join(", then ");
      return `If at        ${msc}: ${names ? `trunk ${names}` : "no trunk can take the call"}`;
    });
    return [asked, `Osmocom      ${formatEndpoint(hlr.connect)}`, ...byMsc];
  }
  return [
    asked,
    hlr.type === "map"
      ? explainTitle(configuration, hlr.globalTitle ?? number.digits)
      : "Register     this gateway's own",
    route.redirect
      ? "Then         the call is released backwards with the roaming number, where its trunk allows"
      : "Then         the roaming number is analysed; try it with --roaming",
  ];
}

/** Explains where the VLR would look for a mobile's HLR. */
export function explainImsi(configuration: Configuration, imsi: string): string[] {
  const home = homeTitleOf(configuration, imsi);
  const lines = [`IMSI         ${imsi}`];
  if (!home) return [...lines, 'Refused      no entry of "vlr.networks" matches, so the mobile may not roam here'];
  if (!home.network) return [...lines, "Register     this gateway's own"];
  const network = `Network      ${home.network.imsi} becomes ${home.network.title}, in numbering plan 7 (E.214)`;
  return [...lines, network, explainTitle(configuration, home.digits).replace("the call", "the update")];
}
