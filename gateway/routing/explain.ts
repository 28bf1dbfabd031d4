/** Explains the routing of a number or an IMSI, as `crossoffice route` prints it. */
import { PrefixTree } from "../../adapters/common/collections/prefix-tree.js";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import { DEFAULT_SERVICE } from "../../mappings/core.js";
import type { Address, Failure } from "../../mappings/events.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import type { HlrSettings } from "../config/registers.js";
import type { Route } from "../config/schema.js";
import { failureFor, Hunt, type Obstacle, obstacleTo } from "./hunt.js";
import { homeTitleOf } from "./mobile-title.js";
import { NumberPlan } from "./number-plan.js";
import { editIncoming, editOutgoing, toInternational } from "./numbers.js";

const show = ({ digits, nature }: Address): string => `${digits} (${nature})`;

export function explainRoute(
  configuration: Configuration,
  dialled: Address,
  from: string | undefined,
  roaming: boolean,
): string[] {
  const { node } = configuration;
  const settingsOf = (name: string): TrunkConfiguration["settings"] => trunkOf(configuration, name).settings;
  const number = from
    ? editIncoming(dialled, settingsOf(from), node.countryCode)
    : toInternational(dialled, node.countryCode);
  const analysis = new NumberPlan(configuration, settingsOf).analyse({ number, complete: true, from, roaming });
  const lines = [`Number       ${show(number)}`];
  if (analysis.kind === "wait") return lines;

  const { route } = analysis;
  lines.push(`Route        ${route ? describeRoute(route) : "none"}`);
  if (analysis.kind === "refuse") return [...lines, explainRefusal(configuration, analysis.reason)];
  if (analysis.route.interrogate)
    return [...lines, ...explainInterrogation(configuration, analysis.route, number, from)];
  const attempts = attemptsOf(configuration, analysis.route.trunk ?? [], number, from);
  lines.push(...attempts.flatMap((attempt) => explainAttempt(configuration, attempt, from)));
  const lastObstacle = attempts.every(({ obstacle }) => obstacle) ? attempts.at(-1)?.obstacle : undefined;
  return lastObstacle ? [...lines, explainRefusal(configuration, failureFor[lastObstacle])] : lines;
}

interface Attempt {
  readonly name: string;
  /** The number as it would leave on this trunk. */
  readonly called: Address;
  readonly obstacle: Obstacle | undefined;
}

function trunkOf({ trunks }: Configuration, name: string): TrunkConfiguration {
  return trunks.get(name) as TrunkConfiguration;
}

/** The trunks that a call would come to if each were reachable but congested. */
function attemptsOf(
  configuration: Configuration,
  trunks: readonly string[],
  number: Address,
  from: string | undefined,
): Attempt[] {
  const hunt = new Hunt(trunks);
  const attempts: Attempt[] = [];
  for (let name = hunt.trunk; name !== undefined; name = hunt.trunk) {
    const { settings } = trunkOf(configuration, name);
    const { wiredTo } = settings;
    // Where no caller is named, a wired trunk is explained for a call from its twin.
    const caller = from ?? wiredTo;
    const callerWiredTo = caller === undefined ? undefined : trunkOf(configuration, caller).settings.wiredTo;
    const called = editOutgoing(number, settings);
    const obstacle = obstacleTo({ name, wiredTo, reachable: true }, callerWiredTo, called);
    attempts.push({ name, called, obstacle });
    const goesOn = obstacle
      ? hunt.pass(obstacle, configuration.mappings.failures.causes.match({ reason: failureFor[obstacle] }).gives)
      : hunt.next({ retry: "next-trunk" });
    if (!goesOn) break;
  }
  return attempts;
}

function explainAttempt(
  configuration: Configuration,
  { name, called, obstacle }: Attempt,
  from: string | undefined,
): string[] {
  const { system, settings } = trunkOf(configuration, name);
  const { signalling, link, pointCode, rtp, wiredTo } = settings;
  if (obstacle === "no-digits") return [`Skipped      ${name}: its "strip" leaves no digits`];
  if (obstacle) {
    const wired = wiredTo === undefined && from !== undefined ? from : name;
    return [`Skipped      ${name}: trunk ${wired} is wired to ${trunkOf(configuration, wired).settings.wiredTo}`];
  }
  const details = [
    signalling,
    link && `link ${link.join(" or ")}`,
    pointCode && `point code ${pointCode.join("-")}`,
    system.peers && `peer ${system.peers(settings).join(" or ")}`,
    rtp && `RTP to ${formatEndpoint(rtp.remote)}`,
  ].filter(Boolean);
  const lines = [`Trunk        ${name} (${details.join(", ")}), as ${show(called)}`];
  if (wiredTo !== undefined && from === undefined)
    lines.push(`Wired        ${name} takes only calls from trunk ${wiredTo}`);
  const detail = system.explain?.(called, configuration.ships);
  if (detail) lines.push(`${detail.label.padEnd(12)} ${detail.text}`);
  return lines;
}

function explainRefusal({ mappings }: Configuration, reason: Failure): string {
  const { id, gives } = mappings.failures.causes.match({ reason });
  return `Refused      ${reason}: cause ${gives.cause}, by row ${id}`;
}

function describeRoute({ prefix, length, from, media }: Route): string {
  const parts = [
    `prefix ${prefix || "(any)"}`,
    length && `length ${length.join(" or ")}`,
    from && `from ${from.join(" or ")}`,
    media === "direct" && "media direct",
  ];
  return parts.filter(Boolean).join(", ");
}

function explainTitle({ titles }: Configuration, title: string): string {
  const tree = new PrefixTree<string>();
  for (const { prefix, link, pointCode } of titles) {
    tree.add(prefix, `point code ${pointCode.join("-")} on link ${link.join(" or ")}`);
  }
  return `Title        ${title}: ${tree.match(title).entries.join(", then ") || 'no entry of "titles" matches, so the call fails'}`;
}

function explainInterrogation(
  configuration: Configuration,
  route: Route,
  number: Address,
  from: string | undefined,
): string[] {
  const hlr = configuration.hlrs[route.interrogate ?? ""] as HlrSettings;
  const asked = `Interrogate  HLR ${route.interrogate}, for ${route.service ?? DEFAULT_SERVICE}`;
  if (hlr.type === "osmo-hlr") {
    const byMsc = Object.entries(hlr.mscs).map(([msc, trunks]) => {
      const usable = attemptsOf(configuration, trunks, number, from).filter(({ obstacle }) => !obstacle);
      const names = usable.map(({ name }) => name).join(", then ");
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
