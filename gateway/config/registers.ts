/** The configuration keys of the HLRs, the VLR and the equipment register. */
import { z } from "zod";
import { hours, seconds, timerSettings } from "../../adapters/common/settings/timers.js";
import {
  boolean,
  choice,
  digits,
  digitsOf,
  oneOrMore,
  parsed,
  positiveDuration,
  section,
  text,
} from "../../adapters/common/settings/values.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import { mapHlrSettings } from "../../adapters/lookup/map-hlr.js";
import { osmoHlrSettings } from "../../adapters/lookup/osmo-hlr.js";
import { suggest } from "../../mappings/problems.js";
import { isRecord, type Path } from "../../mappings/yaml-file.js";
import type { MobileSettings } from "../mobile/msc/settings.js";
import { readSection } from "./read-section.js";

const title = digits(1, 15);
const MAX_ROAMING_NUMBERS = 1_000_000;

/** Q.1004 3.1.2 c) asks for "a day or more" before unconfirmed registrations are checked. */
const CONFIRM_DELAY = hours(24);

const localHlrSettings = section({
  type: choice("local").describe(
    "The gateway's own HLR, whose subscribers are in the store. A gateway has at most one. Adding or removing it needs a restart.",
  ),
  timeout: positiveDuration
    .optional()
    .describe(
      "How long a whole dialogue with a VLR may take. Without it, each operation has 15 s, and a call waits 14 s for its roaming number. Keep it below the 15 s that an interrogating exchange waits, so that the exchange is told the cause.",
    ),
  hubs: oneOrMore(title)
    .default([])
    .describe(
      "Prefixes of the global titles of roaming hubs, which may act for a VLR of any country. From any other title, a location update is refused if the title is of another country than its VLR number, or is outside the subscriber's `roaming`.",
    ),
  prefixes: section({
    international: digits(1, 5).default("00").describe("The prefix before an international number."),
    national: digits(0, 5)
      .default("0")
      .describe("The prefix before a national number. A number with neither prefix is national too."),
  })
    .prefault({})
    .describe("How the HLR reads a forwarded-to number that a mobile has registered without `+`."),
  held: boolean
    .default(false)
    .describe(
      "Ask for a roaming number after each location update and store it, instead of asking for one on each call.",
    ),
  neighbours: oneOrMore(title)
    .default([])
    .describe("The global titles of VLRs to reset after a restart, beside those where the HLR has subscribers."),
  confirm: positiveDuration
    .default(CONFIRM_DELAY)
    .describe(
      "How long after a restart the HLR waits before it asks the VLRs about the mobiles that it has not heard of since.",
    ),
});
export type LocalHlrSettings = z.output<typeof localHlrSettings>;

/** Adds a description to every key of a section that an adapter declares. */
function describeKeys<Shape extends Record<string, z.ZodType>>(
  { shape }: { readonly shape: Shape },
  descriptions: Record<keyof Shape, string>,
): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.entries(shape).map(([key, schema]) => [key, schema.describe(descriptions[key as keyof Shape])]);
  return section<Shape>(Object.fromEntries(keys));
}

export const hlrTypes = {
  map: describeKeys(mapHlrSettings, {
    type: "An HLR that is asked over MAP with sendRoutingInfo. An entry of `titles` must say how to reach it.",
    timeout: "How long the whole interrogation may take, including any fallback to an older MAP version.",
    version: "The MAP version to try first.",
    globalTitle: "The global title to address. Without it, the called number is used as the title.",
  }),
  local: localHlrSettings,
  "osmo-hlr": describeKeys(osmoHlrSettings, {
    type: "Osmocom's HLR. It gives no roaming number, only the name of the MSC that serves the subscriber.",
    connect: "The address of osmo-hlr's control interface.",
    timeout: "How long to wait for its reply.",
    mscs: "Each MSC name that osmo-hlr may give, with the trunks that reach that MSC. The call is sent there with the number that was dialled.",
  }),
};
export const anyHlr = z.union(Object.values(hlrTypes));
export type HlrSettings = z.output<typeof anyHlr>;

/** Parses an HLR with the schema of its `type`, so that an error names that type's keys and no others. */
export const hlrSettings: z.ZodType<HlrSettings> = z.unknown().transform((written, context) => {
  const type = isRecord(written) ? String(written.type).toLowerCase() : "";
  const schema = Object.entries(hlrTypes).find(([name]) => name === type)?.[1];
  if (!schema) {
    context.addIssue({ code: "custom", path: ["type"], message: suggest(type, Object.keys(hlrTypes)) });
    return z.NEVER;
  }
  const error = (path: Path, message: string): void => context.addIssue({ code: "custom", path: [...path], message });
  return readSection<HlrSettings>(schema, written, { error, warn: error }) ?? z.NEVER;
});

const numberRange = parsed(
  `up to ${MAX_ROAMING_NUMBERS} numbers of one length, such as "33699000100-33699000199"`,
  (typed) => {
    const [first = "", last = first, ...more] = typed.split(/\s*[-–]\s*/).map((part) => digitsOf(part) ?? "");
    const count = Number(last) - Number(first) + 1;
    const fits = /^[1-9]\d{1,14}$/.test(first) && last.length === first.length && more.length === 0;
    return fits && count >= 1 && count <= MAX_ROAMING_NUMBERS ? { first: Number(first), count } : undefined;
  },
);

