/** The calls of a simulated mobile. Its user's signals go through the inbox; the radio's procedures go by themselves. */
import type { Mobile } from "./mobile.js";
import { type Fields, Peer, type Signal } from "./peer.js";
import { awaitingMobiles, type Radio, type RadioConnection } from "./radio.js";

/** TS 24.008 §10.5.1.6: a phase 2 mobile of power class 4. */
const CLASSMARK = "331881";
let calls = 0;

export class Handset extends Peer {
  /** Where its call is. */
  place: RadioConnection | undefined;
  channel: number | undefined;
  offAir = false;
  private called = false;

  constructor(readonly mobile: Mobile) {
    super(`mobile ${mobile.card.imsi}`);
  }

  /** Switches on there, or moves there, and listens for pages. */
  async enters(radio: Radio, cell: string): Promise<void> {
    this.mobile.place?.radio.pagers.delete(this.paged);
    radio.pagers.add(this.paged);
    await this.mobile.enters(radio, cell);
  }

  protected transmit(type: string, fields: Fields): Signal {
    if (type === "setup") this.open(`c${++calls}`, type, fields);
    else {
      const { radio, ref } = this.place as RadioConnection;
      if (type === "release" || type === "radio-failure") this.leave();
      radio.sends(type, { ref, ...fields });
    }
    return { type, ...fields };
  }

  private readonly paged = ({ ref, cells, imsi, tmsi }: Signal): void => {
    const { mobile } = this;
    const heard = mobile.state !== "off" && (cells as string[]).includes(mobile.place?.cell ?? "");
    if (heard && !this.place && (imsi ? imsi === mobile.card.imsi : tmsi === mobile.tmsi))
      this.open(String(ref), "page-response", {});
  };

  private open(ref: string, type: string, fields: Fields): void {
    const { mobile, offAir } = this;
    const { radio, cell } = mobile.place as NonNullable<Mobile["place"]>;
    this.called = type !== "setup";
    this.moveTo({ radio, cell, ref });
    radio.sends(type, { ref, cell, ...mobile.identity(), classmark: CLASSMARK, offAir, ...fields });
  }

  private moveTo(place: RadioConnection): void {
    this.place = place;
    place.radio.listeners.set(place.ref, (message) => this.heard(place, message));
  }

  private leave(): void {
    this.place?.radio.listeners.delete(this.place.ref);
    this.place = undefined;
    this.channel = undefined;
  }

  private heard(place: RadioConnection, message: Signal): void {
    const { radio, ref } = place;
    const { type } = message;
    const { mobile } = this;
    if (place !== this.place) radio.listeners.delete(ref);
    else if (type === "authentication-request")
      radio.sends("authentication-response", { ref, response: mobile.responseTo(message) });
    else if (type === "location-result") mobile.updatedInCall(message);
    else if (type === "handover-command") this.handOver(place, String(message.command));
    else if (type === "assignment") {
      this.channel = Number(message.channel);
      radio.sends("assignment-complete", { ref });
    } else if (type !== "connect-ack") {
      if (type === "release" || type === "channel-release") this.leave();
      this.deliver(message);
    }
  }

  /** A mobile that finds no channel where it is sent comes back. */
  private handOver({ radio, ref }: RadioConnection, command: string): void {
    const target = awaitingMobiles.get(command);
    awaitingMobiles.delete(command);
    if (!target) {
      radio.sends("handover-failure", { ref });
      return;
    }
    this.moveTo(target);
    radio.sends("handover-confirm", { ref });
    target.radio.sends("handover-complete", { ref: target.ref, called: this.called });
  }
}
