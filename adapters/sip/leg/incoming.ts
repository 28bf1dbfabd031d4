/** An incoming call, from the peer's INVITE to our final response. */
import type { Answer, Failure, Progress, Release, Setup } from "../../../mappings/events.js";
import type { GatewayConnection } from "../../contracts/media-gateway.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Reply } from "../dialog/contract.js";
import type { SipRequest } from "../message/message.js";
import { isRefusal, kindOfOffer, type Refusal } from "../speech/speech.js";
import { DirectMedia, passable } from "./direct-media.js";
import { GatewayMedia } from "./gateway-media.js";
import type { LegState } from "./inputs.js";
import type { SipLeg } from "./leg.js";
import { RelayedMedia } from "./relayed-media.js";

/** What an incoming leg needs only until it has given its final response. */
export class Arrival {
  /** The caller's offer as another leg may see it. */
  readonly sdp: string | undefined;
  /** The release that is due once the called side has announced why the call has failed (RFC 3398 §7.1.6). */
  announced: { readonly after: Milliseconds; readonly release: Release } | undefined;
  private kind: Setup["bearer"] = "audio-3k1";
  /** Why the gateway itself cannot take the offer. Another SIP peer still may. */
  private refusal: Refusal | undefined;
  /** Why the last attempt's bearer could not take it. Another trunk's still may. */
  private mismatch: Refusal | undefined;
  private chosen: { readonly release: Release; readonly reply: Reply } | undefined;

  constructor(
    private readonly leg: SipLeg,
    private readonly offer: string | undefined,
    private readonly peerHost: string,
  ) {
    this.sdp = passable(offer);
    leg.media = new DirectMedia(leg, this.sdp);
  }

  /** Gives the call its setup, or the release that refuses the INVITE. */
  begin(invite: SipRequest): LegState | undefined {
    const { leg, offer } = this;
    const { speechContext, settings } = leg.trunk;
    const kind = offer === undefined ? this.kind : kindOfOffer(speechContext, offer, this.peerHost);
    if (isRefusal(kind)) this.refusal = kind;
    else this.kind = kind;
    const request = settings.calledFrom === "to" ? { ...invite, uri: invite.to.uri } : invite;
    const setup = leg.translator.readInvite(request, this.kind);
    if (typeof setup === "string") return leg.fail(setup);
    if (this.refusal?.malformed) return leg.fail("media-incompatible");
    leg.emit(setup);
    return undefined;
  }

  /** Each attempt of the call anchors the speech anew, since each circuit on a media gateway has its own connection. */
  anchor(connection: GatewayConnection | undefined): Failure | undefined {
    const { leg, offer } = this;
    const { media } = leg;
    if (media instanceof RelayedMedia) {
      const { speech, committed, first } = media;
      // Speech that the peer already sends to us stays here, and is relayed to any connection.
      if (speech.stream?.connection === connection || (committed && !speech.stream)) return undefined;
      if (committed) {
        leg.media = Object.assign(new GatewayMedia(leg, speech, first), { committed });
        return speech.moveTo(connection) ? undefined : "no-media-port";
      }
    } else if (media instanceof DirectMedia && media.committed) return "media-failed";
    if (this.refusal) return "media-incompatible";
    const speech = leg.openSpeech(this.kind, this.peerHost, connection);
    if (!speech) return "no-media-port";
    const refusal = offer === undefined ? undefined : speech.negotiate(offer);
    if (refusal) {
      speech.close();
      this.mismatch = refusal;
      return "media-incompatible";
    }
    media.speech?.close();
    leg.media = connection
      ? new GatewayMedia(leg, speech, undefined, { offer })
      : new RelayedMedia(leg, speech, offer === undefined ? speech.offer(true) : speech.describe());
    return undefined;
  }

  /** The final response for a release. The record asks for it before it is sent, so it is chosen once. */
  refusalFor(release: Release): Reply {
    if (this.chosen?.release !== release) this.chosen = { release, reply: this.choose(release) };
    return this.chosen.reply;
  }

  private choose(release: Release): Reply {
    const { leg, peerHost } = this;
    const reply = leg.translator.writeFailure(release, leg.trunk.localHostFor(peerHost));
    const refusal = this.refusalBehind(release);
    if (!refusal) return reply;
    const warning = ["Warning", `${refusal.warning} crossoffice "${refusal.text}"`] as const;
    return { ...reply, status: refusal.malformed ? 400 : 488, headers: [...reply.headers, warning] };
  }

  private refusalBehind({ reason }: Release): Refusal | undefined {
    const { media } = this.leg;
    if (reason === "media-incompatible") return this.refusal ?? this.mismatch;
    return reason === "connection-failed" && media instanceof GatewayMedia ? media.mismatch : undefined;
  }
}

export function sendProgress(leg: SipLeg, progress: Progress): void {
  const { arrival, media } = leg;
  const reply = leg.translator.writeProgress(progress);
  if (!reply || !arrival) return;
  const sdp = reply.earlyMedia || !media.speech ? media.response(progress.media, false) : undefined;
  leg.dialog?.progress(reply.status, { headers: reply.headers, parts: reply.parts, sdp });
  if (!reply.fails) return;
  arrival.announced = reply.fails;
  leg.start("announcement");
}

export function sendAnswer(leg: SipLeg, answer: Answer): LegState {
  const { headers, parts } = leg.translator.writeAnswer(answer);
  leg.dialog?.answer({ headers, parts, sdp: leg.media.response(answer.media, true) });
  leg.status = 200;
  if (leg.media.speech?.moved) leg.post("settled", undefined);
  return "answered";
}
