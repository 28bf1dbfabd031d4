/** A link in our own format, one JSON object a line (docs/reference/coast-station-link.md). It serves one peer at a time. */

import type { LinkObserver, LinkPeer } from "../../contracts/link-observer.js";
import type { LogFields, Runtime } from "../../contracts/runtime.js";
import type { Connection, Endpoint, Link, Receiver, Transport } from "../../contracts/transport.js";
import { LinkListener } from "../link-listener.js";
import { notAllowed, notAllowedFault, peerFilter } from "../peers.js";
import type { LineMessage } from "./lines.js";
import { Session, type SessionOwner } from "./session.js";
import type { LineLinkSettings } from "./settings.js";

const MAX_CONNECTIONS = 32;

/** The protocol that runs over a line link. */
export interface LineUser {
  received(message: LineMessage): void;
  /** A peer's hello has been accepted, and the link is up. */
  linkUp?(): void;
  /** The link is down. */
  linkDown(): void;
}

export class LineLink implements Link, SessionOwner {
  readonly messages = { received: 0, sent: 0 };
  readonly role = "server";
  readonly observer: LinkObserver | undefined;
  readonly listener: LinkListener;
  user: LineUser | undefined;
  private readonly sessions = new Set<Session>();
  private current: Session | undefined;
  private allowed: (peer: Endpoint) => boolean;
  /** Why the link has no session. */
  private unconnected = "the link has not started";

  constructor(
    readonly name: string,
    public settings: LineLinkSettings,
    private readonly runtime: Runtime,
    transport: Transport,
  ) {
    this.observer = runtime.monitor.observerOf?.(name);
    this.allowed = peerFilter(settings.allow);
    this.listener = new LinkListener({ transport, endpoints: settings.listen }, (connection) => {
      if (this.allowed(connection.peer)) return this.accept(connection);
      this.unconnected = notAllowed(connection.peer);
      this.runtime.monitor.dropped(this.layer, "peer-not-allowed", this, { peer: connection.peer.host });
      this.observer?.failed(notAllowedFault(connection.peer, this.settings.allow));
      return undefined;
    });
  }

  get layer(): string {
    return this.settings.type;
  }

  get secret(): string | undefined {
    return this.settings.secret;
  }

  get up(): boolean {
    return this.current !== undefined;
  }

  get downCause(): string | undefined {
    if (this.up) return undefined;
    return this.sessions.size > 0 ? "the peer has not sent its hello" : this.unconnected;
  }

  get farEnds(): LinkPeer[] {
    return [...this.sessions].map(({ ends, state, since }) => {
      const up = state === "open";
      return { address: ends, role: "client", up, since, cause: up ? undefined : "it has not sent its hello" };
    });
  }

  get listening(): readonly Endpoint[] {
    return this.listener.endpoints;
  }

  describe(): LogFields {
    return { link: this.name };
  }

  async start(): Promise<void> {
    await this.listener.open();
    this.unconnected = "no peer has connected";
  }

  stop(): void {
    this.listener.close();
    for (const session of [...this.sessions]) session.post("close", "the gateway is stopping");
    this.unconnected = "the link is stopped";
  }

  /** Closes the sessions, so that a peer must greet again under the new settings. The caller moves the listener. */
  restart(settings: LineLinkSettings): void {
    this.settings = settings;
    this.allowed = peerFilter(settings.allow);
    for (const session of [...this.sessions]) session.post("close", "a reload has changed the link");
  }

  send<Message extends { readonly type: string }>(message: Message): void {
    this.current?.send(message);
  }

  deliver(message: LineMessage): void {
    if (this.user) this.user.received(message);
    else this.runtime.monitor.dropped(this.layer, "no-trunk", this);
  }

  stateChanged(session: Session): void {
    const { current } = this;
    if (session.state === "closed") this.sessions.delete(session);
    this.unconnected = session.downCause ?? this.unconnected;
    if (session.state === "closed" && session === current) this.linkDown(session);
    if (session.state !== "open" || session === current) return;
    // A peer that has restarted must not wait for its old connection to time out.
    if (current) this.linkDown(current);
    current?.post("close", "a newer connection took its place");
    this.current = session;
    this.runtime.monitor.log("info", "link up", session);
    this.observer?.changed();
    this.user?.linkUp?.();
  }

  private linkDown(session: Session): void {
    this.current = undefined;
    this.runtime.monitor.log("warn", "link down", session);
    this.observer?.changed();
    this.user?.linkDown();
  }

  private accept(connection: Connection): Receiver {
    if (this.sessions.size >= MAX_CONNECTIONS) {
      [...this.sessions]
        .find((session) => session !== this.current)
        ?.post("close", "a newer connection took its place");
    }
    const session = new Session(this.runtime, this, connection);
    this.sessions.add(session);
    return session;
  }
}
