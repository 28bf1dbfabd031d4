/** Simulated base stations, at the far end of a mobile access link. */

import type { SystemInformation } from "../../adapters/contracts/mobile.js";
import { encodeLine } from "../../adapters/transport/line-link/lines.js";
import { isRecord } from "../../mappings/yaml-file.js";
import { type Fields, Peer, type Signal } from "./peer.js";
import { JsonLink } from "./peer-link.js";

/** A mobile's signalling connection: the base stations and cell that carry it, and its reference on the link. */
export interface RadioConnection {
  readonly radio: BaseStations;
  readonly cell: string;
  readonly ref: string;
}

/**
 * The channels reserved for incoming handovers, keyed by handover command. All simulated base stations share the map,
 * because a mobile can be handed over to another MSC.
 */
export const reservedChannels = new Map<string, RadioConnection>();
let handoverCount = 0;

/**
 * Builds a HANDOVER COMMAND (TS 44.018 §9.1.15) with only its mandatory elements. The carrier and the handover
 * reference make each command unique.
 */
function handoverCommand(): string {
  const [carrier, reference] = [1 + ((++handoverCount >> 8) % 124), handoverCount & 0xff];
  return Buffer.of(0x06, 0x2b, 0x00, carrier, 0x09, 0x00, carrier, reference, 0x05).toString("hex");
}

function isSystemInformation(message: Signal): message is Signal & SystemInformation {
  const { type, cells, periodic, detach } = message;
  return (
    type === "system-information" && isRecord(cells) && typeof periodic === "number" && typeof detach === "boolean"
  );
}

export class BaseStations extends Peer {
  readonly link = new JsonLink();
  /** The system information that the gateway last gave the cells to broadcast. */
  information: SystemInformation | undefined;
  /** The handler for the messages of each connection, keyed by its reference. */
  readonly listeners = new Map<string, (message: Signal) => void>();
  /** The signal level that each cell reports in reply to a measurement request, for any mobile. */
  levels: Readonly<Record<string, number>> = {};
  /** The page handlers of the mobiles in these cells. */
  readonly pagers = new Set<(page: Signal) => void>();

  constructor(name: string) {
    super(name);
    this.link.onMessage = (message: Signal): void => {
      const listener = this.automaticHandlerFor(message) ?? this.listeners.get(String(message.ref));
      if (isSystemInformation(message)) this.information = message;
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

  /**
   * Returns the handler for a message that needs no mobile's connection: a page, or a measurement or handover request.
   */
  private automaticHandlerFor({ type }: Signal): ((message: Signal) => void) | undefined {
    if (type === "page")
      return (page) => {
        for (const onPage of this.pagers) onPage(page);
      };
    if (type === "measurement-request")
      return ({ ref, cell }) => this.sends("measurement-result", { ref, level: this.levels[String(cell)] });
    return type === "handover-request" ? (request) => this.reserveChannel(request) : undefined;
  }

  private reserveChannel({ ref, cell }: Signal): void {
    const command = handoverCommand();
    reservedChannels.set(command, { radio: this, cell: String(cell), ref: String(ref) });
    this.listeners.set(String(ref), () => {
      reservedChannels.delete(command);
      this.listeners.delete(String(ref));
    });
    this.sends("handover-ack", { ref, command });
  }
}
