/** Each link with its peers and destinations, and what is wrong with them, in words. */
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import type { LinkPeer } from "../../adapters/contracts/link-observer.js";
import type { ObservedDestination } from "../../adapters/contracts/reachability.js";
import type { Instant } from "../../adapters/contracts/runtime.js";
import type { Link } from "../../adapters/contracts/transport.js";
import { writePointCode } from "../config/point-codes.js";
import type { Gateway } from "../node/gateway.js";
import { isoTime } from "../records/format.js";
import type { DatedFault } from "./link-log.js";
import { configuredTrunks, Reachability } from "./reachability.js";

const MAX_VALUES = 8;
const MAX_VALUE_LENGTH = 80;

export interface ErrorView {
  readonly time: string;
  readonly error: string;
  readonly peer: string | null;
  readonly expected: string | null;
  readonly received: string | null;
}

export interface PeerView {
  readonly address: string;
  /** Only a SIP peer belongs to a trunk. */
  readonly trunk: string | null;
  readonly role: string;
  readonly state: "up" | "down";
  readonly since: string | null;
  readonly cause: string | null;
  readonly lastError: ErrorView | null;
}

export interface DestinationView {
  readonly pointCode: number;
  readonly written: string;
  readonly trunks: readonly string[];
  /** A `silent` destination can be sent to, but has answered nothing. */
  readonly state: "available" | "silent" | "unavailable";
  readonly cause: string | null;
  readonly lastDropped: (ErrorView & { opc: string; dpc: string; networkIndicator: number }) | null;
}

export interface LinkDiagnosis {
  readonly role: string;
  readonly connecting: string;
  readonly since: string;
  readonly cause: string | null;
  readonly lastError: ErrorView | null;
  readonly peers: readonly PeerView[];
  readonly destinations: readonly DestinationView[];
}

/** One look at the gateway, for any number of its links. */
export class LinkDiagnoser {
  private readonly reachability: Reachability;

  constructor(private readonly gateway: Gateway) {
    this.reachability = new Reachability(gateway);
  }

  diagnose(link: Link): LinkDiagnosis {
    const { since, lastFault } = this.gateway.monitor.observerOf(link.name);
    return {
      role: link.role,
      connecting: (link.connecting ?? []).map(formatEndpoint).join(" "),
      since: this.dated(since),
      cause: this.reachability.ofLink(link) ?? link.impairment ?? null,
      lastError: lastFault ? this.errorOf(lastFault, link) : null,
      peers: this.peersOf(link),
      destinations: [...this.gateway.router.destinations]
        .filter(({ links }) => links.some(({ name }) => name === link.name))
        .map((destination) => this.destinationOf(destination, link)),
    };
  }

  /** The last error of a media gateway, which has a link's log. */
  lastErrorOf(name: string): ErrorView | null {
    const { lastFault } = this.gateway.monitor.observerOf(name);
    return lastFault ? this.errorOf(lastFault) : null;
  }

  dated(time: Instant): string {
    return isoTime(wallTime(this.gateway.runtime.clock, time));
  }

  private pointCodeOn(link: Link | undefined, code: number): string {
    return writePointCode(this.gateway.configuration, code, link?.point?.pointCodeBits ?? 14);
  }

  private errorOf({ time, error, peer, expected, received, arePointCodes }: DatedFault, link?: Link): ErrorView {
    const listed = (values: DatedFault["expected"] = []): string | null => {
      const shown = values
        .slice(0, MAX_VALUES)
        .map((value) =>
          arePointCodes ? this.pointCodeOn(link, Number(value)) : String(value).slice(0, MAX_VALUE_LENGTH),
        );
      return shown.join(", ") + (values.length > MAX_VALUES ? ` and ${values.length - MAX_VALUES} more` : "") || null;
    };
    const from = peer ? formatEndpoint(peer) : null;
    return { time: this.dated(time), error, peer: from, expected: listed(expected), received: listed(received) };
  }

  private peersOf(link: Link): PeerView[] {
    const { monitor, configuration } = this.gateway;
    const viewOf = ({ address, role, up, since, cause }: LinkPeer, name?: string, trunk?: string): PeerView => {
      const fault = address && monitor.observerOf(link.name).faultOfPeer(address.host);
      return {
        address: name ?? (address ? formatEndpoint(address) : ""),
        trunk: trunk ?? null,
        role,
        state: up ? "up" : "down",
        since: since === undefined ? null : this.dated(since),
        cause: cause ?? null,
        lastError: fault ? this.errorOf(fault, link) : null,
      };
    };
    const ofTrunks = configuredTrunks(this.gateway)
      .filter(({ name }) => configuration.trunks.get(name)?.settings.link?.includes(link.name))
      .flatMap(({ name, sessions }) =>
        (sessions?.viewPeers() ?? []).map(({ peer, address, since, cause: silence }) => {
          const cause = this.reachability.ofLink(link) ?? silence ?? sessions?.registrationFault;
          return viewOf({ address, role: "user agent", up: !cause, since, cause }, peer, name);
        }),
      );
    return [...(link.farEnds ?? []).map((peer) => viewOf(peer)), ...ofTrunks];
  }

  private destinationOf(destination: ObservedDestination, link: Link): DestinationView {
    const { remote, available, heard, userParts } = destination;
    const trunks = configuredTrunks(this.gateway).filter((trunk) => trunk.destination === destination);
    const cutOff = trunks.find(({ reachable }) => !reachable);
    const cause = !available
      ? (this.reachability.ofRoutes(destination) ?? "no link reaches it")
      : cutOff
        ? this.reachability.ofTrunk(cutOff, cutOff.obstacles())
        : userParts.size > 0 && this.reachability.ofSccp(destination);
    const { bss } = this.gateway.sccp;
    const bsc = bss.bscs.find((each) => each.destination === destination);
    const unreset = bsc?.obstacle === "unreset" || trunks.some((trunk) => trunk.obstacles().includes("unreset"));
    const silent = !cause && !heard && unreset;
    const log = this.gateway.monitor.observerOf(link.name);
    // A message from an unknown origin may be from this exchange, for as long as it has not been heard under its own code.
    const dropped = log.faultOfOrigin(remote) ?? (heard ? undefined : log.faultOfOrigin());
    return {
      pointCode: remote,
      written: this.pointCodeOn(link, remote),
      trunks: [...trunks.map(({ name }) => name), ...(bsc ? [bss.trunk] : [])],
      state: cause ? "unavailable" : silent ? "silent" : "available",
      cause:
        cause || (silent ? "it has not answered the resets: check both point codes and the network indicator" : null),
      lastDropped: dropped?.label
        ? {
            ...this.errorOf(dropped, link),
            opc: this.pointCodeOn(link, dropped.label.opc),
            dpc: this.pointCodeOn(link, dropped.label.dpc),
            networkIndicator: dropped.label.ni,
          }
        : null,
    };
  }
}
