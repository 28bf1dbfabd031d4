/** The keys of the configuration file. Links and trunks are read by their own types, in load.ts. */
import { z } from "zod";
import { ANSWER_RANGE, CLEAR_BACK_RANGE, seconds, within } from "../../adapters/common/settings/timers.js";
import {
  boolean,
  choice,
  countryCode,
  digits,
  duration,
  endpoint,
  integer,
  oneOrMore,
  parsed,
  positiveDuration,
  section,
  text,
} from "../../adapters/common/settings/values.js";
import { type OperationName, operations } from "../../adapters/ss7/map/operations.js";
import { writtenPointCode } from "../../adapters/ss7/mtp/point-code.js";
import { natures } from "../../mappings/events.js";
import { eirSettings, type HlrSettings, hlrSettings, vlrSettings } from "./registers.js";

export const MAX_DIGITS = 32;

export const logLevels = ["error", "warn", "info", "debug"] as const;

export const nodeTimers = { answer: within(...ANSWER_RANGE), clearBack: within(...CLEAR_BACK_RANGE) };

const lengths = parsed(`a number of digits up to ${MAX_DIGITS}, or a range such as 10-12`, (typed) => {
  const [, first, last = first] = /^(\d+)(?:\s*-\s*(\d+))?$/.exec(typed)?.map((part) => part && Number(part)) ?? [];
  if (typeof first !== "number" || typeof last !== "number" || first < 1 || first > last || last > MAX_DIGITS)
    return undefined;
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
});

const route = section({
  prefix: digits(0, MAX_DIGITS),
  length: oneOrMore(lengths)
    .transform((ranges) => ranges.flat())
    .optional(),
  from: oneOrMore(text).optional(),
  nature: choice(...natures).optional(),
  trunk: oneOrMore(text).optional(),
  interrogate: text.optional(),
  redirect: boolean.default(false),
  service: text.transform((name) => name.toLowerCase()).optional(),
  tariff: text.optional(),
  barred: boolean.default(false),
  unallocated: boolean.default(false),
});
export type Route = z.output<typeof route>;

const identifier = (what: string): z.ZodType<string> =>
  parsed(`${what} of letters and digits`, (typed) =>
    /^[\da-z]{1,16}$/i.test(typed) ? typed.toUpperCase() : undefined,
  );

export const ship = section({
  number: digits(9, 12)
    .refine(
      (number) => /^(87\d)?\d{9}$/.test(number),
      "expected nine digits, with or without the ocean code before them",
    )
    .transform((number) => number.slice(-9)),
  ses: identifier("a ship earth station's identity"),
  terminal: identifier("a terminal's identity"),
  barred: boolean.default(false),
  authorized: boolean.default(true),
});

const origin = parsed('an origin, such as "https://noc.example"', (typed) =>
  /^https?:/i.test(typed) && URL.canParse(typed) ? new URL(typed).origin : undefined,
);

export const http = section({
  listen: endpoint.optional(),
  token: text.optional(),
  readToken: text.optional(),
  origins: oneOrMore(origin).default([]),
  tls: section({ cert: text, key: text }).optional(),
}).prefault({});

export const store = text.default("data/crossoffice.db");

const operation = choice(...(Object.keys(operations) as [OperationName, ...OperationName[]]));

const title = section({
  prefix: digits(0, 15),
  link: oneOrMore(text),
  pointCode: writtenPointCode,
  /** Those that the registers accept from it. Without this, all. */
  operations: z.preprocess((written) => [written].flat(), z.array(operation)).optional(),
});

const named = <Value>(value: z.ZodType<Value>): z.ZodType<Record<string, Value>> => z.record(z.string(), value);

/** `link`, `trunk` and `ships` are the schemas of the parts that load.ts reads by itself. */
export function configurationSchema<Link, Trunk, Ships>(
  link: z.ZodType<Link>,
  trunk: z.ZodType<Trunk>,
  ships: z.ZodType<Ships>,
  hlr: z.ZodType<HlrSettings> = hlrSettings,
) {
  return section({
    $schema: text.optional(),
    node: section({
      pointCode: writtenPointCode.optional(),
      globalTitle: digits(1, 15).optional(),
      countryCode: countryCode.optional(),
      name: text.optional(),
      standby: boolean.default(false),
    }),
    http,
    store,
    log: section({ level: choice(...logLevels).default("info") }).prefault({}),
    limits: section({
      calls: integer(0, 100_000_000).optional(),
      delay: positiveDuration.default(250),
      spool: integer(1, 10_000_000).default(200_000),
      forwardings: integer(0, 7).default(5),
      traceMegabytes: integer(1, 1024).default(16),
      recordDays: integer(0, 36_500).default(90),
    }).prefault({}),
    timers: section({
      answer: positiveDuration.default(nodeTimers.answer.initial),
      clearBack: positiveDuration.default(nodeTimers.clearBack.initial),
      carrier: positiveDuration.default(seconds(10)),
      identity: positiveDuration.default(seconds(2)),
      drain: duration.default(seconds(10)),
    }).prefault({}),
    mappings: oneOrMore(text).optional(),
    links: named(link).default({}),
    trunks: named(trunk),
    titles: z.array(title).default([]),
    hlrs: named(hlr).default({}),
    vlr: vlrSettings.optional(),
    eir: eirSettings.optional(),
    ships: ships.optional(),
    routes: z.array(route),
  });
}

export const topLevel = configurationSchema(z.unknown(), z.unknown(), z.unknown());
export type TopLevel = z.output<typeof topLevel>;
