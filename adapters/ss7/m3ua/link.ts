/** An M3UA link: its associations, its application servers, and its part in MTP's routing. */

import type { LinkObserver, LinkPeer } from "../../contracts/link-observer.js";
import type { PointCode, SignallingPoint } from "../../contracts/mtp.js";
import type { Cancellable, LogFields, LogSubject, Runtime } from "../../contracts/runtime.js";
import type { Connection, Endpoint, Link, Receiver, Transport } from "../../contracts/transport.js";
import { Dialler } from "../../transport/dialler.js";
import { LinkListener } from "../../transport/link-listener.js";
import { notAllowed, notAllowedFault, peerFilter } from "../../transport/peers.js";
import type { LinkPort, MtpRouter, SignallingLink, Transfer } from "../mtp/router.js";
import type { ApplicationServer } from "./application-server.js";
import { Association, type Flow } from "./association.js";
import { Distribution } from "./distribution.js";
import { NetworkManagement } from "./network-management.js";
import { type M3uaSettings, roleOf } from "./settings.js";

const MAX_ASSOCIATIONS = 32;

export interface M3uaLinkContext {
  readonly name: string;
  readonly settings: M3uaSettings;
  readonly point: SignallingPoint;
  readonly runtime: Runtime;
  readonly transport: Transport;
  readonly router: MtpRouter;
  /** Called when the peer gives our traffic to another ASP (§4.3.4.3). */
  readonly displaced?: (() => void) | undefined;
}

export class M3uaLink implements Link, SignallingLink {
  readonly name: string;
  settings: M3uaSettings;
  point: SignallingPoint;
  readonly listener: LinkListener;
  readonly messages = { received: 0, sent: 0 };
  readonly runtime: Runtime;
  readonly observer: LinkObserver | undefined;
  readonly port: LinkPort;
  readonly associations = new Set<Association>();
  distribution: Distribution;
  readonly management: NetworkManagement;
  up = false;
  private transport: Transport;
  private allowed: (peer: Endpoint) => boolean;
  private readonly onDisplaced: M3uaLinkContext["displaced"];
  /** Some association may send us DATA. Only in double exchange does that differ from our being able to send. */
  private receiving = false;
  /** Double exchange: T(r) also covers the time that our own contexts take to become active again. */
  private reactivation: Cancellable | undefined;
  private started = false;
  private dialler: Dialler | undefined;
  /** Why the link has no association. */
  private unconnected = "the link has not started";

  constructor({ name, settings, point, runtime, transport, router, displaced }: M3uaLinkContext) {
    this.onDisplaced = displaced;
    this.name = name;
    this.settings = settings;
    this.point = point;
    this.runtime = runtime;
    this.observer = runtime.monitor.observerOf?.(name);
    this.transport = transport;
    this.allowed = peerFilter(settings.allow);
    this.listener = new LinkListener({ transport, endpoints: settings.listen }, (connection) => {
      if (this.allowed(connection.peer)) return this.accept(connection);
      this.unconnected = notAllowed(connection.peer);
      this.observer?.failed(notAllowedFault(connection.peer, this.settings.allow));
      return this.refuse(connection, "peer-not-allowed");
    });
    this.distribution = new Distribution(this);
    this.management = new NetworkManagement(this);
    this.port = router.attach(this);
  }

  get downCause(): string | undefined {
    if (this.up) return undefined;
    const associations = [...this.associations];
    const telling = associations.find(({ refused }) => refused) ?? associations[0];
    return telling?.downCause ?? this.unconnected;
  }

  /** While the link is up, a phrase that names the configured routing contexts which carry no traffic. */
  get impairment(): string | undefined {
    if (!this.up) return undefined;
    const { routingContext = [], peerRoutingContext = [] } = this.settings;
    const inbound = [...this.associations].flatMap((association) => association.inbound);
    const inactive = [
      ...routingContext.filter((context) => !inbound.some((flow) => flow.context === context)),
      ...peerRoutingContext.filter((context) => this.distribution.find(context)?.state !== "active"),
    ];
    return inactive.map((context) => `routing context ${context} is not active`).join("; ") || undefined;
  }

  get role(): string {
    return roleOf(this.settings);
  }

  get connecting(): readonly Endpoint[] | undefined {
    return this.settings.connect;
  }

  get farEnds(): LinkPeer[] {
    const role = { ASP: "SGP", SGP: "ASP", IPSP: "IPSP" }[roleOf(this.settings)];
    return [...this.associations].map(({ ends, inbound, since, downCause }) => {
      const up = inbound.length > 0;
      return { address: ends, role, up, since, cause: up ? undefined : downCause };
    });
  }

  get priority(): number {
    return this.settings.priority;
  }

  get listening(): readonly Endpoint[] {
    return this.listener.endpoints;
  }

  describe(): LogFields {
    return { link: this.name };
  }

  async start(): Promise<void> {
    if (this.settings.listen) await this.listener.open();
    this.started = true;
    this.seekPeer();
  }

  stop(): void {
    this.started = false;
    this.listener.close();
    this.disconnect("the gateway is stopping");
    this.unconnected = "the link is stopped";
  }

