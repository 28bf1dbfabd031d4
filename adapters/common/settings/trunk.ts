import type { z } from "zod";
import { natures } from "../../../mappings/events.js";
import type { Report } from "../../contracts/system.js";
import { announcementFiles, rtpSettings } from "./rtp.js";
import { choice, countryCode, digits, integer, oneOrMore, section, text } from "./values.js";

const digitEdit = { strip: integer(0, 15).default(0), prepend: digits(0, 15).default("") };

/** The keys of TrunkSettings that read alike in every system. */
export const trunkKeys = {
  signalling: text.transform((name) => name.toLowerCase()),
  countryCode: countryCode.optional(),
  ...digitEdit,
  incoming: section({ ...digitEdit, nature: choice(...natures).optional() }).prefault({}),
  mappings: oneOrMore(text).optional(),
  rtp: rtpSettings.optional(),
  announcements: announcementFiles.optional(),
} satisfies z.ZodRawShape;

/** For a system whose signalling has a link of its own. */
export const linkedTrunkKeys = { ...trunkKeys, link: oneOrMore(text) } satisfies z.ZodRawShape;

export function checkBlocked(
  { circuits, blocked }: Record<"circuits" | "blocked", readonly number[]>,
  report: Report,
): void {
  const stranger = blocked.find((number) => !circuits.includes(number));
  if (stranger !== undefined) report.error(["blocked"], `circuit ${stranger} is not one of the trunk's`);
}
