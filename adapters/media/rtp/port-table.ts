/** The UDP ports that are bound for RTP. A reload reserves ports first, so that handing them to a trunk cannot fail. */
import type { DatagramSocket, Datagrams } from "../../contracts/media.js";
import type { Endpoint } from "../../contracts/transport.js";

type PacketReceiver = (bytes: Buffer, host: string, port: number) => void;

export interface BoundPort {
  /** Undefined until `bound` has resolved. */
  socket: DatagramSocket | undefined;
  bound: Promise<void>;
  /** The circuit that uses the port. Without one, packets are ignored. */
  receiver: PacketReceiver | undefined;
  reserved: boolean;
}

/** Each circuit has an even port for RTP, and leaves the next for RTCP (RFC 3550 §11). */
export const portOf = ({ host, port }: Endpoint, index: number): Endpoint => ({ host, port: port + 2 * index });

/** Waits for every bind, so that none is still under way when the first failure is thrown. */
export async function allBound(ports: readonly BoundPort[]): Promise<void> {
  for (const result of await Promise.allSettled(ports.map(({ bound }) => bound))) {
    if (result.status === "rejected") throw result.reason;
  }
}

export class PortTable {
  private readonly ports = new Map<string, BoundPort>();

  constructor(private readonly datagrams: Datagrams) {}

  /** Starts to bind the port, unless the table has it already. */
  get(local: Endpoint): BoundPort {
    const key = `${local.host} ${local.port}`;
    const known = this.ports.get(key);
    if (known) return known;
    const bound = this.datagrams
      .bind(local, (bytes, host, from) => port.receiver?.(bytes, host, from))
      .then((socket) => {
        if (this.ports.get(key) === port) port.socket = socket;
        else socket.close();
      });
    const port: BoundPort = { socket: undefined, bound, receiver: undefined, reserved: false };
    this.ports.set(key, port);
    return port;
  }

  endReservations(): void {
    for (const port of this.ports.values()) port.reserved = false;
    this.closeUnused();
  }

  closeUnused(): void {
    for (const [key, port] of this.ports) {
      if (port.receiver || port.reserved) continue;
      port.socket?.close();
      this.ports.delete(key);
    }
  }
}
