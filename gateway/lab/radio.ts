import { encodeLine } from "../../adapters/line-link/lines.js";
import { type Fields, Party, type Signal } from "./party.js";
import { StationLink } from "./peer-link.js";

/** Simulated base stations, at the far end of a mobile access link. */
export class Radio extends Party {
  readonly link = new StationLink();
  /** What the cells broadcast. */
  information: { cells: Readonly<Record<string, string>>; periodic: number; detach: boolean } | undefined;
  /** Who hears the replies to each request. */
  readonly listeners = new Map<string, (message: Signal) => void>();

  constructor(name: string) {
    super(name);
    this.link.onMessage = (message: Signal): void => {
      const listener = this.listeners.get(String(message.ref));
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
}
