/** The simulated trunk gateway's RTP ports. Where no speech is needed they are only numbers. */
import type { DatagramPort, DatagramTransport, Endpoint } from "../../../adapters/contracts/transport.js";

export class RtpPorts {
  private readonly unused: Endpoint[];
  private readonly sockets = new Map<Endpoint, DatagramPort>();

  /** With a `first` port of 0, `bind` takes any that are free. */
  constructor(first: Endpoint, count: number) {
    this.unused = Array.from({ length: count }, (_, index) => ({
      ...first,
      port: first.port && first.port + 2 * index,
    }));
  }

  get free(): number {
    return this.unused.length;
  }

  /** The port that has rested longest, so that a call agent that keeps an old one is found out. */
  take(): Endpoint {
    return this.unused.shift() as Endpoint;
  }

  release(local: Endpoint): void {
    this.unused.push(local);
  }

  async bind(udp: DatagramTransport, received: (local: Endpoint, packet: Buffer) => void): Promise<void> {
    for (const local of this.unused) {
      const socket = await udp.bind({ ...local }, (packet) => received(local, packet));
      this.sockets.set(Object.assign(local, socket.local), socket);
    }
  }

  send(local: Endpoint, packet: Buffer, to: Endpoint): void {
    this.sockets.get(local)?.send(packet, to);
  }

  close(): void {
    for (const socket of this.sockets.values()) socket.close();
    this.sockets.clear();
  }
}
