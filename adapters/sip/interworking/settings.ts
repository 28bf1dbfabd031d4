/** The keys of a SIP trunk that decide how its calls are translated. */
import type { z } from "zod";
import { boolean, choice, integer, parsed } from "../../common/settings/values.js";
import type { Report } from "../../contracts/system.js";
import { isToken } from "../message/text.js";

export const interworkingKeys = {
  profile: choice("rfc3398", "q1912.5-2004", "ts29.163")
    .default("rfc3398")
    .describe("The standard whose tables turn statuses into causes and progress, and back."),
  isup: boolean
    .default(false)
    .describe("SIP-I: send ISUP messages in SIP bodies. The peer's own bodies are read only with `trusted`."),
  isupVersion: parsed("a name such as itu-t92+", (typed) => (isToken(typed) ? typed : undefined))
    .default("itu-t92+")
    .describe("The `version` parameter that labels an ISUP body. The body is ITU-T ISUP whatever the label says."),
  trusted: boolean
    .default(false)
    .describe(
      "The peer is in the trust domain (RFC 3325). The gateway believes its P-Asserted-Identity, Priority and ISUP bodies, and sends it restricted numbers.",
    ),
  distress: boolean
    .default(false)
    .describe("Treat a priority call from this trunk as a distress call. It needs `trusted`."),
  diversion: choice("diversion", "history-info", "both", "none")
    .default("diversion")
    .describe("The header that tells the peer who has forwarded a call. Both headers are read, whatever this says."),
  hopFactor: integer(0, 8)
    .default(2)
    .describe("How many steps of Max-Forwards equal one step of ISUP's hop counter. With 0, neither sets the other."),
  suspend: choice("hold", "none")
    .default("hold")
    .describe("What a peer without SIP-I is told of a suspend or a clear-back: a re-INVITE that holds, or nothing."),
  plus: boolean.default(true).describe("Write an international number with a `+` before its digits."),
  phoneContext: boolean
    .default(false)
    .describe(
      "Add `phone-context` (RFC 3966) to a called number that leaves as a national number, as it does with `countryCode`.",
    ),
} satisfies z.ZodRawShape;

export type InterworkingSettings = z.output<z.ZodObject<typeof interworkingKeys>>;

export const profileVariants = ({ profile }: InterworkingSettings): string[] => [profile];

export function checkInterworking({ isup, trusted, distress }: InterworkingSettings, report: Report): void {
  if (isup && !trusted) report.warn(["isup"], "the peer's ISUP bodies will be ignored; set trusted: true to read them");
  if (distress && !trusted)
    report.error(["distress"], "only a trusted peer can give a call priority; set trusted: true");
}
