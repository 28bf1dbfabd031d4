/** The top-level keys of the configuration file. load.ts parses each link and trunk with the schema of its type. */
import { z } from "zod";
import { mediaSettings } from "../../adapters/common/settings/rtp.js";
import {
  ANSWER_RANGE,
  answerTimer,
  CLEAR_BACK_RANGE,
  clearBackTimer,
  seconds,
  timerSettings,
  within,
} from "../../adapters/common/settings/timers.js";
import {
  boolean,
  choice,
  countryCode,
  digits,
  endpoint,
  integer,
  oneOrMore,
  parsed,
  positiveDuration,
  section,
  signals,
  text,
} from "../../adapters/common/settings/values.js";
import { lookupTypes } from "../../adapters/lookup/settings.js";
import { mediaGatewaySettings } from "../../adapters/media/mgcp/settings.js";
import { type OperationName, operations } from "../../adapters/ss7/map/operations.js";
import { writtenPointCode } from "../../adapters/ss7/mtp/point-code.js";
import { natures } from "../../mappings/events.js";
import { dialPlanKeys, nodeKeys, routeKeys } from "./dial-plan.js";
import { dateOrders, effectiveDate } from "./effective-dates.js";
import { hepSettings } from "./hep.js";
import { eirSettings, type HlrSettings, hlrSettings, vlrSettings } from "./registers.js";

export const MAX_DIGITS = 32;

export const logLevels = ["error", "warn", "info", "debug"] as const;

export const nodeTimers = {
  answer: { ...answerTimer, ...within(...ANSWER_RANGE) },
  clearBack: { ...clearBackTimer, ...within(...CLEAR_BACK_RANGE) },
  carrier: {
    default: seconds(10),
    start: "A channel is assigned to a calling ship, or a call is announced to a ship.",
    expiry: "The ship has sent no carrier identifier, so the call is released.",
  },
  identity: {
    default: seconds(2),
    start:
      "The called exchange asks for the calling number, and the gateway passes the request to the calling exchange.",
    expiry: "The gateway replies that the number is not available.",
  },
  drain: {
    default: seconds(10),
    allowsZero: true,
    start: "SIGTERM or SIGINT arrives, and the gateway refuses new calls while the others end.",
    expiry:
      "The gateway leaves up the calls that a restart can recover, releases the rest, and exits. With 0 it does so at once.",
  },
} as const;

const lengths = parsed(`a number of digits up to ${MAX_DIGITS}, or a range such as 10-12`, (typed) => {
  const [, first, last = first] = /^(\d+)(?:\s*-\s*(\d+))?$/.exec(typed)?.map((part) => part && Number(part)) ?? [];
  if (typeof first !== "number" || typeof last !== "number" || first < 1 || first > last || last > MAX_DIGITS)
    return undefined;
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
});

export const route = section({
  prefix: signals(0, MAX_DIGITS).describe(
    'The first digits of the called number in international form. A subscriber or unknown number is matched as it arrived. `""` matches every number.',
  ),
  length: oneOrMore(lengths)
    .transform((ranges) => ranges.flat())
    .optional()
    .describe(
      "How many digits the whole number has, prefix included. Without it, any number of up to 15 digits is accepted.",
    ),
  from: oneOrMore(text).optional().describe("Apply the route only to calls that arrive on these trunks."),
  nature: choice(...natures)
    .optional()
    .describe("Apply the route only to called numbers with this nature of address."),
  trunk: oneOrMore(text)
    .optional()
    .describe("The outgoing trunks, in hunting order. The next is tried when one is congested or unreachable."),
  interrogate: text
    .optional()
    .describe(
      "The entry of `hlrs` to ask for a roaming number. That number is then routed by the routes that do not interrogate.",
    ),
  redirect: boolean
    .default(false)
    .describe(
      "With `interrogate`, return the roaming number to the calling exchange in the release, so that it routes the call itself. This applies only if the caller's trunk has `redirects`.",
    ),
  service: text
    .transform((name) => name.toLowerCase())
    .optional()
    .describe(
      "A service of `mappings/services.yaml`, such as `fax`, which decides the bearers that may call these numbers. With `interrogate`, the default is `telephony`.",
    ),
  tariff: text.optional().describe("A name to put in the `tariff` field of the route's call records."),
  media: choice("relay", "direct")
    .optional()
    .describe(
      "With `direct`, the media of a call between two SIP trunks goes straight from peer to peer, with any codec and T.38. Otherwise speech passes through the gateway.",
    ),
  barred: boolean.default(false).describe("Refuse the calls with cause 21, call rejected."),
  unallocated: boolean.default(false).describe("Refuse the calls with cause 1, unallocated number."),
  destination: text
    .optional()
    .describe("A name for the numbers, such as `France mobile`, for call records and reports."),
  effectiveFrom: effectiveDate
    .optional()
    .describe(
      "When the route comes into force, in `node.timezone` unless it has an offset. It then replaces any like route with an earlier date.",
    ),
  effectiveUntil: effectiveDate
    .optional()
    .describe("When the route lapses. A date without a time means the start of that day."),
  portability: text
    .optional()
    .describe(
      "The entry of `portability` in which to look the number up. A ported number is analysed again, with its routing number in front.",
    ),
  ...routeKeys,
});
export type Route = z.output<typeof route>;

