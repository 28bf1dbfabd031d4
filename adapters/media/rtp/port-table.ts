/** The UDP ports that are bound for RTP. A reload reserves ports first, so that handing them to a trunk cannot fail. */
import type { DatagramSocket, Datagrams } from "../../contracts/media.js";
import type { Endpoint } from "../../contracts/transport.js";
import { isDummy } from "./packet.js";

export type PacketReceiver = (bytes: Buffer, host: string, port: number) => void;

export interface BoundPort {
  /** Undefined until `bound` has resolved. */
  socket: DatagramSocket | undefined;
  bound: Promise<void>;
  /** The channel that uses the port. Without one, packets are ignored. */
  receiver: PacketReceiver | undefined;
  reserved: boolean;
  /** The port is kept for negotiated calls. */
  forCalls: boolean;
}

/** Each circuit has an even port for RTP, and leaves the next for RTCP (RFC 3550 §11). */
export const portOf = ({ host, port }: Endpoint, index: number): Endpoint => ({ host, port: port + 2 * index });

/** Waits for every bind, so that none is still under way when the first failure is thrown. */
export async function allBound(ports: readonly BoundPort[]): Promise<void> {
  for (const result of await Promise.allSettled(ports.map(({ bound }) => bound))) {
    if (result.status === "rejected") throw result.reason;
  }
}

const keyOf = ({ host, port }: Endpoint): string => `${host} ${port}`;

export class PortTable {
  private readonly ports = new Map<string, BoundPort>();

  constructor(private readonly datagrams: Datagrams) {}

  /** Starts to bind the port, unless the table has it already. */
  get(local: Endpoint): BoundPort {
    const key = keyOf(local);
    const known = this.ports.get(key);
    if (known) return known;
    const bound = this.datagrams
      .bind(local, (bytes, host, from) => isDummy(bytes) || port.receiver?.(bytes, host, from))
      .then((socket) => {
        if (this.ports.get(key) === port) port.socket = socket;
        else socket.close();
      });
    const port: BoundPort = { socket: undefined, bound, receiver: undefined, reserved: false, forCalls: false };
    this.ports.set(key, port);
    return port;
  }

  find(local: Endpoint): BoundPort | undefined {
    return this.ports.get(keyOf(local));
  }

  async bindForCalls(local: Endpoint): Promise<void> {
    const known = this.find(local);
    if (known?.receiver || known?.reserved) throw new Error("a circuit has the port");
    const port = this.get(local);
    port.forCalls = true;
    await port.bound.catch((error) => {
      if (this.find(local) === port) this.ports.delete(keyOf(local));
      throw error;
    });
  }

  unbindForCalls(local: Endpoint): void {
    const port = this.find(local);
    if (!port) return;
    port.forCalls = false;
    this.closeIfUnused(keyOf(local), port);
  }

  closeAll(): void {
    for (const port of this.ports.values()) port.socket?.close();
    this.ports.clear();
  }

  endReservations(): void {
    for (const port of this.ports.values()) port.reserved = false;
    this.closeUnused();
  }

  closeUnused(): void {
    for (const [key, port] of this.ports) this.closeIfUnused(key, port);
  }

  private closeIfUnused(key: string, port: BoundPort): void {
    if (port.receiver || port.reserved || port.forCalls) return;
    port.socket?.close();
    this.ports.delete(key);
  }
}
