/** The configuration keys of a trunk's speech path. */
import { isIP, SocketAddress } from "node:net";
import { z } from "zod";
import type { Endpoint } from "../../contracts/transport.js";
import { boolean, endpoint, integer, section, text } from "./values.js";

/** The address is put in the operating system's form, because each packet's source is compared with it as text. */
const firstPort = endpoint.transform(({ host, port }, context): Endpoint => {
  const address = host === "localhost" ? "127.0.0.1" : host;
  const family = isIP(address);
  if (family === 0) context.addIssue({ code: "custom", message: `expected an IP address, not the name "${host}"` });
  if (port === 0) context.addIssue({ code: "custom", message: "expected the port of the first circuit, not 0" });
  return { host: family === 6 ? new SocketAddress({ address, family: "ipv6" }).address : address, port };
});

export const rtpSettings = section({
  local: firstPort.describe(
    "The gateway's IP address and the UDP port of the first circuit. Each further circuit uses the port two higher.",
  ),
  remote: firstPort.describe(
    "The media gateway's IP address and its port for the first circuit. Packets from any other address or port are dropped and counted.",
  ),
  anyPort: boolean.default(false).describe("Accept packets from any port of the remote address."),
  eventType: integer(96, 127).default(101).describe("The RTP payload type of telephone events (RFC 4733)."),
});

export const announcementFiles = z.record(z.string(), text);
