import { encodeLine } from "../../adapters/transport/line-link/lines.js";
import { type Fields, Peer, type Signal } from "./peer.js";
import { JsonLink } from "./peer-link.js";

const outsideCalls = new Set(["hello", "ping", "pong"]);

/** A simulated coast station, with its ships. */
export class Station extends Peer {
  readonly link = new JsonLink();
  /** The call of a signal that names none: the last one to be requested or announced. */
  call = "";
  private requests = 0;

  constructor(name: string) {
    super(name);
    this.link.onMessage = (message: Signal): void => {
      if (message.type === "call-announcement") this.call = String(message.call);
      this.deliver(message);
    };
  }

  protected transmit(type: string, fields: Fields): Signal {
    if (type === "access-request") this.call = `s${++this.requests}`;
    const signal = { type, ...(outsideCalls.has(type) ? {} : { call: this.call }), ...fields };
    this.link.write(encodeLine(signal));
    return signal;
  }
}
