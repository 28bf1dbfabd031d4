/** A SIP link: one endpoint of the stack, whose requests it shares out among its trunks. */
import type { LinkObserver } from "../../contracts/link-observer.js";
import type { LogFields, Runtime } from "../../contracts/runtime.js";
import type { Endpoint, IpTransports, Link } from "../../contracts/transport.js";
import type { PeerProfile, Reply, Session, SessionUser } from "../dialog/contract.js";
import { SipEndpoint } from "../dialog/endpoint.js";
import type { SipRequest } from "../message/message.js";
import { formatHostPort } from "../message/uri.js";
import type { Flow, Target } from "../transport/flow.js";
import { addressOf, PeerIndex } from "./peer-index.js";
import { endpointSettingsOf, type SipLinkSettings } from "./settings.js";

/** A trunk as its link sees it. */
export interface LinkUser {
  readonly profile: PeerProfile;
  /** Where the trunk's requests may come from. */
  readonly sources: readonly Target[];
  /** The refusal of a request from one of its peers, if it is refused before any state is made for it. */
  screen(request: SipRequest, source: Flow): Reply | undefined;
  invited(session: Session, invite: SipRequest, offer: string | undefined, peerHost: string): SessionUser;
  /** The link has started or stopped, or has a new endpoint. */
  linkChanged(): void;
  /** Releases every call while the link can still send. */
  linkClosing(): void;
  /** The endpoint has forgotten the sessions of those calls. */
  linkClosed(): void;
}

/** A request that has been let in. */
interface Admitted {
  readonly profile: PeerProfile;
  readonly user: LinkUser;
  readonly host: string;
}

const FORBIDDEN: Reply = { status: 403 };
const UNAVAILABLE: Reply = { status: 503 };

export class SipLink implements Link {
  endpoint: SipEndpoint<Admitted>;
  up = false;
  readonly role = "user agent";
  readonly downCause = "it is not listening";
  /** Bound for a reload that has not been committed. It turns requests away. */
  private reserved: SipEndpoint<Admitted> | undefined;
  /** A reload has taken the ports for a moment. */
  private released = false;
  /** The messages of the endpoints that reloads have replaced. */
  private earlier = { received: 0, sent: 0 };
  private readonly users = new Set<LinkUser>();
  private index: PeerIndex<LinkUser> | undefined;

  constructor(
    readonly name: string,
    public settings: SipLinkSettings,
    private readonly runtime: Runtime,
    private readonly transports: IpTransports,
  ) {
    this.endpoint = this.createEndpoint(settings);
  }

  /** A link moves for a reload by the same steps as any listener, so it is its own. */
  get listener(): this {
    return this;
  }

  get listening(): readonly Endpoint[] {
    return this.up || this.released ? this.endpoint.listening : [];
  }

  get observer(): LinkObserver | undefined {
    return this.runtime.monitor.observerOf?.(this.name);
  }

  get endpoints(): readonly Endpoint[] {
    return this.listening;
  }

  get messages(): Link["messages"] {
    const { received, sent } = this.endpoint.messages;
    return { received: this.earlier.received + received, sent: this.earlier.sent + sent };
  }

  describe(): LogFields {
    return { link: this.name };
  }

  attach(user: LinkUser): void {
    this.users.add(user);
    this.sourcesChanged();
  }

  detach(user: LinkUser): void {
    this.users.delete(user);
    this.sourcesChanged();
  }

  sourcesChanged(): void {
    this.index = undefined;
  }

  async start(): Promise<void> {
    this.released = true;
    await this.reclaim();
  }

  /** Leaves the calls as they are, for the next process to resume. */
  stop(): void {
    this.cancelReservation();
    this.released = false;
    this.endpoint.stop();
    this.setUp(false);
  }

  /** An operator's `link-down`, which ends the link's calls. */
  takeDown(): void {
    const { executor } = this.runtime;
    for (const user of this.users) executor.run(() => user.linkClosing());
    this.stop();
    for (const user of this.users) executor.run(() => user.linkClosed());
  }

  close(): void {
    this.stop();
  }

  release(): void {
    const { up } = this;
    this.stop();
    this.released = up;
  }

  async reclaim(): Promise<void> {
    if (!this.released) return;
    let bound = false;
    try {
      await this.endpoint.start();
      // The link may have been stopped meanwhile.
      bound = this.released;
    } finally {
      this.released = false;
    }
    this.setUp(bound);
  }

  async reserve(settings: SipLinkSettings): Promise<void> {
    const endpoint = this.createEndpoint(settings);
    await endpoint.start();
    this.reserved = endpoint;
  }

  cancelReservation(): void {
    this.reserved?.stop();
    this.reserved = undefined;
  }

  moveTo(settings: SipLinkSettings): void {
    const { reserved } = this;
    this.reserved = undefined;
    this.takeDown();
    this.earlier = this.messages;
    this.settings = settings;
    this.endpoint = reserved ?? this.createEndpoint(settings);
    this.setUp(reserved !== undefined);
  }

  /** Takes up settings that leave its addresses as they are. Its calls and connections go on. */
  reconfigure(settings: SipLinkSettings): void {
    this.settings = settings;
    this.endpoint.reconfigure(endpointSettingsOf(this.name, settings));
    this.setUp(this.up);
  }

  private setUp(up: boolean): void {
    if (up !== this.up) this.observer?.changed();
    this.up = up;
    for (const user of this.users) this.runtime.executor.run(() => user.linkChanged());
  }

  private get peers(): PeerIndex<LinkUser> {
    this.index ??= new PeerIndex(this.users);
    return this.index;
  }

  private createEndpoint(settings: SipLinkSettings): SipEndpoint<Admitted> {
    const endpoint: SipEndpoint<Admitted> = new SipEndpoint<Admitted>(
      this.runtime,
      this.transports,
      endpointSettingsOf(this.name, settings),
      {
        acceptsConnection: (peer) => this.acceptsConnection(peer),
        screen: (request, source) => (endpoint === this.endpoint ? this.screen(request, source) : UNAVAILABLE),
        invited: (session, invite, offer, { user, host }) => user.invited(session, invite, offer, host),
      },
    );
    return endpoint;
  }

  private acceptsConnection(peer: Endpoint): boolean {
    if (this.peers.knows(peer.host)) return true;
    const error = "a connection came from an address of no trunk's peer";
    this.observer?.failed({ error, peer, expected: this.peers.addresses, received: [peer.host] });
    return false;
  }

  private screen(request: SipRequest, source: Flow): Admitted | Reply {
    const user = this.peers.find(source, request.via.port);
    if (user) return user.screen(request, source) ?? { profile: user.profile, user, host: source.host };
    const peer = formatHostPort(source.host, source.port);
    this.runtime.monitor.dropped("sip", "unknown-peer", this, { peer, transport: source.transport });
    const error = "a request came from an address of no trunk's peer";
    this.observer?.failed({ error, peer: source, expected: this.peers.addresses, received: [addressOf(source)] });
    return FORBIDDEN;
  }
}
