/** Writes the lab's signalling and RTP to a pcap file. */
import { closeSync, openSync, writeSync } from "node:fs";
import type { Accept, DatagramTransport, Transport } from "../../adapters/contracts/transport.js";
import { PcapWriter } from "../capture/writer.js";

/** The object with some of its methods replaced. The others still run on the original. */
function overriding<Target extends object>(target: Target, replaced: Partial<Target>): Target {
  return new Proxy(target, {
    get(_, name) {
      const member = Reflect.get(replaced, name) ?? Reflect.get(target, name);
      return typeof member === "function" ? member.bind(target) : member;
    },
  });
}

export class Capture extends PcapWriter {
  private readonly descriptor: number;

  constructor(file: string) {
    const descriptor = openSync(file, "w");
    super((bytes) => writeSync(descriptor, bytes));
    this.descriptor = descriptor;
  }

  /** Wraps a neighbour's UDP sockets so that every datagram is captured. `port` is the gateway's in the file. */
  datagrams(sockets: DatagramTransport, port?: number): DatagramTransport {
    return {
      bind: async (local, received) => {
        const tap = this.tap("udp", port);
        const socket = await sockets.bind(local, (bytes, ...sender) => {
          tap(false, bytes);
          received(bytes, ...sender);
        });
        return {
          local: socket.local,
          close: () => socket.close(),
          send(bytes, to): void {
            tap(true, bytes);
            socket.send(bytes, to);
          },
        };
      },
    };
  }

  /** Wraps a neighbour's TCP or TLS transport so that the plain text of every connection is captured. */
  streams(transport: Transport, port?: number): Transport {
    const tapped =
      (accept: Accept): Accept =>
      (connection) => {
        const tap = this.tap("tcp", port);
        const send = (bytes: Buffer): void => {
          tap(true, bytes);
          connection.send(bytes);
        };
        const receiver = accept(overriding(connection, { send }));
        const received = (bytes: Buffer): void => {
          tap(false, bytes);
          receiver?.received(bytes);
        };
        return receiver && overriding(receiver, { received });
      };
    return {
      listen: (endpoints, accept) => transport.listen(endpoints, tapped(accept)),
      connect: (endpoints, accept, ...rest) => transport.connect(endpoints, tapped(accept), ...rest),
    };
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
