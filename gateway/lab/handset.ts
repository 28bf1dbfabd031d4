/**
 * Call control and handover of a simulated mobile. Signals that its user would notice go to the inbox. Authentication,
 * channel assignment and handover are answered automatically.
 */

import { type BaseStations, type RadioConnection, reservedChannels } from "./base-stations.js";
import type { Mobile } from "./mobile.js";
import { type Fields, Peer, type Signal } from "./peer.js";

/** TS 24.008 §10.5.1.6: a phase 2 mobile of power class 4. */
const CLASSMARK = "331881";
let lastCallNumber = 0;

export class Handset extends Peer {
  /** The radio connection of the call in progress. It is undefined while the handset is idle. */
  place: RadioConnection | undefined;
  /** The traffic channel that the call has been assigned. */
  channel: number | undefined;
  /** Whether the handset offers off-air call set-up (OACSU). */
  offAir = false;
  private isCalledParty = false;

  constructor(readonly mobile: Mobile) {
    super(`mobile ${mobile.sim.imsi}`);
  }

  /** Switches the mobile on in a cell, or moves it to that cell, and listens for pages there. */
  async enters(radio: BaseStations, cell: string): Promise<void> {
    this.mobile.place?.radio.pagers.delete(this.paged);
    radio.pagers.add(this.paged);
    await this.mobile.enters(radio, cell);
  }

  protected transmit(type: string, fields: Fields): Signal {
    if (type === "setup") this.openConnection(`c${++lastCallNumber}`, type, fields);
    else {
      const { radio, ref } = this.place as RadioConnection;
      if (type === "release" || type === "radio-failure") this.dropConnection();
      radio.sends(type, { ref, ...fields });
    }
    return { type, ...fields };
  }

  /** Responds to a page that is for this mobile, if the mobile is idle in one of the paged cells. */
  private readonly paged = ({ ref, cells, imsi, tmsi }: Signal): void => {
    const { mobile } = this;
    const inPagedCell = mobile.state !== "off" && (cells as string[]).includes(mobile.place?.cell ?? "");
    if (inPagedCell && !this.place && (imsi ? imsi === mobile.sim.imsi : tmsi === mobile.tmsi))
      this.openConnection(String(ref), "page-response", {});
  };

  private openConnection(ref: string, type: string, fields: Fields): void {
    const { mobile, offAir } = this;
    const { radio, cell } = mobile.place as NonNullable<Mobile["place"]>;
    this.isCalledParty = type !== "setup";
    this.useConnection({ radio, cell, ref });
    radio.sends(type, { ref, cell, ...mobile.identity(), classmark: CLASSMARK, offAir, ...fields });
  }

  private useConnection(place: RadioConnection): void {
    this.place = place;
    place.radio.listeners.set(place.ref, (message) => this.receive(place, message));
  }

  private dropConnection(): void {
    this.place?.radio.listeners.delete(this.place.ref);
    this.place = undefined;
    this.channel = undefined;
  }

  private receive(place: RadioConnection, message: Signal): void {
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
      if (type === "release" || type === "channel-release") this.dropConnection();
      this.deliver(message);
    }
  }

  /** Obeys a handover command. If no channel is reserved for it, the mobile reports failure on its old channel. */
  private handOver({ radio, ref }: RadioConnection, command: string): void {
    const target = reservedChannels.get(command);
    reservedChannels.delete(command);
    if (!target) {
      radio.sends("handover-failure", { ref });
      return;
    }
    this.useConnection(target);
    radio.sends("handover-confirm", { ref });
    target.radio.sends("handover-complete", { ref: target.ref, called: this.isCalledParty });
  }
}
