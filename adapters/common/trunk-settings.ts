import type { z } from "zod";
import { natures } from "../../mappings/events.js";
import { choice, countryCode, digits, integer, oneOrMore, section, text } from "./settings.js";

const digitEdit = { strip: integer(0, 15).default(0), prepend: digits(0, 15).default("") };

/** The keys of TrunkSettings that read alike in every system. */
export const trunkKeys = {
  signalling: text.transform((name) => name.toLowerCase()),
  link: oneOrMore(text),
  countryCode: countryCode.optional(),
  ...digitEdit,
  incoming: section({ ...digitEdit, nature: choice(...natures).optional() }).prefault({}),
  mappings: oneOrMore(text).optional(),
} satisfies z.ZodRawShape;
