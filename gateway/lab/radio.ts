import { encodeLine } from "../../adapters/transport/line-link/lines.js";
import { type Fields, Peer, type Signal } from "./peer.js";
import { JsonLink } from "./peer-link.js";

export interface RadioConnection {
  readonly radio: Radio;
  readonly cell: string;
  readonly ref: string;
}

/** By handover command: the channels that await a mobile, at any of the simulated base stations. */
export const awaitingMobiles = new Map<string, RadioConnection>();
let handovers = 0;

/** TS 44.018 §9.1.15, with only its mandatory elements. The carrier and the reference tell one from another. */
function handoverCommand(): string {
  const [carrier, reference] = [1 + ((++handovers >> 8) % 124), handovers & 0xff];
  return Buffer.of(0x06, 0x2b, 0x00, carrier, 0x09, 0x00, carrier, reference, 0x05).toString("hex");
}

/** Simulated base stations, at the far end of a mobile access link. */
export class Radio extends Peer {
  readonly link = new JsonLink();
  /** What the cells broadcast. */
  information: { cells: Readonly<Record<string, string>>; periodic: number; detach: boolean } | undefined;
  /** Who hears the messages under each reference. */
  readonly listeners = new Map<string, (message: Signal) => void>();
  /** How well each cell hears whichever mobile it is asked about. */
  levels: Readonly<Record<string, number>> = {};
  /** The mobiles that may hear a page. */
  readonly pagers = new Set<(page: Signal) => void>();

  constructor(name: string) {
    super(name);
    this.link.onMessage = (message: Signal): void => {
      const listener = this.procedureFor(message) ?? this.listeners.get(String(message.ref));
      if (message.type === "system-information") this.information = message as never;
      else if (listener) {
        this.observer?.(this, false, message);
        listener(message);
      } else if (message.type !== "welcome") this.deliver(message);
    };
  }

  protected transmit(type: string, fields: Fields): Signal {
    const signal = { type, ...fields };
    this.link.write(encodeLine(signal));
    return signal;
  }

  /** What a base station does by itself. */
  private procedureFor({ type }: Signal): ((message: Signal) => void) | undefined {
    if (type === "page")
      return (page) => {
        for (const hear of this.pagers) hear(page);
      };
    if (type === "measurement-request")
      return ({ ref, cell }) => this.sends("measurement-result", { ref, level: this.levels[String(cell)] });
    return type === "handover-request" ? (request) => this.reserve(request) : undefined;
  }

  private reserve({ ref, cell }: Signal): void {
    const command = handoverCommand();
    awaitingMobiles.set(command, { radio: this, cell: String(cell), ref: String(ref) });
    this.listeners.set(String(ref), () => {
      awaitingMobiles.delete(command);
      this.listeners.delete(String(ref));
    });
    this.sends("handover-ack", { ref, command });
  }
}