const deckKeys = {
  file: text.describe(
    "In place of `prefix`: a deck, which is a CSV file with a route in each row. The entry's other keys fill its empty cells.",
  ),
  dateOrder: choice(...dateOrders)
    .optional()
    .describe("With `file`, how to read a date such as 01/02/2027."),
};
export const deckEntry = section({ ...deckKeys, ...route.omit({ prefix: true }).shape });

/** For the editor's schema and the manual, which list the keys of a route and of a deck together. */
const anyRoutes = z.union([
  z.string(),
  z.array(
    section({ ...route.shape, prefix: route.shape.prefix.optional(), ...deckKeys, file: deckKeys.file.optional() }),
  ),
]);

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
    .transform((number) => number.slice(-9))
    .describe(
      "The ship's nine-digit number, with or without the ocean code. It is matched against the end of the called number.",
    ),
  ses: identifier("a ship earth station's identity").describe(
    "The ship earth station, as the coast station knows it. Letters are read as capitals.",
  ),
  terminal: identifier("a terminal's identity").describe(
    "The terminal on board, as the coast station knows it. Letters are read as capitals.",
  ),
  barred: boolean.default(false).describe("Refuse calls to the ship, except distress calls."),
  authorized: boolean.default(true).describe("With `false`, refuse calls to and from the ship, except distress calls."),
});

const origin = parsed('an origin, such as "https://noc.example"', (typed) =>
  /^https?:/i.test(typed) && URL.canParse(typed) ? new URL(typed).origin : undefined,
);

export const http = section({
  listen: endpoint
    .optional()
    .describe(
      "The address of the console, the API and the metrics. Without it the gateway uses `127.0.0.1:8080`, and if that is taken it warns and runs without HTTP. A change needs a restart.",
    ),
  token: text
    .optional()
    .describe(
      "The operator's token, which allows every command. Without it the gateway makes one at each start, and prints it on standard error. Off loopback, use 16 characters or more.",
    ),
  readToken: text.optional().describe("A second token, which allows only the commands that change nothing."),
  origins: oneOrMore(origin)
    .default([])
    .describe("Other web origins whose pages may use the API, such as that of a reverse proxy."),
  tls: section({
    cert: text.describe("The certificate, as a PEM file."),
    key: text.describe("The certificate's private key, as a PEM file without a passphrase."),
  })
    .optional()
    .describe(
      "Serve HTTPS in place of HTTP. A reload takes up a renewed certificate, but turning TLS on or off needs a restart.",
    ),
})
  .prefault({})
  .describe("The HTTP server of the console, the API and the metrics.");

export const store = text
  .default("data/crossoffice.db")
  .describe(
    "The database for call records, live calls and subscribers: the path of an SQLite file, or a `postgres://` URL. A change needs a restart.",
  );

const operation = choice(...(Object.keys(operations) as [OperationName, ...OperationName[]]));

const title = section({
  prefix: digits(0, 15).describe("The first digits of the global titles that the entry covers."),
  link: oneOrMore(text).describe(
    "The M3UA links on which messages for these titles are sent, and from which their dialogues are accepted.",
  ),
  pointCode: writtenPointCode.describe("The point code to send to: the node itself, or an STP that translates titles."),
  operations: z
    .preprocess((written) => [written].flat(), z.array(operation))
    .optional()
    .describe("The MAP operations that the gateway's registers accept from these titles. Without it, they accept all."),
});

const named = <Value>(value: z.ZodType<Value>): z.ZodType<Record<string, Value>> => z.record(z.string(), value);

