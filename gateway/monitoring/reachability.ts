/** Puts into words why a link, a trunk, a global title or an HLR cannot be used. */
import type { SessionGroup, Trunk } from "../../adapters/contracts/leg.js";
import { type Destination, ServiceIndicator } from "../../adapters/contracts/mtp.js";
import type { ObservedDestination, Obstacle } from "../../adapters/contracts/reachability.js";
import type { Link } from "../../adapters/contracts/transport.js";
import { linksUnder } from "../config/check-network.js";
import { writePointCode } from "../config/point-codes.js";
import type { Gateway } from "../node/gateway.js";

/** Q.713 §3.4.2.2. */
const HLR_SUBSYSTEM = 6;

const obstacleWords: Readonly<Record<Obstacle, string>> = {
  unreachable: "out of reach",
  "user-part-unavailable": "without a user part at the far end",
  "blocked-here": "blocked here",
  "blocked-there": "blocked by the far end",
  unequipped: "unequipped at the far end",
  unreset: "waiting for its reset to be acknowledged",
  "line-lost": "without its line signal",
  "no-endpoint": "out of service at its media gateway",
  faulty: "out of service after a fault",
};

const everyOne = (what: string, obstacles: readonly Obstacle[]): string =>
  `every ${what} is ${obstacles
    .toSorted()
    .map((obstacle) => obstacleWords[obstacle])
    .join(" or ")}`;

/** Names each peer to which no call is sent. */
export const ofPeers = (sessions: SessionGroup): string | undefined =>
  sessions
    .viewPeers()
    .flatMap(({ peer, cause }) => (cause ? `peer ${peer} ${cause}` : []))
    .join("; ") || undefined;

/** Some link reaches the destination, and none of its user parts is reported unavailable. */
export const isUsable = (destination: ObservedDestination): boolean =>
  destination.available && ![...destination.userParts.values()].some((part) => part.isUnavailableAt?.(destination));

/** The trunks of the configuration, without those that a reload has removed and that stay for their last calls. */
export const configuredTrunks = ({ office, configuration }: Gateway): Trunk[] =>
  [...office.trunks.values()].filter(({ name }) => configuration.trunks.has(name));

/** One look at the gateway's links and routes. Each method returns the cause, or undefined if nothing is wrong. */
export class Reachability {
  private readonly links: ReadonlyMap<string, Link>;
  /** The destinations of each prefix of `titles`. */
  readonly titles = new Map<string, ObservedDestination[]>();

  constructor(private readonly gateway: Gateway) {
    this.links = new Map(gateway.links.map((link) => [link.name, link]));
    for (const destination of gateway.router.destinations) {
      for (const prefix of destination.userParts.get(ServiceIndicator.sccp)?.prefixesTo?.(destination) ?? [])
        this.titles.set(prefix, [...(this.titles.get(prefix) ?? []), destination]);
    }
  }

  ofLink(link: Link): string | undefined {
    if (link.up) return undefined;
    if (this.gateway.linkManager.disabled.has(link)) return "an operator has taken it down";
    return link.downCause ?? "the peer is not connected";
  }

  /** Names each of the destination's links that does not reach it. */
  ofRoutes(destination: Destination): string | undefined {
    const { links, remote } = destination as ObservedDestination;
    const causes = links
      .filter((link) => !link.reaches(remote) || this.links.get(link.name)?.up === false)
      .map(
        ({ name }) => this.ofLinkNamed(name) ?? `link ${name} reports ${this.nameOf(destination)} unavailable (DUNA)`,
      );
    return causes.join("; ") || undefined;
  }

  /** `link` names the links to blame if the obstacle is that the far end is out of reach. */
  ofObstacles(what: string, obstacles: readonly Obstacle[], link: readonly string[]): string {
    const [only] = obstacles.length === 1 ? obstacles : [];
    const down = only === "unreachable" ? link.flatMap((name) => this.ofLinkNamed(name) ?? []) : [];
    return down.join("; ") || everyOne(what, obstacles);
  }

  ofTrunk({ name, system, destination, cells, sessions }: Trunk, obstacles: readonly Obstacle[]): string {
    if (sessions?.blocked) return "an operator has blocked it";
    if (destination && obstacles.includes("user-part-unavailable"))
      return `${system.toUpperCase()} is unavailable at ${this.nameOf(destination)} (DUPU)`;
    const routes = destination && obstacles.includes("unreachable") ? this.ofRoutes(destination) : undefined;
    const links = linksUnder(this.gateway.configuration.trunks.get(name)?.settings);
    if (sessions) return links.flatMap((link) => this.ofLinkNamed(link) ?? []).join("; ") || (ofPeers(sessions) ?? "");
    return routes ?? this.ofObstacles(cells ? "cell" : "circuit", obstacles, links);
  }

  /** A title is out of reach when each of its destinations is. */
  ofTitle(prefix: string, subsystem?: number): string | undefined {
    const causes = (this.titles.get(prefix) ?? []).map((destination) => this.ofSccp(destination, subsystem));
    return causes.includes(undefined) ? undefined : [...new Set(causes)].join("; ");
  }

  ofHlr(name: string): string | undefined {
    const { configuration, office } = this.gateway;
    const settings = configuration.hlrs[name];
    const routes = settings?.type === "map" ? this.ofRoutesToHlr(settings.globalTitle) : undefined;
    return routes ?? office.hlrs.get(name)?.probe?.();
  }

  /** Without `subsystem`, any that is prohibited counts. */
  ofSccp(destination: ObservedDestination, subsystem?: number): string | undefined {
    const { available, userParts } = destination;
    if (!available) return this.ofRoutes(destination);
    const sccp = userParts.get(ServiceIndicator.sccp);
    if (sccp?.isUnavailableAt?.(destination)) return `SCCP is unavailable at ${this.nameOf(destination)} (DUPU)`;
    const prohibited = sccp?.prohibitedAt?.(destination).filter((number) => number === (subsystem ?? number)) ?? [];
    return prohibited.length > 0
      ? `subsystem ${prohibited.join(" and ")} is prohibited at ${this.nameOf(destination)} (SSP)`
      : undefined;
  }

  /** An HLR without a title of its own is addressed by its mobiles' numbers, so any prefix may lead to it. */
  private ofRoutesToHlr(title: string | undefined): string | undefined {
    const all = [...this.titles.keys()];
    const prefixes = title
      ? all
          .filter((prefix) => title.startsWith(prefix))
          .sort((a, b) => b.length - a.length)
          .slice(0, 1)
      : all;
    const causes = prefixes.map((prefix) => this.ofTitle(prefix, HLR_SUBSYSTEM));
    return causes.includes(undefined) ? undefined : [...new Set(causes)].join("; ") || undefined;
  }

  private nameOf({ remote, pointCodeBits }: Destination): string {
    return `point code ${writePointCode(this.gateway.configuration, remote, pointCodeBits)}`;
  }

  private ofLinkNamed(name: string): string | undefined {
    const link = this.links.get(name);
    if (!link || link.up) return undefined;
    return `link ${name} is ${this.gateway.linkManager.disabled.has(link) ? "taken down by an operator" : "down"}`;
  }
}
