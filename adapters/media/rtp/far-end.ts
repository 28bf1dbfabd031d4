/** Decides whose packets a negotiated stream accepts, and where its own go. */
import type { StreamTerms } from "../../contracts/call-bearer.js";
import type { Endpoint } from "../../contracts/transport.js";

/**
 * A stranger's packet never moves the stream. A source other than the negotiated one must be at an address that
 * signalling has named, and the first such source keeps its place until the negotiated address changes.
 */
export class FarEnd {
  private terms: StreamTerms | undefined;
  private learnt: (Endpoint & { readonly ssrc: number }) | undefined;

  /** Returns true if the far end had an address, and now has another. */
  agree(terms: StreamTerms): boolean {
    const before = this.terms;
    const moved = before?.remote?.host !== terms.remote?.host || before?.remote?.port !== terms.remote?.port;
    if (moved || before?.peerHost !== terms.peerHost) this.learnt = undefined;
    this.terms = terms;
    return moved && before?.remote !== undefined;
  }

  /** Undefined while nothing may be sent. */
  get destination(): Endpoint | undefined {
    const { terms } = this;
    if (!terms?.sends || !terms.remote) return undefined;
    return terms.source === "latch" ? (this.learnt ?? terms.remote) : terms.remote;
  }

  /** `ssrc` is undefined for anything but RTP of an agreed type, from which alone a source is learnt. */
  admits(host: string, port: number, ssrc: number | undefined): boolean {
    const { terms, learnt } = this;
    if (!terms) return false;
    if (learnt?.port === port && learnt.host === host) return true;
    const { remote, source, peerHost } = terms;
    const negotiated = remote?.port === port && remote.host === host;
    if (remote && source === "sdp") return negotiated;
    if (ssrc === undefined) return negotiated;
    const named = host === remote?.host || (host === peerHost && (!remote || source === "latch"));
    // A NAT may give the same stream another port in the middle of a call.
    const free = !learnt || (learnt.host === host && learnt.ssrc === ssrc);
    if (!negotiated && !(named && free)) return false;
    this.learnt = { host, port, ssrc };
    return true;
  }
}
