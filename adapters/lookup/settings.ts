/** The keys of an entry of `portability`. */
import type { z } from "zod";
import { choice, endpoint, oneOrMore, parsed, positiveDuration, section, text } from "../common/settings/values.js";

const commonKeys = {
  timeout: positiveDuration.default(1000).describe("How long a call waits for the answer."),
  fallback: choice("route", "refuse")
    .default("route")
    .describe(
      "What to do when the look-up fails or times out: route the number as it was dialled, or refuse the call with cause 41.",
    ),
};

const domain = parsed("a domain name, such as e164.arpa", (typed) =>
  /^([\w-]{1,63}\.)*[\w-]{1,63}\.?$/.test(typed) && typed.length <= 220 ? typed.replace(/\.$/, "") : undefined,
);

/** Node's resolver takes no host names for its servers. */
const server = endpoint.refine(({ host }) => /^[\d.]+$|:/.test(host), "expected an IP address and a port");

export const lookupTypes = {
  file: section({
    type: choice("file").describe("Look numbers up in a CSV file, which the gateway imports into the store."),
    file: text.describe("The file, with the columns `number`, in international form, and `routingNumber`."),
    ...commonKeys,
  }),
  enum: section({
    type: choice("enum").describe("Ask the DNS for each number's NAPTR records (RFC 6116)."),
    domain: domain.default("e164.arpa").describe("The domain under which the numbers are kept."),
    servers: oneOrMore(server).optional().describe("The DNS servers to ask. Without it, those of the host are asked."),
    ...commonKeys,
  }),
};

export type LookupSettings = z.output<(typeof lookupTypes)[keyof typeof lookupTypes]>;
