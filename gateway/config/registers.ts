/** The keys of the location registers. */
import { z } from "zod";
import { minutes, seconds } from "../../adapters/common/settings/timers.js";
import {
  boolean,
  choice,
  digits,
  digitsOf,
  duration,
  oneOrMore,
  parsed,
  positiveDuration,
  section,
  text,
} from "../../adapters/common/settings/values.js";
import { mapHlrSettings } from "../../adapters/lookup/map-hlr.js";
import { osmoHlrSettings } from "../../adapters/lookup/osmo-hlr.js";
import { suggest } from "../../mappings/problems.js";
import { isRecord } from "../../mappings/yaml-file.js";

const hours = (count: number): number => minutes(60 * count);
const title = digits(1, 15);
const MAX_POOL = 1_000_000;

/** Q.1004 3.1.2 c): "a day or more". */
const confirm = positiveDuration.default(hours(24));

const localHlrSettings = section({
  type: choice("local"),
  /** Shorter than an asking exchange's own 15 s, so that it hears why. */
  timeout: positiveDuration.default(seconds(10)),
  held: boolean.default(false),
  neighbours: oneOrMore(title).default([]),
  confirm,
});
export type LocalHlrSettings = z.output<typeof localHlrSettings>;

const hlrTypes = { map: mapHlrSettings, local: localHlrSettings, "osmo-hlr": osmoHlrSettings };
export const anyHlr = z.union(Object.values(hlrTypes));
export type HlrSettings = z.output<typeof anyHlr>;

/** Read by its `type`, so that a fault is reported against that type's keys. */
export const hlrSettings: z.ZodType<HlrSettings> = z.unknown().transform((written, context) => {
  const type = isRecord(written) ? String(written.type).toLowerCase() : "";
  const { data, error } =
    Object.entries(hlrTypes)
      .find(([name]) => name === type)?.[1]
      .safeParse(written, { reportInput: true }) ?? {};
  if (error) context.issues.push(...(error.issues as never[]));
  else if (!data) context.addIssue({ code: "custom", path: ["type"], message: suggest(type, Object.keys(hlrTypes)) });
  return data as HlrSettings;
});

const numberRange = parsed(`up to ${MAX_POOL} numbers of one length, such as "33699000100-33699000199"`, (typed) => {
  const [first = "", last = first, ...more] = typed.split(/\s*[-–]\s*/).map((part) => digitsOf(part) ?? "");
  const count = Number(last) - Number(first) + 1;
  const fits = /^[1-9]\d{1,14}$/.test(first) && last.length === first.length && more.length === 0;
  return fits && count >= 1 && count <= MAX_POOL ? { first: Number(first), count } : undefined;
});

export const vlrSettings = section({
  link: oneOrMore(text),
  /** The cells of each location area. */
  areas: z.record(z.string(), oneOrMore(text)),
  roamingNumbers: numberRange,
  held: boolean.default(false),
  networks: z.array(section({ imsi: digits(3, 15), title })).default([]),
  neighbours: z.array(section({ title, areas: oneOrMore(text) })).default([]),
  authenticate: choice("if-keyed", "always", "never").default("if-keyed"),
  eir: title.optional(),
  detach: boolean.default(true),
  timers: section({
    /** Q.1003 3.2: 12 to 24 hours. */
    periodic: duration.default(hours(12)),
    confirm,
    purge: duration.default(hours(48)),
    roamingNumber: positiveDuration.default(seconds(30)),
    response: positiveDuration.default(seconds(5)),
    map: positiveDuration.default(seconds(15)),
  }).prefault({}),
});
export type VlrSettings = z.output<typeof vlrSettings>;

const equipment = oneOrMore(digits(1, 15)).default([]);

export const eirSettings = section({
  white: equipment,
  grey: equipment,
  black: equipment,
  others: choice("white", "grey", "black", "unknown").default("white"),
});
export type EirSettings = z.output<typeof eirSettings>;

export function localHlrOf(
  hlrs: Readonly<Record<string, HlrSettings>>,
): (LocalHlrSettings & { name: string }) | undefined {
  return Object.entries(hlrs).flatMap(([name, hlr]) => (hlr.type === "local" ? [{ ...hlr, name }] : []))[0];
}