const homeNetwork = section({
  imsi: digits(3, 15).describe("The first digits of the network's IMSIs. The longest match wins."),
  title: title.describe(
    "The digits that replace that prefix to make the mobile global title (E.214), which is cut to 15 digits. An entry of `titles` must cover it.",
  ),
});

const neighbouringVlr = section({
  title: title.describe("The other VLR's global title."),
  areas: oneOrMore(text).describe("The other VLR's location areas."),
});

const barredPrefixes = (category: string): z.ZodOptional<z.ZodType<string[]>> =>
  oneOrMore(digits(1, 15)).optional().describe(`The numbers of ${category}.`);

export const vlrSettings = section({
  link: oneOrMore(text)
    .default([])
    .describe(
      "The links of `type: mobile` on which mobiles reach the VLR. Mobiles behind a BSC need none. A change to this list needs a restart.",
    ),
  areas: z
    .record(z.string(), oneOrMore(text))
    .describe("Each location area's name, with its cells. No other VLR may have an area of the same name."),
  roamingNumbers: numberRange.describe(
    "The range of roaming numbers (MSRNs), which also serve as handover numbers. A route must send them to the mobile trunk. A change needs a restart.",
  ),
  held: boolean
    .default(false)
    .describe(
      "Let a mobile keep its roaming number until it leaves the VLR. It must be true if any of the mobiles' HLRs holds roaming numbers. A change needs a restart.",
    ),
  networks: z
    .array(homeNetwork)
    .default([])
    .describe(
      "How to find a visitor's HLR from its IMSI. An IMSI that matches no entry goes to the local HLR; if there is none, the mobile may not roam.",
    ),
  neighbours: z
    .array(neighbouringVlr)
    .default([])
    .describe("The VLRs to ask for the IMSI of a mobile that arrives with a TMSI from one of their areas."),
  authenticate: choice("if-keyed", "always", "never")
    .default("if-keyed")
    .describe(
      "When mobiles are authenticated. `if-keyed` lets in a subscriber who has no keys, and `always` refuses one.",
    ),
  eir: title
    .optional()
    .describe(
      "The global title of the equipment register. The default is the gateway's own `eir`, if it has one. With a register, a mobile must give its IMEI; if the register does not answer, the mobile is let in.",
    ),
  barredNumbers: section({
    information: barredPrefixes("premium rate information services"),
    entertainment: barredPrefixes("premium rate entertainment services"),
    type1: barredPrefixes("the home network's own barring of type 1"),
    type2: barredPrefixes("type 2"),
    type3: barredPrefixes("type 3"),
    type4: barredPrefixes("type 4"),
  })
    .prefault({})
    .describe(
      "The numbers that a category of operator determined barring forbids, as prefixes of international numbers or of short codes. Without its list, a premium rate category is returned to the HLR as unsupported.",
    ),
  detach: boolean.default(true).describe("Tell mobiles to use IMSI attach and detach."),
  timers: timerSettings({
    periodic: {
      default: hours(12),
      allowsZero: true,
      start: "A mobile updates its location. The mobile runs this timer, with the value that the VLR gives it.",
      expiry: "The mobile makes a periodic update. Q.1003 3.2 suggests 12 to 24 hours. 0 turns periodic updates off.",
    },
    confirm: {
      default: CONFIRM_DELAY,
      start: "The VLR restarts, or is restored from a backup.",
      expiry: "The VLR asks the HLRs about the mobiles that it has not heard since, and drops those that have left.",
    },
    purge: {
      default: hours(48),
      allowsZero: true,
      start: "The VLR last hears from a mobile.",
      expiry: "The VLR forgets the mobile. With 0 it never does.",
    },
    roamingNumber: {
      default: seconds(30),
      start: "A roaming number is given out for one call.",
      expiry: "The call has not come, so the number returns to the pool.",
    },
    response: {
      default: seconds(5),
      start:
        "The VLR sends an authentication challenge on a link of `type: mobile`. Behind a BSC, the trunk's T3260 runs instead.",
      expiry: "The mobile's request fails.",
    },
    map: {
      default: seconds(15),
      start: "The VLR sends a MAP request.",
      expiry:
        "The request fails. One that the HLR is visibly working on gets up to twice as long, and sendIdentification at most 10 s.",
    },
  }),
});
export type VlrSettings = z.output<typeof vlrSettings>;

const imeiPrefixes = oneOrMore(digits(1, 15)).default([]);

export const eirSettings = section({
  white: imeiPrefixes.describe(
    "IMEI prefixes of equipment that is let in. Across the three lists, the longest matching prefix wins.",
  ),
  grey: imeiPrefixes.describe("IMEI prefixes of equipment that is let in and logged."),
  black: imeiPrefixes.describe("IMEI prefixes of equipment that is refused."),
  others: choice("white", "grey", "black", "unknown")
    .default("white")
    .describe("The status of an IMEI that is on no list."),
});
export type EirSettings = z.output<typeof eirSettings>;

export function localHlrOf(
  hlrs: Readonly<Record<string, HlrSettings>>,
): (LocalHlrSettings & { name: string }) | undefined {
  return Object.entries(hlrs).flatMap(([name, hlr]) => (hlr.type === "local" ? [{ ...hlr, name }] : []))[0];
}

/** The no reply time of this node's MSC, if the node has a mobile trunk. */
export function noReplyTimeOf(trunks: Iterable<{ readonly settings: object }>): Milliseconds | undefined {
  return Array.from(trunks, ({ settings }) => (settings as Partial<MobileSettings>).timers?.noReply).find(Boolean);
}