const node = section({
  pointCode: writtenPointCode
    .optional()
    .describe(
      "The gateway's own point code. It is required if an M3UA link has no `localPointCode`. A change needs a restart.",
    ),
  globalTitle: digits(1, 15)
    .optional()
    .describe(
      "The gateway's own E.164 global title. It is required for MAP: to ask an HLR, or to be an HLR, a VLR or an equipment register. A change needs a restart.",
    ),
  countryCode: countryCode
    .optional()
    .describe(
      "The gateway's own country. It is put in front of a national called number before routing. A mobile trunk requires it.",
    ),
  name: text
    .optional()
    .describe(
      "The name under which the store keeps this node's live calls. The default is the point code, or else the host's name. A change needs a restart.",
    ),
  standby: boolean
    .default(false)
    .describe(
      "Run as one of an active and standby pair. Both nodes set it, and they share a PostgreSQL `store`. A change needs a restart.",
    ),
  ...nodeKeys,
});

const limits = section({
  calls: integer(0, 100_000_000)
    .optional()
    .describe(
      "The most calls at once; further calls get cause 42. Priority calls may exceed it by a tenth, and distress calls have no limit. Without it there is no limit.",
    ),
  delay: positiveDuration
    .default(250)
    .describe(
      "How long new calls may wait for the processor. When they have waited longer than this and more keep coming, the gateway is in overload, and refuses some ordinary calls.",
    ),
  spool: integer(1, 10_000_000)
    .default(200_000)
    .describe("How many call records may wait in memory while the store is unavailable. Further records are lost."),
  forwardings: integer(0, 7)
    .default(5)
    .describe(
      "How often one call may be forwarded, counting earlier exchanges. It also limits how many releases with a new address the call follows.",
    ),
  traceMegabytes: integer(1, 1024)
    .default(16)
    .describe(
      "The memory for the signalling traces of failed calls. Other calls have as much again. A change needs a restart.",
    ),
  recordDays: integer(0, 36_500)
    .default(90)
    .describe("How many days call records and audit entries are kept. 0 keeps them for ever."),
});

/** The whole file. The caller supplies the schemas of the parts that load.ts parses separately. */
export function configurationSchema<Link, Trunk, Ships>(
  link: z.ZodType<Link>,
  trunk: z.ZodType<Trunk>,
  ships: z.ZodType<Ships>,
  hlr: z.ZodType<HlrSettings> = hlrSettings,
  routes: z.ZodType<unknown> = anyRoutes,
  lookup: z.ZodType<unknown> = z.union(Object.values(lookupTypes)),
) {
  return section({
    $schema: text.optional().describe("The path of `crossoffice.schema.json`, for an editor. The gateway ignores it."),
    node: node.describe("The gateway's own identity."),
    http,
    store,
    log: section({
      level: choice(...logLevels)
        .default("info")
        .describe("The least severe level to log. `debug` adds every call event, and every mapping row that is used."),
    })
      .prefault({})
      .describe("The log on standard output."),
    hep: hepSettings.optional(),
    limits: limits.prefault({}).describe("Limits on calls, memory and stored records."),
    timers: timerSettings(nodeTimers),
    mappings: oneOrMore(text)
      .optional()
      .describe("Files that override rows of the mapping tables, for every trunk and for the gateway's own tables."),
    media: mediaSettings.optional(),
    mediaGateways: named(mediaGatewaySettings)
      .default({})
      .describe("The media gateways that carry the circuits of ISUP and TUP trunks, by name."),
    links: named(link)
      .default({})
      .describe("The signalling links, by name. A reload that changes a link restarts that link alone."),
    trunks: named(trunk).describe("The trunk groups, by name."),
    titles: z
      .array(title)
      .default([])
      .describe("Global title translation: where SCCP messages for each title are sent."),
    hlrs: named(hlr).default({}).describe("The HLRs that routes can interrogate, by name."),
    vlr: vlrSettings.optional().describe("Run a visitor location register. Adding or removing it needs a restart."),
    eir: eirSettings.optional().describe("Run an equipment identity register. Adding or removing it needs a restart."),
    ships: ships.optional().describe("The ships that Inmarsat-B trunks serve: a list, or the path of a CSV file."),
    ...dialPlanKeys,
    portability: named(lookup).default({}).describe("The look-ups of ported numbers that routes can make, by name."),
    routes: routes.describe(
      "The number plan: what to do with each called number. It is a list, or the path of a deck.",
    ),
  });
}

export const topLevel = configurationSchema(
  z.unknown(),
  z.unknown(),
  z.unknown(),
  hlrSettings,
  z.unknown().optional(),
  z.unknown(),
);
export type TopLevel = z.output<typeof topLevel>;
