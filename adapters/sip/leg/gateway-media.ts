/**
 * Speech that goes straight between the peer and a media gateway. The leg answers every offer itself, as it does for
 * relayed speech, but gives the gateway's address, and only for terms that the gateway has taken.
 */
import type { Failure } from "../../../mappings/events.js";
import type { SpeechState } from "../speech/session.js";
import type { Refusal, Speech } from "../speech/speech.js";
import type { MediaOwner } from "./media.js";
import { RelayedMedia } from "./relayed-media.js";

export class GatewayMedia extends RelayedMedia {
  /** Set when the gateway has refused every codec of an offer. */
  mismatch: Refusal | undefined;
  /** An offer of the peer's that the gateway has yet to take, and the session as it was before. */
  private waiting: { readonly offer: string; readonly before: SpeechState } | undefined;

  constructor(
    leg: MediaOwner,
    speech: Speech,
    first?: string,
    /** The INVITE of an incoming leg, until our first description has been written. */
    private opening?: { readonly offer: string | undefined },
  ) {
    super(leg, speech, first);
  }

  override response(given: unknown, final: boolean): string | undefined {
    const { opening, speech } = this;
    if (opening && speech.ready) {
      this.first = opening.offer === undefined ? speech.offer(true) : speech.describe();
      this.opening = undefined;
    }
    return super.response(given, final);
  }

  override offered(sdp: string | undefined): void {
    const { speech } = this;
    if (sdp === undefined || !speech.stream) {
      super.offered(sdp);
      return;
    }
    const before = speech.state;
    const refusal = speech.negotiate(sdp);
    if (refusal) this.leg.dialog?.refuseOffer(refusal.malformed ? 400 : 488);
    else this.waiting = { offer: sdp, before };
  }

  override offerWithdrawn(): void {
    if (this.waiting) this.speech.revert(this.waiting.before);
    this.waiting = undefined;
  }

  /** RFC 3264 §8.3.1: if the speech has moved since the peer was told of it, the peer needs a new offer. */
  settled(): Failure | undefined {
    const { speech, leg, opening } = this;
    if (opening && opening.offer === undefined && !speech.canOffer) return "media-incompatible";
    if (this.waiting) {
      this.waiting = undefined;
      this.accept(speech.describe(), true);
    } else if (leg.state === "answered" && speech.moved) leg.dialog?.offer(speech.offer());
    return undefined;
  }

  /**
   * Another codec of the peer's offer may do. Otherwise a later offer is refused. For any other terms the connection
   * fails, so that a call in set-up tries another circuit and the next trunk.
   */
  refused(codec: boolean): Failure | undefined {
    const offer = this.waiting?.offer ?? this.opening?.offer;
    if (offer === undefined) return undefined;
    this.mismatch = codec ? this.speech.negotiate(offer) : undefined;
    if (!this.waiting || (codec && !this.mismatch)) return undefined;
    this.offerWithdrawn();
    this.leg.dialog?.refuseOffer(488);
    return undefined;
  }
}