  /** Closes the associations, and goes on with new settings. The caller moves the listener, if it must move. */
  restart({ settings, point, transport }: Pick<M3uaLinkContext, "settings" | "point" | "transport">): void {
    this.disconnect("a reload has changed the link");
    this.settings = settings;
    this.point = point;
    this.transport = transport;
    this.allowed = peerFilter(settings.allow);
    this.distribution = new Distribution(this);
    // Even a link that is down has a part, by its priority, in how the others share the traffic.
    this.port.changed();
    if (this.started) this.seekPeer();
  }

  reaches(remote: PointCode): boolean {
    const replies = this.receiving || this.reactivation !== undefined || !this.settings.peerRoutingContext;
    return replies && this.distribution.reaching(remote).length > 0;
  }

  queuesFor(remote: PointCode): boolean {
    return !this.up || this.distribution.reaching(remote).every(({ state }) => state === "pending");
  }

  restricts(remote: PointCode): boolean {
    return this.distribution.reaching(remote).every(({ restricted }) => restricted.has(remote));
  }

  transfer(message: Transfer): void {
    this.distribution.transfer(message);
  }

  retrieve(remote: PointCode): Transfer[] {
    return this.distribution.retrieve(remote);
  }

  data(message: Transfer, flow: Flow): void {
    this.distribution.heard(message, flow);
    const undelivered = this.port.received(message);
    if (undelivered) this.management.undelivered(message, undelivered, flow);
  }

  congested(): void {
    for (const remote of this.port.served.keys()) this.port.status(remote, "congested");
  }

  /** The peer has given all our traffic to another ASP. */
  displaced(): void {
    if (this.onDisplaced) this.runtime.executor.run(this.onDisplaced);
  }

  /** An ASP has stopped carrying traffic, and M3UA cannot tell which of its last messages arrived. */
  interrupted(server: ApplicationServer): void {
    for (const { remote } of this.port.served.values())
      if (this.reaches(remote) && this.distribution.hasCarried(server, remote)) this.port.interrupted(remote);
  }

  closed(association: Association, reason: string): void {
    if (!this.associations.delete(association)) return;
    this.unconnected = `the connection ended: ${reason}`;
    this.dialler?.redial();
  }

  /** Takes stock after the state of an ASP, an application server or a destination has changed. */
  changed(cause: LogSubject = this): void {
    const { up, receiving } = this;
    for (const association of this.associations) association.reviewFlows();
    this.receiving = [...this.associations].some(({ inbound }) => inbound.length > 0);
    this.up = this.receiving && this.distribution.servers.some(({ state }) => state === "active");
    if (this.receiving) this.endReactivation();
    else if (receiving) this.awaitReactivation();
    if (this.up !== up) this.runtime.monitor.log(this.up ? "info" : "warn", this.up ? "link up" : "link down", cause);
    if (this.up !== up) this.observer?.changed();
    if (this.up) this.dialler?.succeeded();
    this.port.changed();
    this.distribution.drain();
    if (this.associations.size === 0) this.distribution.forgetUnused();
    this.management.reviewAudit();
  }

  private awaitReactivation(): void {
    const { peerRoutingContext, timers } = this.settings;
    if (!peerRoutingContext || timers.recovery === 0) return;
    this.reactivation = this.runtime.clock.schedule(timers.recovery, () =>
      this.runtime.executor.run(() => {
        this.endReactivation();
        this.changed();
      }),
    );
  }

  private endReactivation(): void {
    this.reactivation?.cancel();
    this.reactivation = undefined;
  }

  /** Begins to connect, if the link is one that connects. */
  private seekPeer(): void {
    const { connect, timers } = this.settings;
    this.unconnected = connect ? "the peer has not accepted the connection yet" : "no peer has connected";
    if (!connect) return;
    this.dialler = new Dialler(this.runtime, this, {
      transport: this.transport,
      endpoints: connect,
      accept: (connection) => this.accept(connection),
      failed: (reason) => {
        this.unconnected = `cannot connect: ${reason}`;
      },
      firstDelay: timers.reconnect,
      longestDelay: timers.reconnectMax,
    });
    this.dialler.dial();
  }

  /** The link is down when this returns, although the associations close only after the event in hand. */
  private disconnect(reason: string): void {
    const associations = [...this.associations];
    this.dialler?.stop();
    this.dialler = undefined;
    this.associations.clear();
    for (const association of associations) association.abandon(reason);
    this.distribution.reset();
    this.receiving = false;
    this.endReactivation();
    this.changed();
  }

  private accept(connection: Connection): Receiver | undefined {
    if (this.associations.size >= MAX_ASSOCIATIONS) {
      const silent = [...this.associations].find(({ aspUp }) => !aspUp);
      if (!silent) return this.refuse(connection, "too-many-connections");
      silent.post("close", "a newer connection took its place");
    }
    const association = new Association(this, connection);
    this.associations.add(association);
    association.post("open", undefined);
    return association;
  }

  private refuse({ peer }: Connection, reason: string): undefined {
    this.runtime.monitor.dropped("m3ua", reason, this, { peer: peer.host });
    return undefined;
  }
}
