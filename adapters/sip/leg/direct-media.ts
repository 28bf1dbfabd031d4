/** Direct media: each offer and answer is passed to the other leg, whatever its codecs and streams. */
import type { Failure, MediaChange } from "../../../mappings/events.js";
import { isSdpFailure, parseSdp, writeSdp } from "../sdp/sdp.js";
import type { LegMedia, MediaOwner } from "./media.js";

/** A description without the lines that could name a party. Undefined if it cannot be read. */
export function passable(text: string | undefined): string | undefined {
  const sdp = text === undefined ? undefined : parseSdp(text);
  return sdp && !isSdpFailure(sdp) ? writeSdp(sdp) : undefined;
}

export class DirectMedia implements LegMedia {
  readonly speech = undefined;
  /** The peer has been given another party's description, so its speech can no longer be brought through the gateway. */
  committed = false;
  /** What waits for the other leg: the peer's offer, its request for an offer, or the ACK of a 2xx that brought one. */
  private due: "offer" | "request" | "ack" | undefined;
  /** The peer has withdrawn what is `due`, but the other leg's reply to it is still to come. */
  private withdrawn = false;
  /** What the peer has been sent, whose reply the other leg is waiting for. */
  private sent: "offer" | "request" | undefined;

  constructor(
    private readonly leg: MediaOwner,
    /** The caller's offer, until the answer. */
    private offer: string | undefined,
  ) {}

  invitation(): string | undefined {
    return this.offer;
  }

  responded(sdp: string | undefined, final: boolean): string | undefined | false {
    const late = this.offer === undefined;
    // Without an offer in the INVITE, only the 2xx's description can be answered.
    if (!final) return late || sdp === undefined ? undefined : (passable(sdp) ?? false);
    this.offer = undefined;
    if (late) this.due = "ack";
    return passable(sdp) ?? false;
  }

  response(given: string | undefined, final: boolean): string | undefined {
    this.committed ||= given !== undefined;
    if (final && this.offer === undefined) this.sent = "offer";
    if (final) this.offer = undefined;
    return given;
  }

  offered(text: string | undefined): void {
    const { dialog, state } = this.leg;
    const sdp = passable(text);
    if (text !== undefined && sdp === undefined) dialog?.refuseOffer(400);
    // The other leg can pass on an offer only once it is answered.
    else if (state !== "answered") dialog?.refuseOffer(488);
    else if (this.sent || this.due) dialog?.refuseOffer(491);
    else {
      this.due = sdp === undefined ? "request" : "offer";
      this.pass({ role: this.due, sdp });
    }
  }

  offerAnswered(text: string | undefined): Failure | undefined {
    const sdp = passable(text);
    const { sent } = this;
    if (sdp === undefined) return "media-incompatible";
    this.sent = undefined;
    if (sent === "request") this.due = "ack";
    // Unasked, it is a change that the peer has made in a session refresh.
    this.pass({ role: sent ? "answer" : "offer", sdp });
    return undefined;
  }

  offerFailed(status: number): void {
    if (this.sent) this.pass({ role: "reject", status });
    this.sent = undefined;
  }

  /** The other party's exchange is open until it replies, so nothing can be undone before that (RFC 3261 §14.1). */
  offerWithdrawn(): void {
    this.withdrawn = true;
  }

  passed({ role, sdp, status }: MediaChange): void {
    const { dialog } = this.leg;
    const { due } = this;
    if (role === "offer" || role === "request") {
      if (due || this.sent) this.pass({ role: "reject", status: 491 });
      else {
        this.sent = role;
        dialog?.offer(sdp, true);
      }
      return;
    }
    if (!due) return;
    this.due = undefined;
    if (this.withdrawn) this.undo(due, sdp);
    // An ACK cannot refuse, so without an answer it repeats the description that is in force.
    else if (due === "ack") dialog?.acknowledge(sdp ?? dialog.localSdp ?? "");
    // Any other status could make the peer end a call that still stands.
    else if (sdp === undefined) dialog?.refuseOffer(status === 491 ? 491 : 488);
    else {
      dialog?.acceptOffer(sdp);
      if (due === "request") this.sent = "offer";
    }
  }

  /** Takes the other party's reply to what the peer has withdrawn. */
  private undo(due: typeof this.due, reply: string | undefined): void {
    this.withdrawn = false;
    if (reply === undefined) return;
    // The other party has made the offer that it was asked for, and waits for an answer.
    if (due === "request") this.passed({ kind: "media", role: "offer", sdp: reply });
    else {
      const sdp = passable(this.leg.dialog?.remoteSdp);
      if (sdp) this.pass({ role: "offer", sdp });
    }
  }

  private pass(change: Omit<MediaChange, "kind">): void {
    this.leg.emit({ kind: "media", ...change });
  }
}
