/** UDP sockets, for RTP and for SIP. */
import { createSocket, type SocketOptions } from "node:dgram";
import { once } from "node:events";
import { isIP } from "node:net";
import type { DatagramTransport } from "../contracts/transport.js";

const udpWith = (options: (family: number) => Partial<SocketOptions>): DatagramTransport => ({
  async bind({ host, port }, received) {
    const family = isIP(host);
    const socket = createSocket({
      ...options(family),
      type: family === 6 ? "udp6" : "udp4",
      // Addresses are never host names here. The default lookup would delay each packet by a turn of the event loop.
      lookup: (address, _, found) => found(null, address, family),
    });
    const bound = once(socket, "listening");
    socket.bind(port, host);
    await bound.catch((error) => {
      socket.close();
      throw error;
    });
    socket.on("message", (bytes, from) => received(bytes, from.address, from.port));
    // A packet that cannot be sent is one more lost packet.
    socket.on("error", () => undefined);
    return {
      local: { host, port: socket.address().port },
      send: (bytes, to) => socket.send(bytes, to.port, to.host),
      close: () => socket.close(),
    };
  },
});

export const udp = udpWith(() => ({}));

/** One socket takes every call, so its queue must outlast a pause. The kernel caps it at `net.core.rmem_max`. */
export const signallingUdp = udpWith((family) => ({ recvBufferSize: 2 * 1024 * 1024, ipv6Only: family === 6 }));
