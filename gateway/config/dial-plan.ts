/** The configuration keys of the dial plan: translation, screening, emergency numbers, and a route's conditions and hunt. */
import { z } from "zod";
import {
  boolean,
  choice,
  integer,
  oneOrMore,
  parsed,
  positiveDuration,
  section,
  signals,
  text,
} from "../../adapters/common/settings/values.js";
import { natures, type Setup, setupDetails } from "../../mappings/events.js";

const MAX_DIGITS = 32;
export const MINUTES_IN_A_DAY = 24 * 60;
export const weekdays: readonly string[] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
export const numberRoles = ["called", "calling", "redirecting", "original"] as const;
export type NumberRole = (typeof numberRoles)[number];

const prefix = signals(0, MAX_DIGITS);
const cause = integer(1, 127);
const category = parsed<Setup["category"]>(setupDetails.category.expected, setupDetails.category.parse);
const bearer = parsed<Setup["bearer"]>(setupDetails.bearer.expected, setupDetails.bearer.parse);
export const callDetails = { category, bearer };

/** Monday is 0. A range may run over the end of the week. */
const days = parsed("a day or a range of days, such as sat or mon-fri", (typed) => {
  const ends = typed.split(/\s*[-\u2013]\s*/).map((name) => weekdays.indexOf(name.toLowerCase()));
  const [first = -1, last = first] = ends;
  if (ends.length > 2 || first < 0 || last < 0) return undefined;
  return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, index) => (first + index) % 7);
});

/** In minutes after midnight. The end is not included, and is before the start if the period runs over midnight. */
const period = parsed("a period of the day, such as 08:00-18:00", (typed) => {
  const match = /^(\d\d?):([0-5]\d)\s*[-\u2013]\s*(\d\d?):([0-5]\d)$/.exec(typed);
  if (!match) return undefined;
  const [start, end] = [1, 3].map((at) => Number(match[at]) * 60 + Number(match[at + 1])) as [number, number];
  return start < MINUTES_IN_A_DAY && end <= MINUTES_IN_A_DAY && start !== end ? { start, end } : undefined;
});

const lengthRange = parsed(`a number of digits up to ${MAX_DIGITS}, or a range such as 10-12`, (typed) => {
  const [, first, last = first] = /^(\d+)(?:\s*-\s*(\d+))?$/.exec(typed) ?? [];
  const [min, max] = [Number(first), Number(last)];
  return min >= 1 && min <= max && max <= MAX_DIGITS ? { min, max } : undefined;
});

const timezone = parsed("a time zone, such as Europe/London or UTC", (typed) => {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: typed }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
});

export const routeKeys = {
  calling: oneOrMore(signals(1, MAX_DIGITS))
    .optional()
    .describe("Apply the route only to calling numbers that start with one of these prefixes, in international form."),
  category: oneOrMore(category).optional().describe("Apply the route only to callers of these categories."),
  bearer: oneOrMore(bearer).optional().describe("Apply the route only to calls with these bearers."),
  days: oneOrMore(days)
    .transform((ranges) => ranges.flat())
    .optional()
    .describe("Apply the route only on these days, in `node.timezone`."),
  hours: oneOrMore(period)
    .optional()
    .describe("Apply the route only in these periods of the day, in `node.timezone`. A period may run over midnight."),
  emergency: boolean
    .optional()
    .describe(
      "The route's calls pass screening, barring, every limit, a drain and an overload, and leave with the priority category.",
    ),
  weights: oneOrMore(integer(0, 1_000_000))
    .optional()
    .describe(
      "One weight for each `trunk`. Each trunk is tried first for its share of the calls. A trunk of weight 0 takes only overflow.",
    ),
  rerouteOn: oneOrMore(cause)
    .optional()
    .describe(
      "Try the next trunk after a release with one of these causes before alerting, as well as after those that the mapping tables retry.",
    ),
  rerouteAfter: positiveDuration
    .optional()
    .describe(
      "Move the call to the next trunk if it has had no alerting, in-band information or answer for this long.",
    ),
  attempts: integer(1, 100)
    .optional()
    .describe("The most seizures for one call, repeat attempts included. A trunk that is skipped does not count."),
  excludeIncoming: boolean.optional().describe("Skip the trunk that the call arrived on."),
  translate: text
    .optional()
    .describe(
      "The entry of `translations` to apply as a call leaves. Its rules see the numbers in international form.",
    ),
} satisfies z.ZodRawShape;

export const nodeKeys = {
  emergencyNumbers: oneOrMore(signals(1, 15))
    .optional()
    .describe(
      "Whole numbers as they are dialled, such as `112`. A call that arrives with one, in any nature of address, is an emergency call.",
    ),
  timezone: timezone
    .optional()
    .describe("The time zone of the routes' `days` and `hours`. Without it, they are in UTC."),
} satisfies z.ZodRawShape;

const translationRule = section({
  number: oneOrMore(choice(...numberRoles))
    .default(["called"])
    .describe("The numbers that the rule applies to."),
  nature: choice(...natures)
    .optional()
    .describe("Match only numbers with this nature of address."),
  prefix: prefix.default("").describe("Match only numbers that start with these digits."),
  length: lengthRange.optional().describe("Match only numbers with this many digits."),
  strip: integer(0, MAX_DIGITS).default(0).describe("How many digits to remove from the front."),
  prepend: prefix.default("").describe("Digits to put in front, after `strip`."),
  replace: signals(1, MAX_DIGITS).optional().describe("Digits to put in place of the whole number."),
  setNature: choice(...natures)
    .optional()
    .describe("The nature of address to give the number."),
  presentation: choice("allowed", "restricted")
    .optional()
    .describe("The presentation to give a calling, redirecting or original number."),
  default: signals(1, MAX_DIGITS)
    .optional()
    .describe(
      "The calling number for a call that has none. It is international unless `setNature` says otherwise. The rule matches no other call.",
    ),
});
export type TranslationRule = z.output<typeof translationRule>;

export const screeningEntry = section({
  called: prefix.optional().describe("The first digits of the called number, in international form."),
  calling: prefix
    .optional()
    .describe('The first digits of the calling number, in international form. `""` also matches a call without one.'),
  file: text
    .optional()
    .describe(
      "A CSV file with one rule in each row. Its columns are the other keys, and the entry's own keys fill its empty cells.",
    ),
  from: oneOrMore(text).optional().describe("Apply the rule only to calls that arrive on these trunks."),
  except: oneOrMore(text).optional().describe("Do not apply the rule to calls that arrive on these trunks."),
  allow: boolean
    .optional()
    .describe("Let the calls through, as an exception to a rule with a shorter prefix or no `from`."),
  cause: cause.optional().describe("The cause with which to refuse the calls. Without it, the cause is 21."),
});
export type ScreeningEntry = z.output<typeof screeningEntry>;

export const dialPlanKeys = {
  translations: z
    .record(z.string(), z.array(translationRule))
    .default({})
    .describe(
      "Lists of rules that rewrite numbers, by name. For each number of a call, the first rule that matches is applied.",
    ),
  screening: z
    .array(screeningEntry)
    .default([])
    .describe("Called and calling numbers to refuse before routing. Only an emergency call overrides them."),
} satisfies z.ZodRawShape;
