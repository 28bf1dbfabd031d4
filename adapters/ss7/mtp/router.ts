/** Signalling message handling (Q.704 §2): which link carries a message, and which user part gets it. */
import type { LinkFault } from "../../contracts/link-observer.js";
import type {
  Destination,
  MessageTransfer,
  MtpStatus,
  PointCode,
  Relation,
  SignallingPoint,
  SignallingRoute,
  UserPart,
  WrittenPointCode,
} from "../../contracts/mtp.js";
import { userPartNameOf } from "../../contracts/mtp.js";
import type { ObservedDestination } from "../../contracts/reachability.js";
import type { LogFields, LogSubject, Runtime } from "../../contracts/runtime.js";
import { pointCodeOf } from "./point-code.js";

/** MTP-TRANSFER: the routing label, the service information and the user's octets. */
export interface Transfer {
  readonly opc: number;
  readonly dpc: number;
  readonly si: number;
  readonly ni: number;
  readonly sls: number;
  readonly data: Buffer;
}

export interface SignallingLink extends LogSubject {
  readonly name: string;
  readonly point: SignallingPoint;
  /** Only the live links with the lowest number carry traffic, which they share. */
  readonly priority: number;
  reaches(remote: PointCode): boolean;
  /** The link reaches `remote` only by queueing until its peer is back, so any other link is better. */
  queuesFor(remote: PointCode): boolean;
  /** The peer asks that traffic to `remote` take another link of the same priority, if there is one. */
  restricts(remote: PointCode): boolean;
  transfer(message: Transfer): void;
  /** Gives up the messages that are queued for `remote`, oldest first. */
  retrieve(remote: PointCode): Transfer[];
}

/** Why a received message reached no user part. */
export type Undelivered = "unserved-point-code" | "other-destination" | "other-network" | "no-user-part";

/** The router as one link sees it. */
export interface LinkPort {
  /** The destinations that are routed over the link, by point code. */
  readonly served: ReadonlyMap<number, ObservedDestination>;
  received(message: Transfer): Undelivered | undefined;
  /** The link's state has changed, so its `reaches` may answer differently. */
  changed(): void;
  /** The link still reaches `remote`, but has lost one of its connections, and perhaps messages with it. */
  interrupted(remote: number): void;
  /** MTP-STATUS. Without a service indicator, it goes to every user part. */
  status(remote: number, cause: MtpStatus, serviceIndicator?: number): void;
}

export function relationKey({ networkIndicator, pointCodeBits, local, remote }: Relation): string {
  return `${networkIndicator}/${pointCodeBits}/${local}/${remote}`;
}

export function samePoint(a: SignallingPoint, b: SignallingPoint): boolean {
  return a.networkIndicator === b.networkIndicator && a.pointCodeBits === b.pointCodeBits && a.local === b.local;
}

/** Q.703 §2.3.8: 272 octets of signalling information, less the routing label. */
export function userDataLimit({ pointCodeBits }: SignallingPoint): number {
  return pointCodeBits === 14 ? 268 : 265;
}

const SLS_VALUES = 16;

const userPartName = (si: number): string => userPartNameOf(si) ?? `service indicator ${si}`;

/** The links that pass the test, or all of them if none does. */
function preferring(links: SignallingLink[], test: (link: SignallingLink) => boolean): SignallingLink[] {
  return links.some(test) ? links.filter(test) : links;
}

class RoutedDestination implements Destination {
  readonly networkIndicator: number;
  readonly pointCodeBits: 14 | 24;
  readonly local: PointCode;
  readonly remote: PointCode;
  /** The links of each route that is open to this destination. */
  readonly routes = new Set<readonly SignallingLink[]>();
  readonly userParts = new Map<number, UserPart>();
  heard = false;
  /** The links that reach the destination without queueing, whatever their priority: the far end may send on any. */
  private working: SignallingLink[] = [];
  private live: SignallingLink[] = [];
  private bySls: (SignallingLink | undefined)[] = [];

