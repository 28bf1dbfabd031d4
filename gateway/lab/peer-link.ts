/** The simulated peers' ends of the gateway's M3UA and JSON links. */
import type { Connection, Endpoint, Transport } from "../../adapters/contracts/transport.js";
import { decodeM3ua, encodeData, encodeM3ua, type M3uaMessage, transferOf } from "../../adapters/ss7/m3ua/codec.js";
import { Framer } from "../../adapters/ss7/m3ua/framer.js";
import type { Transfer } from "../../adapters/ss7/mtp/router.js";
import { LineReader } from "../../adapters/transport/line-link/lines.js";

export abstract class PeerLink {
  /** Called with everything sent or received on the link, for a capture. */
  tap: ((sent: boolean, bytes: Buffer) => void) | undefined;
  connected = false;
  private connection: Connection | undefined;

  protected abstract opened(): void;
  protected abstract received(chunk: Buffer): void;

  connect(transport: Transport, endpoints: readonly Endpoint[]): Promise<void> {
    return new Promise((resolve, reject) => {
      const accept = (connection: Connection): ReturnType<PeerLink["attach"]> => {
        resolve();
        return this.attach(connection);
      };
      transport.connect(endpoints, accept, (reason) => reject(new Error(reason)));
    });
  }

  attach(connection: Connection): { received(chunk: Buffer): void; closed(): void } {
    this.connection = connection;
    this.connected = true;
    this.opened();
    return {
      received: (chunk) => this.received(chunk),
      closed: () => {
        this.connected = false;
      },
    };
  }

  write(bytes: Buffer, stream = 0): void {
    this.tap?.(true, bytes);
    this.connection?.send(bytes, stream);
  }

  close(): void {
    this.connected = false;
    this.connection?.close();
  }
}

/** An M3UA ASP that goes active as soon as it connects. Any number of signalling points can sit behind it. */
export class AspLink extends PeerLink {
  /** Called with every M3UA message except DATA. */
  onManagement: ((message: M3uaMessage) => void) | undefined;
  private readonly users = new Map<string, (message: Transfer) => void>();
  private framer = new Framer();

  /** Registers the user part that receives the messages for a point code and service indicator. */
  serve(pointCode: number, serviceIndicator: number, user: (message: Transfer) => void): void {
    this.users.set(`${pointCode}/${serviceIndicator}`, user);
  }

  transfer(message: Transfer): void {
    this.write(encodeData(message), 1);
  }

  protected opened(): void {
    this.framer = new Framer();
    this.write(encodeM3ua("ASPUP"));
  }

  protected received(chunk: Buffer): void {
    this.framer.push(chunk, (bytes) => {
      this.tap?.(false, bytes);
      const message = decodeM3ua(bytes);
      if (message.type === "ASPUP_ACK") this.write(encodeM3ua("ASPAC"));
      if (message.type === "BEAT") this.write(encodeM3ua("BEAT_ACK", message.parameters));
      if (message.type !== "DATA") this.onManagement?.(message);
      else {
        const transfer = transferOf(message);
        this.users.get(`${transfer.dpc}/${transfer.si}`)?.(transfer);
      }
    });
  }
}

/** A link that carries one JSON message a line, for a coast station or base stations. */
export class JsonLink extends PeerLink {
  onMessage: ((message: { readonly type: string }) => void) | undefined;
  private readonly reader = new LineReader();

  protected opened(): void {}

  protected received(chunk: Buffer): void {
    this.tap?.(false, chunk);
    this.reader.push(chunk, (message) => this.onMessage?.(message instanceof Error ? { type: "garbage" } : message));
  }
}
