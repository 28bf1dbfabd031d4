/** An M3UA link: one application server, its associations, and the destinations behind them (RFC 4666 §4.5). */

import type { PointCode, SignallingPoint } from "../../contracts/mtp.js";
import type { Cancellable, LogFields, Runtime } from "../../contracts/runtime.js";
import type { Connection, Endpoint, Link, Receiver, Transport } from "../../contracts/transport.js";
import { Dialler } from "../../transport/dialler.js";
import { LinkListener } from "../../transport/link-listener.js";
import { notAllowed, peerFilter } from "../../transport/peers.js";
import type { LinkPort, MtpRouter, SignallingLink, Transfer } from "../mtp/router.js";
import { type ApplicationServer, Association } from "./association.js";
import { type M3uaMessage, Status, Tag, words, wordsOf } from "./codec.js";
import type { M3uaSettings } from "./settings.js";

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

/** §3.4.1: the high octet says how many low bits of the point code are wild. */
function covers(affected: number, pointCode: number): boolean {
  const wild = Math.min(affected >>> 24, 24);
  return (affected & 0xffffff) >> wild === pointCode >> wild;
}

export class M3uaLink implements Link, SignallingLink, ApplicationServer {
  readonly name: string;
  settings: M3uaSettings;
  point: SignallingPoint;
  readonly listener: LinkListener;
  readonly messages = { received: 0, sent: 0 };
  private readonly runtime: Runtime;
  private transport: Transport;
  private allowed: (peer: Endpoint) => boolean;
  private readonly displaced: M3uaLinkContext["displaced"];
  private readonly port: LinkPort;
  private readonly associations = new Set<Association>();
  private active: Association[] = [];
  private readonly unavailable = new Set<number>();
  private audit: Cancellable | undefined;
  private started = false;
  private dialler: Dialler | undefined;
  /** Why the link has no association. */
  private unconnected = "the link has not started";

  constructor({ name, settings, point, runtime, transport, router, displaced }: M3uaLinkContext) {
    this.displaced = displaced;
    this.name = name;
    this.settings = settings;
    this.point = point;
    this.runtime = runtime;
    this.transport = transport;
    this.allowed = peerFilter(settings.allow);
    this.listener = new LinkListener({ transport, endpoints: settings.listen }, (connection) => {
      if (this.allowed(connection.peer)) return this.accept(connection);
      this.unconnected = notAllowed(connection.peer);
      return this.refuse(connection, "peer-not-allowed");
    });
    this.port = router.attach(this);
  }

  get actsAsAsp(): boolean {
    const { role, connect } = this.settings;
    return role === "asp" || (role !== "sgp" && connect !== undefined);
  }

  get up(): boolean {
    return this.active.length > 0;
  }

  get downCause(): string | undefined {
    if (this.up) return undefined;
    const associations = [...this.associations];
    const telling = associations.find(({ refusal }) => refusal !== undefined) ?? associations[0];
    return telling?.downCause ?? this.unconnected;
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
    // Even a link that is down has a part, by its priority, in how the others share the traffic.
    this.port.changed();
    if (this.started) this.seekPeer();
  }

  reaches(remote: PointCode): boolean {
    return this.up && !this.unavailable.has(remote);
  }

  transfer(message: Transfer): void {
    this.active[message.sls % this.active.length]?.transfer(message);
  }

  data(message: Transfer): void {
    this.port.received(message);
  }

  networkManagement(association: Association, message: M3uaMessage): void {
    const affected = wordsOf(message, Tag.affectedPointCode);
    if (message.type === "DAUD") {
      this.answerAudit(association, affected);
      return;
    }
    const served = [...this.port.served.keys()].filter((remote) => affected.some((entry) => covers(entry, remote)));
    for (const remote of served) this.destinationReported(remote, message);
    this.destinationsChanged();
  }

  congested(): void {
    for (const remote of this.port.served.keys()) this.port.status(remote, "congested");
  }