  constructor(
    private readonly runtime: Runtime,
    relation: Relation,
  ) {
    this.networkIndicator = relation.networkIndicator;
    this.pointCodeBits = relation.pointCodeBits;
    this.local = relation.local;
    this.remote = relation.remote;
  }

  get available(): boolean {
    return this.live.length > 0;
  }

  get queueing(): boolean {
    return this.available && this.working.length === 0;
  }

  /** Sorted by name, so that the link that each SLS takes does not depend on the order of earlier reloads. */
  get links(): SignallingLink[] {
    // A link that a reload has put in another network leaves at once, before its old routes are closed.
    return [...new Set([...this.routes].flat())]
      .filter(({ point }) => samePoint(point, this))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  describe(): LogFields {
    return { pointCode: this.remote };
  }

  send(si: number, sls: number, data: Buffer): void {
    const link = this.bySls[sls % SLS_VALUES];
    if (link) link.transfer({ opc: this.local, dpc: this.remote, si, ni: this.networkIndicator, sls, data });
    else this.runtime.monitor.dropped("mtp", "destination-unavailable", this);
  }

  userPart<Part extends UserPart>(serviceIndicator: number, create: () => Part): Part {
    const part = this.userParts.get(serviceIndicator) ?? create();
    this.userParts.set(serviceIndicator, part);
    return part as Part;
  }

  removeUserPart(serviceIndicator: number): void {
    this.userParts.delete(serviceIndicator);
  }

  report(cause: MtpStatus, serviceIndicator: number | undefined): void {
    for (const [si, part] of this.userParts) if (si === (serviceIndicator ?? si)) part.status(cause, this);
  }

  rerouted(): void {
    for (const part of this.userParts.values()) this.runtime.executor.run(() => part.rerouted?.());
  }

  /** Shares the SLS values among the live links, and tells the user parts if the availability has changed. */
  review(): void {
    const wasAvailable = this.available;
    const { links, remote, live: wereLive } = this;
    const works = (link: SignallingLink): boolean => link.reaches(remote) && !link.queuesFor(remote);
    const lost = !this.working.every(works);
    this.working = links.filter(works);
    const usable = this.working.length > 0 ? this.working : links.filter((link) => link.reaches(remote));
    const best = Math.min(...usable.map(({ priority }) => priority));
    this.live = preferring(
      usable.filter(({ priority }) => priority === best),
      (link) => !link.restricts(remote),
    );
    // Q.704 §5: when a link is lost, only its own traffic moves, so that the rest stays in order.
    const equals = links.filter(({ priority }) => priority === best);
    this.bySls = Array.from({ length: SLS_VALUES }, (_, sls) => {
      const usual = equals[sls % equals.length];
      return usual && this.live.includes(usual) ? usual : this.live[Math.floor(sls / equals.length) % this.live.length];
    });
    // Q.704 §5.4: what a link has queued leaves on the new one, ahead of any new message.
    for (const link of this.available ? wereLive : [])
      if (!this.live.includes(link)) for (const { si, sls, data } of link.retrieve(remote)) this.send(si, sls, data);
    if (lost && this.available) this.rerouted();
    if (this.available === wasAvailable) return;
    const { monitor, executor } = this.runtime;
    if (this.available) monitor.log("info", "destination available", this);
    else if (links.length > 0) monitor.log("warn", "destination unavailable", this);
    for (const part of this.userParts.values()) executor.run(() => part.availabilityChanged(this));
  }
}

export class MtpRouter implements MessageTransfer {
  private readonly links = new Map<string, { link: SignallingLink; served: Map<number, RoutedDestination> }>();
  private readonly byRelation = new Map<string, RoutedDestination>();

  constructor(private readonly runtime: Runtime) {}

  get destinations(): Iterable<ObservedDestination> {
    return this.byRelation.values();
  }

