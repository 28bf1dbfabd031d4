/** Writes the lab's signalling and RTP to a pcap file. */
import { closeSync, openSync, writeSync } from "node:fs";
import type { Datagrams } from "../../adapters/contracts/media.js";
import { PcapWriter } from "../capture/writer.js";

export class Capture extends PcapWriter {
  private readonly descriptor: number;

  constructor(file: string) {
    const descriptor = openSync(file, "w");
    super((bytes) => writeSync(descriptor, bytes));
    this.descriptor = descriptor;
  }

  /** Wraps a UDP socket factory so that every datagram sent or received is captured. */
  datagrams(sockets: Datagrams): Datagrams {
    return {
      bind: async (local, received) => {
        const tap = this.tap("udp");
        const socket = await sockets.bind(local, (bytes, ...sender) => {
          tap(false, bytes);
          received(bytes, ...sender);
        });
        return {
          close: () => socket.close(),
          send(bytes, to): void {
            tap(true, bytes);
            socket.send(bytes, to);
          },
        };
      },
    };
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
