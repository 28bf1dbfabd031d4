/** The configuration keys of a link that carries lines of JSON: the coast station link and the mobile link. */
import type { z } from "zod";
import { endpoint, oneOrMore, section, text } from "../../common/settings/values.js";
import type { Report } from "../../contracts/system.js";
import { allowedPeers, isLoopback } from "../peers.js";

export const lineLinkSettings = section({
  type: text.describe("`inmarsat-b` for a coast station, or `mobile` for base stations."),
  listen: oneOrMore(endpoint).describe("The TCP addresses on which the gateway waits for the peer."),
  allow: allowedPeers.optional().describe("The peers that may connect. Without it, any address may."),
  secret: text
    .optional()
    .describe(
      "The shared secret that the peer must give in its greeting. It is required unless the link listens only on loopback.",
    ),
});
export type LineLinkSettings = z.output<typeof lineLinkSettings>;

export function checkLineLink({ listen, secret }: LineLinkSettings, report: Report): void {
  if (!secret && !listen.every(isLoopback)) report.error(["listen"], 'a listener off loopback needs a "secret"');
}
