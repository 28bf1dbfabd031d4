import { isIP, SocketAddress } from "node:net";
import { z } from "zod";
import type { Endpoint } from "../../contracts/transport.js";
import { boolean, endpoint, integer, section, text } from "./values.js";

/** Packets are told from foreign ones by their address, so it is kept as the system writes it. */
const firstPort = endpoint.transform(({ host, port }, context): Endpoint => {
  const address = host === "localhost" ? "127.0.0.1" : host;
  const family = isIP(address);
  if (family === 0) context.addIssue({ code: "custom", message: `expected an IP address, not the name "${host}"` });
  if (port === 0) context.addIssue({ code: "custom", message: "expected the port of the first circuit, not 0" });
  return { host: family === 6 ? new SocketAddress({ address, family: "ipv6" }).address : address, port };
});

export const rtpSettings = section({
  local: firstPort,
  remote: firstPort,
  anyPort: boolean.default(false),
  eventType: integer(96, 127).default(101),
});

/** WAV files, by Q.850 cause or by the gateway's own reason. */
export const announcementFiles = z.record(z.string(), text);
