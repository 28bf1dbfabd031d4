/** Explains the routing of a number or an IMSI, as `crossoffice route` prints it. */
import { PrefixTree } from "../../adapters/common/collections/prefix-tree.js";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import { DEFAULT_SERVICE } from "../../mappings/core.js";
import type { Address } from "../../mappings/events.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import type { HlrSettings } from "../config/registers.js";
import type { Route } from "../config/schema.js";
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
  const { trunks, routes, node, mappings } = configuration;
  const settingsOf = (name: string): TrunkConfiguration["settings"] =>
    (trunks.get(name) as TrunkConfiguration).settings;
  const number = from
    ? editIncoming(dialled, settingsOf(from), node.countryCode)
    : toInternational(dialled, node.countryCode);
  const analysis = new NumberPlan(routes, settingsOf).analyse({ number, complete: true, from, roaming });
  const lines = [`Number       ${show(number)}`];
  if (analysis.kind === "wait") return lines;

  const { route } = analysis;
  lines.push(`Route        ${route ? describeRoute(route) : "none"}`);
  if (analysis.kind === "refuse") {
    const { id, gives } = mappings.failures.causes.match({ reason: analysis.reason });
    return [...lines, `Refused      ${analysis.reason}: cause ${gives.cause}, by row ${id}`];
  }
  if (analysis.route.interrogate) return [...lines, ...explainInterrogation(configuration, analysis.route, number)];
  for (const name of analysis.route.trunk ?? []) {
    const { signalling, link, pointCode, rtp } = settingsOf(name);
    const onward = editOutgoing(number, settingsOf(name));
    const details = [
      signalling,
      link && `link ${link.join(" or ")}`,
      pointCode && `point code ${pointCode.join("-")}`,
      rtp && `RTP to ${formatEndpoint(rtp.remote)}`,
    ].filter(Boolean);
    lines.push(`Trunk        ${name} (${details.join(", ")}), as ${show(onward)}`);
    const detail = trunks.get(name)?.system.explain?.(onward, configuration.ships);
    if (detail) lines.push(`${detail.label.padEnd(12)} ${detail.text}`);
  }
  return lines;
}

function describeRoute({ prefix, length, from }: Route): string {
  const parts = [
    `prefix ${prefix || "(any)"}`,
    length && `length ${length.join(" or ")}`,
    from && `from ${from.join(" or ")}`,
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

function explainInterrogation(configuration: Configuration, route: Route, number: Address): string[] {
  const hlr = configuration.hlrs[route.interrogate ?? ""] as HlrSettings;
  const asked = `Interrogate  HLR ${route.interrogate}, for ${route.service ?? DEFAULT_SERVICE}`;
  if (hlr.type === "osmo-hlr") {
    const byMsc = Object.entries(hlr.mscs).map(
      ([msc, trunks]) => `If at        ${msc}: trunk ${trunks.join(", then ")}`,
    );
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
