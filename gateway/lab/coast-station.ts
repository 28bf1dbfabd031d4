/** A simulated Inmarsat-B coast station, with its ships. */
import { encodeLine } from "../../adapters/transport/line-link/lines.js";
import { type Fields, Peer, type Signal } from "./peer.js";
import { JsonLink } from "./peer-link.js";

/** These messages concern the link itself, so they carry no call reference. */
const linkMessages = new Set(["hello", "ping", "pong"]);

export class CoastStation extends Peer {
  readonly link = new JsonLink();
  /** The default call reference for a signal that names none: the last call that was requested or announced. */
  call = "";
  private lastRequestNumber = 0;

  constructor(name: string) {
    super(name);
    this.link.onMessage = (message: Signal): void => {
      if (message.type === "call-announcement") this.call = String(message.call);
      this.deliver(message);
    };
  }

  protected transmit(type: string, fields: Fields): Signal {
    if (type === "access-request") this.call = `s${++this.lastRequestNumber}`;
    const signal = { type, ...(linkMessages.has(type) ? {} : { call: this.call }), ...fields };
    this.link.write(encodeLine(signal));
    return signal;
  }
}
