import { z } from "zod";
import { ANSWER_RANGE, CLEAR_BACK_RANGE, seconds, timerSettings } from "../../common/settings/timers.js";
import { linkedTrunkKeys } from "../../common/settings/trunk.js";
import {
  boolean,
  choice,
  circuitNumbers,
  digits,
  integer,
  oneOrMore,
  parsed,
  positiveDuration,
  section,
  text,
} from "../../common/settings/values.js";
import type { CellIdentity } from "../../contracts/msc.js";
import { services } from "./mapping.js";

/** Q.1002 and Q.1005 leave every value for further study, so all are ours. */
export const mobileTimers = {
  /** For the VLR, and through it the HLR. */
  register: { initial: seconds(20) },
  /** The same for an emergency call, which then goes ahead. */
  emergencyCheck: { initial: seconds(2) },
  /** For each of the two pages. */
  page: { initial: seconds(5) },
  queue: { initial: seconds(15) },
  assignment: { initial: seconds(5) },
  alerting: { initial: seconds(15) },
  /** Before forwarding, for a subscriber who has set no time. */
  noReply: { initial: seconds(20) },
  /** Q.1031 5.2: from the answer to the announcement. */
  announce: { initial: seconds(1) },
  /** Between attempts to leave a blocked channel. */
  retry: { initial: seconds(5) },
  /** Q.1005 5.3 and 6.3. */
  T100: { initial: seconds(1) },
  T101: { initial: seconds(4) },
  T102: { initial: seconds(5) },
  T103: { initial: seconds(8) },
  T104: { initial: seconds(5) },
  T200: { initial: seconds(1) },
  T201: { initial: seconds(4) },
  T202: { initial: seconds(5) },
  T204: { initial: seconds(10) },
  T210: { initial: seconds(10) },
  T211: { initial: seconds(12) },
  /** At MSC-A: for MSC-B's channel, and then the circuit. */
  prepare: { initial: seconds(10) },
  /** At MSC-B: for MSC-A to end what it alone may end. */
  clearing: { initial: seconds(10) },
  answer: { initial: undefined, range: ANSWER_RANGE },
  clearBack: { initial: undefined, range: CLEAR_BACK_RANGE },
} as const;
export type MobileTimer = keyof typeof mobileTimers;

const cellIdentity = parsed<CellIdentity>('MCC-MNC-LAC-CI, such as "208-99-1-11"', (typed) => {
  const [, mcc, mnc, lac, ci] = /^(\d{3})-(\d{2,3})-(\d{1,5})-(\d{1,5})$/.exec(typed) ?? [];
  const fits = Number(lac) <= 0xffff && Number(ci) <= 0xffff;
  return mcc && mnc && fits ? { mcc, mnc, lac: Number(lac), ci: Number(ci) } : undefined;
});

export const formatIdentity = ({ mcc, mnc, lac, ci }: CellIdentity): string => [mcc, mnc, lac, ci].join("-");

const cell = section({
  channels: circuitNumbers(65_534),
  link: text.optional(),
  identity: cellIdentity.optional(),
  neighbours: oneOrMore(text).default([]),
  emergency: digits(1, 15).optional(),
  queue: integer(0, 1000).default(10),
  preference: boolean.default(false),
  maxDuration: positiveDuration.optional(),
  /** The percentage of the channels that must be busy for `maxDuration` to apply. */
  limitAbove: integer(0, 100).default(0),
});
export type CellSettings = z.output<typeof cell>;

export const mobileSettings = section({
  ...linkedTrunkKeys,
  cells: z.record(z.string(), cell),
  mscs: z.array(section({ title: digits(1, 15), cells: z.record(z.string(), cellIdentity) })).default([]),
  prefixes: section({ international: digits(1, 5).default("00"), national: digits(0, 5).default("0") }).prefault({}),
  emergency: digits(1, 15).optional(),
  emergencyNumbers: oneOrMore(digits(1, 15)).default(["112"]),
  emergencyWithoutSubscription: boolean.default(false),
  offAir: boolean.default(false),
  priority: choice("all", "outgoing", "incoming").default("all"),
  services: oneOrMore(choice(...services)).default([...services]),
  timers: timerSettings(mobileTimers),
}).transform((settings) => ({
  ...settings,
  circuits: Object.values(settings.cells)
    .flatMap(({ channels }) => channels)
    .sort((a, b) => a - b),
}));
export type MobileSettings = z.output<typeof mobileSettings>;
