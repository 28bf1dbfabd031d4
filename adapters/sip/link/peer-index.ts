/** Finds the trunk to which a request belongs, by where it came from. */
import { formatHostPort } from "../message/uri.js";
import { defaultPort, type Target } from "../transport/flow.js";

interface Entry<Owner> {
  readonly owner: Owner;
  readonly target: Target;
}

export const addressOf = ({ host, port, transport }: Target): string => `${formatHostPort(host, port)}/${transport}`;

/** The one owner of all the entries that pass the test, if they have only one. */
function soleOwner<Owner>(entries: readonly Entry<Owner>[], passes: (target: Target) => boolean): Owner | undefined {
  let sole: Owner | undefined;
  for (const { owner, target } of entries) {
    if (!passes(target)) continue;
    if (sole && sole !== owner) return undefined;
    sole = owner;
  }
  return sole;
}

export class PeerIndex<Owner extends { readonly sources: readonly Target[] }> {
  /** Every peer's address, in words. */
  readonly addresses: readonly string[];
  private readonly byAddress = new Map<string, Entry<Owner>[]>();

  constructor(owners: Iterable<Owner>) {
    for (const owner of owners) {
      for (const target of owner.sources)
        this.byAddress.set(target.host, [...(this.byAddress.get(target.host) ?? []), { owner, target }]);
    }
    this.addresses = [...this.byAddress.values()].flat().map(({ target }) => addressOf(target));
  }

  knows(address: string): boolean {
    return this.byAddress.has(address);
  }

  /**
   * The owner whose peer has the source's address and port; or else the only one with that address and transport; or
   * else the one of those whose port is in the top Via. A TLS peer is never believed over another transport.
   */
  find({ host, port, transport }: Target, viaPort = defaultPort(transport)): Owner | undefined {
    const entries = this.byAddress.get(host);
    if (!entries) return undefined;
    return (
      soleOwner(entries, (peer) => peer.transport === transport && peer.port === port) ??
      soleOwner(entries, (peer) => peer.transport !== "tls" && peer.port === port) ??
      soleOwner(entries, (peer) => peer.transport === transport) ??
      soleOwner(entries, (peer) => peer.transport === transport && peer.port === viaPort)
    );
  }
}
