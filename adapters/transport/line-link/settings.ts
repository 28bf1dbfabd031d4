import type { z } from "zod";
import { endpoint, oneOrMore, section, text } from "../../common/settings/values.js";
import type { Report } from "../../contracts/system.js";
import { allowedPeers, isLoopback } from "../peers.js";

export const lineLinkSettings = section({
  type: text,
  listen: oneOrMore(endpoint),
  allow: allowedPeers.optional(),
  secret: text.optional(),
});
export type LineLinkSettings = z.output<typeof lineLinkSettings>;

export function checkLineLink({ listen, secret }: LineLinkSettings, report: Report): void {
  if (!secret && !listen.every(isLoopback)) report.error(["listen"], 'a listener off loopback needs a "secret"');
}
