/** A trunk's peers: their addresses, kept fresh from the DNS, and the order in which a call tries them. */
import type { PeerView } from "../../contracts/leg.js";
import type { Cancellable, Milliseconds } from "../../contracts/runtime.js";
import { formatHostPort, type HostPort } from "../message/uri.js";
import { defaultPort, isAddress, type Target } from "../transport/flow.js";
import { type PeerOwner, Server } from "./server.js";
import type { SipSettings } from "./settings.js";

/** The locator caches the records, so most of these looks ask no DNS server. */
const DNS_REVIEW: Milliseconds = 10_000;

/** One entry of the trunk's `peer` list. */
interface Peer extends HostPort {
  readonly key: string;
  readonly transport: SipSettings["transport"];
  servers: readonly Server[];
  /** Why a name has no address. */
  unresolved: string;
  lookingUp: boolean;
}

const keyOf = ({ host, port, transport }: HostPort & Pick<SipSettings, "transport">): string =>
  `${transport} ${host} ${port}`;

export class Peers {
  private peers: readonly Peer[] = [];
  private turn = 0;
  private review: Cancellable | undefined;

  constructor(
    private readonly trunk: PeerOwner,
    /** Called when the addresses have changed. */
    private readonly changed: () => void,
  ) {}

  get servers(): Server[] {
    return this.peers.flatMap(({ servers }) => servers);
  }

  get anyInService(): boolean {
    return this.peers.some(({ servers }) => servers.some(({ cause }) => !cause));
  }

  serverAt(target: Target): Server | undefined {
    return this.servers.find(({ target: own }) => own === target || keyOf(own) === keyOf(target));
  }

  /** The addresses that a new call is to try, in order. */
  choose(): Server[] {
    const usable = this.servers.filter(({ cause }) => !cause);
    // Each look draws the SRV weights again, for the next call.
    for (const peer of this.peers) if (peer.servers.length > 1) this.lookUp(peer);
    if (this.trunk.settings.selection === "first") return usable;
    const first = this.turn++ % usable.length;
    return [...usable.slice(first), ...usable.slice(0, first)];
  }

  view(): PeerView[] {
    return this.peers.flatMap(({ host, port, servers, unresolved }): PeerView | PeerView[] => {
      const written = formatHostPort(host, port);
      if (servers.length === 0) return { peer: written, address: undefined, since: undefined, cause: unresolved };
      return servers.map(({ target, since, cause }) => ({
        address: target,
        since,
        peer: isAddress(host) ? written : `${written} (${formatHostPort(target.host, target.port)})`,
        cause,
      }));
    });
  }

  /** Takes up the trunk's settings and its link's state. A peer that stays keeps what is known of it. */
  configure(places: readonly HostPort[] = this.trunk.settings.peer): void {
    const { transport } = this.trunk.settings;
    const before = this.peers;
    this.peers = places.map((place) => {
      const key = keyOf({ ...place, transport });
      return before.find((peer) => peer.key === key) ?? this.create(place, key);
    });
    for (const peer of before) if (!this.peers.includes(peer)) this.setTargets(peer, []);
    for (const server of this.servers) server.post("review", undefined);
    this.lookUpAll();
    this.changed();
  }

  private create({ host, port }: HostPort, key: string): Peer {
    const { transport } = this.trunk.settings;
    const peer = {
      key,
      host,
      port,
      transport,
      servers: [],
      unresolved: "has not been looked up yet",
      lookingUp: false,
    };
    const by = transport ?? "udp";
    if (isAddress(host)) this.setTargets(peer, [{ transport: by, host, port: port ?? defaultPort(by) }]);
    return peer;
  }

  private lookUpAll(): void {
    const named = this.trunk.link.up ? this.peers.filter(({ host }) => !isAddress(host)) : [];
    for (const peer of named) this.lookUp(peer);
    this.review?.cancel();
    if (named.length > 0) this.review = this.trunk.runtime.clock.schedule(DNS_REVIEW, () => this.lookUpAll());
  }

  private lookUp(peer: Peer): void {
    if (peer.lookingUp) return;
    peer.lookingUp = true;
    const finish = (targets: readonly Target[], fault = ""): void =>
      this.trunk.runtime.executor.run(() => {
        peer.lookingUp = false;
        peer.unresolved = `cannot be resolved: ${fault}`;
        if (this.peers.includes(peer) && this.setTargets(peer, targets)) this.changed();
      });
    this.trunk.link.endpoint.locate(peer).then(finish, ({ message }: Error) => finish([], message));
  }

  /** Returns whether any address has come or gone. */
  private setTargets(peer: Peer, targets: readonly Target[]): boolean {
    const known = new Map(peer.servers.map((server) => [keyOf(server.target), server]));
    const host = formatHostPort(peer.host, peer.port);
    const wanted = new Map(targets.map((target) => [keyOf(target), target]));
    peer.servers = [...wanted].map(([key, target]) => known.get(key) ?? new Server(this.trunk, target, host));
    const gone = [...known].filter(([key]) => !wanted.has(key));
    const added = peer.servers.filter(({ target }) => !known.has(keyOf(target)));
    for (const [, server] of gone) server.post("dropped", undefined);
    for (const server of added) server.post("review", undefined);
    return gone.length + added.length > 0;
  }
}
