/** UDP sockets, for RTP. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { isIP } from "node:net";
import type { Datagrams } from "../contracts/media.js";

export const udp: Datagrams = {
  async bind({ host, port }, received) {
    const family = isIP(host);
    const socket = createSocket({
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
    return { send: (bytes, to) => socket.send(bytes, to.port, to.host), close: () => socket.close() };
  },
};
