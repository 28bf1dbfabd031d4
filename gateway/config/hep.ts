/** The configuration keys of the HEP collector. */
import { isIP } from "node:net";
import type { z } from "zod";
import { endpoint, integer, section, text } from "../../adapters/common/settings/values.js";

export const hepSettings = section({
  collector: endpoint
    .refine(
      ({ host, port }) => isIP(host) !== 0 && port > 0,
      'expected an IP address and a port, such as "192.0.2.30:9060"',
    )
    .describe("The collector's IP address and UDP port."),
  id: integer(0, 2 ** 32 - 1)
    .default(0)
    .describe("The capture agent's number, by which the collector tells this gateway from others."),
  password: text.optional().describe("The collector's authentication key. It is sent in the clear."),
}).describe("Sends a copy of every SIP and M3UA message to a HEP 3 collector, such as Homer.");

export type HepSettings = z.output<typeof hepSettings>;