  stateChanged(association: Association): void {
    if (!this.associations.has(association)) return;
    if (association.state === "closed") {
      this.associations.delete(association);
      this.unconnected = association.downCause ?? this.unconnected;
      this.dialler?.redial();
    }
    if (association.state === "standby" && this.displaced) this.runtime.executor.run(this.displaced);
    if (association.active === this.active.includes(association)) return;
    const wasUp = this.up;
    const others = this.active.filter((other) => other !== association);
    const displaced = association.active && association.overrides ? others : [];
    this.active = others.filter((other) => !displaced.includes(other));
    if (association.active) this.active.push(association);
    for (const other of displaced) other.post("displaced", undefined);
    if (this.up !== wasUp) this.upChanged(association);
    else if (!association.active || displaced.length > 0) {
      for (const { remote } of this.port.served.values()) if (this.reaches(remote)) this.port.interrupted(remote);
    }
  }

  private destinationReported(remote: number, message: M3uaMessage): void {
    if (message.type === "DUNA") this.unavailable.add(remote);
    else if (message.type === "DUPU") {
      const [userCause = 0] = wordsOf(message, Tag.userCause);
      this.port.status(remote, "user-part-unavailable", userCause & 0xffff);
    } else if (message.type === "SCON") {
      // §3.4.4: level 0 says that the congestion is over. The international network sends no level.
      const [level = 1] = wordsOf(message, Tag.congestionLevel);
      if (level & 0xff) this.port.status(remote, "congested");
    } else this.unavailable.delete(remote);
  }

  private upChanged(cause: Association): void {
    this.runtime.monitor.log(this.up ? "info" : "warn", this.up ? "link up" : "link down", cause);
    if (this.up) this.dialler?.succeeded();
    else {
      // §4.3.4.5: a standby ASP takes over when it hears that the server has no active one.
      for (const other of this.associations) if (other.state === "peerInactive") other.notify(Status.asInactive);
      this.unavailable.clear();
    }
    this.destinationsChanged();
  }

  private destinationsChanged(): void {
    this.port.changed();
    if (this.unavailable.size > 0) this.audit ??= this.scheduleAudit();
    else {
      this.audit?.cancel();
      this.audit = undefined;
    }
  }

  /** §4.5.3: a lost DAVA must not leave a destination unavailable for ever. */
  private scheduleAudit(): Cancellable {
    return this.runtime.clock.schedule(this.settings.timers.audit, () => {
      this.audit = undefined;
      // A reload may have removed a destination since its DUNA.
      for (const remote of this.unavailable) if (!this.port.served.has(remote)) this.unavailable.delete(remote);
      if (this.unavailable.size === 0) return;
      const [association] = this.active;
      this.audit = this.scheduleAudit();
      association?.send("DAUD", [...association.scope(), ...words(Tag.affectedPointCode, ...this.unavailable)]);
    });
  }

  /** The gateway is an end point: it reaches itself and nothing else. */
  private answerAudit(association: Association, affected: readonly number[]): void {
    const { local } = this.point;
    const others = affected.filter((entry) => !covers(entry, local));
    const scope = association.scope();
    if (others.length < affected.length) association.send("DAVA", [...scope, ...words(Tag.affectedPointCode, local)]);
    if (others.length > 0) association.send("DUNA", [...scope, ...words(Tag.affectedPointCode, ...others)]);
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
    const [active] = this.active;
    this.dialler?.stop();
    this.dialler = undefined;
    this.associations.clear();
    this.active = [];
    if (active) this.upChanged(active);
    for (const association of associations) {
      if (this.actsAsAsp) association.send("ASPDN");
      association.post("close", reason);
    }
  }

  private accept(connection: Connection): Receiver | undefined {
    if (this.associations.size >= MAX_ASSOCIATIONS) {
      const silent = [...this.associations].find(({ state }) => state === "peerDown" || state === "awaitUpAck");
      if (!silent) return this.refuse(connection, "too-many-connections");
      silent.post("close", "a newer connection took its place");
    }
    const association = new Association(this.runtime, this, connection);
    this.associations.add(association);
    association.post("open", undefined);
    return association;
  }

  private refuse({ peer }: Connection, reason: string): undefined {
    this.runtime.monitor.dropped("m3ua", reason, this, { peer: peer.host });
    return undefined;
  }
}
