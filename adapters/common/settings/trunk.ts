/** The configuration keys that the trunks of every signalling system have. */
import type { z } from "zod";
import { natures } from "../../../mappings/events.js";
import type { Report } from "../../contracts/system.js";
import { announcementFiles, rtpSettings } from "./rtp.js";
import {
  boolean,
  choice,
  countryCode,
  integer,
  oneOrMore,
  positiveDuration,
  section,
  signals,
  text,
} from "./values.js";

const strip = integer(0, 15).default(0);
const prepend = signals(0, 15).default("");

export const trunkKeys = {
  signalling: text
    .transform((name) => name.toLowerCase())
    .describe("The signalling system: `isup`, `tup`, `r2`, `no5`, `inmarsat-b`, `mobile` or `sip`."),
  countryCode: countryCode
    .optional()
    .describe(
      "The country of the far exchange. A called number in that country is sent as a national number, and any other as international. A national number that arrives is read as one of that country.",
    ),
  strip: strip.describe(
    "How many digits to remove from the front of the called number on outgoing calls, after any `countryCode` has been removed.",
  ),
  prepend: prepend.describe("Digits to put in front of the called number on outgoing calls, after `strip`."),
  translate: text
    .optional()
    .describe("The entry of `translations` to apply to outgoing calls, after `countryCode`, `strip` and `prepend`."),
  tariff: text.optional().describe("A name to put in the `tariff` field of each attempt on this trunk."),
  direction: choice("both", "incoming", "outgoing")
    .optional()
    .describe("Which way calls may go. Without it, they go both ways."),
  limits: section({
    calls: integer(0, 100_000_000).optional().describe("The most calls at once, in both directions together."),
    callsPerSecond: integer(1, 100_000)
      .optional()
      .describe("The most new calls in any one second, in both directions together."),
    duration: positiveDuration.optional().describe("How long a call may last after its answer."),
  })
    .optional()
    .describe(
      "At a limit, an incoming call gets cause 34, and an outgoing call tries the next trunk. Emergency and distress calls have no limit.",
    ),
  incoming: section({
    strip: strip.describe("How many digits to remove from the front of the called number on incoming calls."),
    prepend: prepend.describe("Digits to put in front of the called number on incoming calls, after `incoming.strip`."),
    nature: choice(...natures)
      .optional()
      .describe("The nature of address to assume for incoming called numbers, whatever the far exchange signals."),
    translate: text
      .optional()
      .describe("The entry of `translations` to apply to incoming calls, after the three keys above."),
    countryCode: countryCode
      .optional()
      .describe(
        "The country of the national called numbers that arrive. Without it, that is the trunk's `countryCode`, or else the node's. On R2 and No. 5 it is the node's.",
      ),
    refuseUnknown: boolean
      .optional()
      .describe("Refuse, with cause 28, a called number that is still of unknown nature after translation."),
  })
    .prefault({})
    .describe("Edits the numbers of an incoming call before it is routed."),
  mappings: oneOrMore(text).optional().describe("Files that override rows of the mapping tables for this trunk only."),
  rtp: rtpSettings
    .optional()
    .describe(
      "The trunk's speech path. Without it the gateway carries only the trunk's signalling. Speech passes between two trunks that both have `rtp`, and `check` warns of a route where only one does.",
    ),
  announcements: announcementFiles
    .optional()
    .describe(
      "WAV files to play to a caller on this trunk before the call is refused, listed by Q.850 cause or by release reason; a reason wins over a cause. The entry `wait` is played to a called party who waits for a mobile's channel in off-air set-up. A file is PCM, A-law or µ-law, at 8 kHz or more, and up to 120 s long. In place of a file, `busy`, `congestion` or `special-information` plays that tone for 10 s. The trunk needs `rtp` or `mediaGateway`. A media gateway gets files, and the tones that it lacks, through the ports of `media`.",
    ),
} satisfies z.ZodRawShape;

/** The keys of a trunk whose signalling runs on a link, apart from its circuits. */
export const linkedTrunkKeys = {
  ...trunkKeys,
  link: oneOrMore(text).describe(
    "The links that carry the trunk's signalling: M3UA links for ISUP and TUP, one coast station link for Inmarsat-B, one SIP link for SIP, and some of the VLR's links for a mobile trunk. R2 and No. 5 trunks have no `link`.",
  ),
} satisfies z.ZodRawShape;

export function sameCircuits(a: readonly number[] = [], b: readonly number[] = []): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

export function checkBlocked(
  { circuits, blocked }: Record<"circuits" | "blocked", readonly number[]>,
  report: Report,
): void {
  const unknown = blocked.find((number) => !circuits.includes(number));
  if (unknown !== undefined) report.error(["blocked"], `circuit ${unknown} is not one of the trunk's`);
}