  attach(link: SignallingLink): LinkPort {
    const served = new Map<number, RoutedDestination>();
    this.links.set(link.name, { link, served });
    return {
      served,
      received: (message) => this.distribute(link, served.get(message.opc), message),
      changed: () => {
        for (const destination of served.values()) destination.review();
      },
      interrupted: (remote) => served.get(remote)?.rerouted(),
      status: (remote, cause, serviceIndicator) => served.get(remote)?.report(cause, serviceIndicator),
    };
  }

  detach(link: { readonly name: string }): void {
    if (this.links.get(link.name)?.link === link) this.links.delete(link.name);
  }

  relationKey(linkNames: readonly string[], remote: WrittenPointCode): string {
    return relationKey(this.relationOf(linkNames, remote));
  }

  openRoute(linkNames: readonly string[], remote: WrittenPointCode): SignallingRoute {
    const relation = this.relationOf(linkNames, remote);
    const destination = this.byRelation.get(relationKey(relation)) ?? new RoutedDestination(this.runtime, relation);
    const links = linkNames.flatMap((name) => this.links.get(name)?.link ?? []);
    this.byRelation.set(relationKey(relation), destination);
    destination.routes.add(links);
    this.routesChanged(destination);
    // A reload closes routes before it opens others, and the destination must not flicker in between.
    const close = (): void =>
      this.runtime.executor.run(() => {
        if (destination.routes.delete(links)) this.routesChanged(destination);
      });
    return { destination, close };
  }

  private relationOf(linkNames: readonly string[], remote: WrittenPointCode): Relation {
    const point = this.links.get(linkNames[0] ?? "")?.link.point;
    if (!point) throw new Error(`no signalling link is named ${linkNames[0]}`);
    return { ...point, remote: pointCodeOf(remote, point.pointCodeBits) };
  }

  private routesChanged(destination: RoutedDestination): void {
    const { links, remote } = destination;
    for (const { link, served } of this.links.values()) {
      if (links.includes(link)) served.set(remote, destination);
      else if (served.get(remote) === destination) served.delete(remote);
    }
    if (destination.routes.size === 0) this.byRelation.delete(relationKey(destination));
    destination.review();
  }

  private distribute(
    link: SignallingLink,
    origin: RoutedDestination | undefined,
    message: Transfer,
  ): Undelivered | undefined {
    if (!origin) return this.drop(link, "unserved-point-code", message);
    if (message.dpc !== origin.local) return this.drop(link, "other-destination", message);
    if (message.ni !== origin.networkIndicator) return this.drop(link, "other-network", message);
    const part = origin.userParts.get(message.si);
    if (!part) return this.drop(link, "no-user-part", message);
    origin.heard = true;
    part.received(message.data, message.sls, origin, link.name);
    return undefined;
  }

  private drop(link: SignallingLink, reason: Undelivered, message: Transfer): Undelivered {
    const { monitor } = this.runtime;
    const { opc, dpc, ni, si } = message;
    monitor.dropped("mtp", reason, link, { opc, dpc, ni, si });
    const label = { opc, dpc, ni, served: reason !== "unserved-point-code" };
    monitor.observerOf?.(link.name).failed({ ...this.faultOf(link, reason, message), label });
    return reason;
  }

  private faultOf({ name, point }: SignallingLink, reason: Undelivered, { opc, dpc, ni, si }: Transfer): LinkFault {
    const served = this.links.get(name)?.served;
    switch (reason) {
      case "unserved-point-code": {
        const error = "a message came from a point code that no trunk or title on this link has";
        return { error, expected: [...(served?.keys() ?? [])], received: [opc], arePointCodes: true };
      }
      case "other-destination": {
        const error = "a message was addressed to another point code than the gateway's";
        return { error, expected: [point.local], received: [dpc], arePointCodes: true };
      }
      case "other-network":
        return { error: "a message has another network indicator", expected: [point.networkIndicator], received: [ni] };
      case "no-user-part": {
        const expected = [...(served?.get(opc)?.userParts.keys() ?? [])].map(userPartName);
        return {
          error: "a message is for a user part that its sender has no trunk or title of",
          expected,
          received: [userPartName(si)],
        };
      }
    }
  }
}
