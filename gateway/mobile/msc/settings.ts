/** The configuration keys and timers of a mobile trunk. Its circuits are the traffic channels that no BSC owns. */

import { z } from "zod";
import { answerTimer, clearBackTimer, seconds, timerSettings } from "../../../adapters/common/settings/timers.js";
import { trunkKeys } from "../../../adapters/common/settings/trunk.js";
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
} from "../../../adapters/common/settings/values.js";
import type { CellIdentity, LocationArea } from "../../../adapters/contracts/msc.js";
import { services } from "../../../adapters/contracts/ran.js";
import { bscSettings } from "../../../adapters/gsm/a-interface/settings.js";
import { cipheringAlgorithms, dtapTimers } from "../../../adapters/gsm/dtap/settings.js";

/** Q.1002 and Q.1005 leave every value for further study, so the defaults are this project's choice. */
export const mobileTimers = {
  register: {
    default: seconds(20),
    start: "The MSC asks the VLR about a calling or called mobile. The VLR may have to ask the HLR.",
    expiry: "The call is released with the reason `register-failure`.",
  },
  emergencyCheck: {
    default: seconds(2),
    start: "The MSC asks the VLR about a mobile that makes an emergency call.",
    expiry: "The call goes ahead unchecked. Behind a BSC, each step of the check may take this long.",
  },
  page: {
    default: seconds(5),
    start: "A mobile is paged.",
    expiry:
      "After the first page, the mobile is paged in every area by IMSI. After the second, the call is forwarded, or released with cause 20.",
  },
  queue: {
    default: seconds(15),
    start: "A call joins a cell's queue for a traffic channel.",
    expiry: "The call is released with cause 34.",
  },
  assignment: {
    default: seconds(5),
    start: "A traffic channel is assigned to the mobile.",
    expiry: "The mobile has not appeared on it, so the call fails with the reason `radio-failure`.",
  },
  alerting: {
    default: seconds(15),
    start: "A call is offered to a mobile on a link of `type: mobile`. Behind a BSC, T303 and T310 run instead.",
    expiry: "The mobile has not started alerting, so the call is forwarded, or released with cause 18.",
  },
  noReply: {
    default: seconds(20),
    start:
      "A mobile with forwarding on no reply starts alerting. The subscriber's own `noReplyTime` overrides this value.",
    expiry: "The call is forwarded.",
  },
  announce: {
    default: seconds(1),
    start: "In off-air set-up, the called party answers before the calling mobile has a channel (Q.1031 5.2).",
    expiry: "The called party hears the `wait` announcement.",
  },
  retry: {
    default: seconds(5),
    start: "A call fails to move off a blocked channel or cell.",
    expiry: "The MSC tries to move it again.",
  },
  // The numbered timers are those of Q.1005 5.3 and 6.3.
  T100: {
    default: seconds(1),
    start: "MSC-A asks the neighbouring cells for measurements.",
    expiry: "The cells that have replied are ranked, and later replies are ignored.",
  },
  T101: {
    default: seconds(4),
    start: "MSC-A asks one of its own cells for a handover channel.",
    expiry: "The next candidate cell is tried. If there is none, the call keeps its channel.",
  },
  T102: {
    default: seconds(5),
    start: "MSC-A commands a handover between its own channels.",
    expiry:
      "The call keeps its old channel. If the mobile is known to have left that channel, the call ends with cause 41.",
  },
  T103: {
    default: seconds(8),
    start: "MSC-A commands a handover to another MSC.",
    expiry:
      "The call keeps its old channel. If the mobile is known to have left that channel, the call ends with cause 41.",
  },
  T104: {
    default: seconds(5),
    start: "MSC-A lets MSC-B hand the call back to it.",
    expiry:
      "The call keeps its old channel. If the mobile is known to have left that channel, the call ends with cause 41.",
  },
  T200: {
    default: seconds(1),
    start: "MSC-B asks the neighbouring cells for measurements.",
    expiry: "The cells that have replied are ranked, and later replies are ignored.",
  },
  T201: {
    default: seconds(4),
    start: "MSC-B asks one of its own cells for a handover channel.",
    expiry: "A request from MSC-A is refused. In a handover within MSC-B, the next candidate cell is tried.",
  },
  T202: {
    default: seconds(5),
    start: "MSC-B commands a handover between its own channels.",
    expiry:
      "The call keeps its old channel. If the mobile is known to have left that channel, the call ends with cause 41.",
  },
  T204: {
    default: seconds(10),
    start: "The circuit from MSC-A reaches MSC-B, which then waits for the mobile.",
    expiry: "MSC-B frees the channel, and reports a radio failure to MSC-A.",
  },
  T210: {
    default: seconds(10),
    start: "MSC-B gives MSC-A a handover number, and waits for the circuit.",
    expiry: "MSC-B frees the channel and the number.",
  },
  T211: {
    default: seconds(12),
    start: "MSC-B asks MSC-A for a subsequent handover.",
    expiry: "The next candidate cell is tried. If there is none, the call keeps its channel.",
  },
  prepare: {
    default: seconds(10),
    start: "MSC-A asks another MSC for a channel. The timer also covers setting up the circuit to it.",
    expiry: "The next candidate cell is tried. If there is none, the call keeps its channel.",
  },
  clearing: {
    default: seconds(10),
    start:
      "MSC-B has released the radio channel or commanded a handover to another MSC, and waits for MSC-A to end the dialogue and the circuit.",
    expiry: "MSC-B ends them itself. After a handover command, it gives up the handover instead.",
  },
  ...dtapTimers,
  answer: answerTimer,
  clearBack: clearBackTimer,
} as const;
export type MobileTimer = keyof typeof mobileTimers;

const cellIdentity = parsed<CellIdentity>('MCC-MNC-LAC-CI, such as "208-99-1-11"', (typed) => {
  const [, mcc, mnc, lac, ci] = /^(\d{3})-(\d{2,3})-(\d{1,5})-(\d{1,5})$/.exec(typed) ?? [];
  const fits = Number(lac) <= 0xffff && Number(ci) <= 0xffff;
  return mcc && mnc && fits ? { mcc, mnc, lac: Number(lac), ci: Number(ci) } : undefined;
});

export const formatArea = ({ mcc, mnc, lac }: LocationArea): string => `${mcc}-${mnc}-${lac}`;
export const formatIdentity = (cell: CellIdentity): string => `${formatArea(cell)}-${cell.ci}`;

const cell = section({
  bsc: text
    .optional()
    .describe("The entry of `bscs` that controls the cell. Without it, the cell is on a link of `type: mobile`."),
  channels: circuitNumbers(65_534)
    .default([])
    .describe("The traffic channels of a cell without a `bsc`. No two cells may share a number."),
  link: text
    .optional()
    .describe("The link to the base station of a cell without a `bsc`. It is required if the trunk has several links."),
  identity: cellIdentity
    .optional()
    .describe(
      "The global identity by which its BSC and other MSCs know the cell. It is required if the cell has a `bsc`, or the trunk has `mscs`.",
    ),
  neighbours: oneOrMore(text)
    .default([])
    .describe("The cells, of this MSC or another, that are asked for measurements before a handover."),
  emergency: digits(1, 15)
    .optional()
    .describe("The emergency centre for calls from this cell, in place of the trunk's `emergency`."),
  queue: integer(0, 1000)
    .default(10)
    .describe(
      "How many calls may wait for a channel. A BSC sets the length of its own queue, and 0 forbids it to queue.",
    ),
  preference: boolean
    .default(false)
    .describe("Let only subscribers with `preference`, and emergency calls, begin a call in the cell."),
  maxDuration: positiveDuration
    .optional()
    .describe("The longest conversation that the cell allows. Priority and emergency calls have no limit."),
  limitAbove: integer(0, 100)
    .default(0)
    .describe(
      "`maxDuration` applies only to a call that finds at least this percentage of the channels busy, counting its own.",
    ),
});
export type CellSettings = z.output<typeof cell>;

const neighbouringMsc = section({
  title: digits(1, 15).describe("The other MSC's global title. An entry of `titles` must cover it."),
  cells: z.record(z.string(), cellIdentity).describe("The other MSC's cells: each name with its global identity."),
});

export const mobileSettings = section({
  ...trunkKeys,
  link: oneOrMore(text)
    .default([])
    .describe("The links to the base stations of the cells without a `bsc`. Each must be one of `vlr.link`."),
  bscs: z
    .record(z.string(), bscSettings)
    .default({})
    .describe("The base station controllers on the A interface, by name. Their speech uses the ports of `media`."),
  ciphering: oneOrMore(choice(...cipheringAlgorithms))
    .default([...cipheringAlgorithms])
    .describe(
      "The algorithms from which a BSC may choose. `a5/0` is no ciphering: without it, a mobile that cannot be ciphered may make only emergency calls.",
    ),
  cells: z.record(z.string(), cell).describe("The MSC's cells, by name. Each must be in one of `vlr.areas`."),
  mscs: z.array(neighbouringMsc).default([]).describe("The only MSCs that calls are handed over to or accepted from."),
  prefixes: section({
    international: digits(1, 5)
      .default("00")
      .describe("The prefix that a mobile dials before an international number. `+` always works too."),
    national: digits(0, 5)
      .default("0")
      .describe(
        "The prefix that a mobile dials before a national number. With no prefix dialled, up to six digits are a short code, and more are a national number. One that begins with the node's country code and is as long as the caller's own MSISDN is taken as it stands.",
      ),
  })
    .prefault({})
    .describe("How the numbers that mobiles dial are read."),
  emergency: digits(1, 15)
    .optional()
    .describe(
      "The number of the emergency centre: an international number, or a short code. Without it, emergency calls fail in a cell that has none of its own.",
    ),
  emergencyNumbers: oneOrMore(digits(1, 15))
    .default(["112"])
    .describe("The dialled numbers that make an emergency call. A set-up with `service: emergency` is always one."),
  emergencyWithoutSubscription: boolean
    .default(false)
    .describe(
      "Accept an emergency call from a mobile that is unknown or fails authentication. A mobile that cannot be checked in time is accepted in any case.",
    ),
  offAir: boolean
    .default(false)
    .describe(
      "Use off-air call set-up (Q.1002 4.3.1): on a national telephone call, a mobile that supports it gets its traffic channel only at the answer.",
    ),
  priority: choice("all", "outgoing", "incoming")
    .default("all")
    .describe("Which calls of a subscriber of category 11 (priority) go ahead of others in a cell's queue."),
  services: oneOrMore(choice(...services))
    .default([...services])
    .describe("The services that the MSC offers. A call that needs another is refused with cause 65."),
  timers: timerSettings(mobileTimers),
}).transform((settings) => ({
  ...settings,
  circuits: Object.values(settings.cells)
    .flatMap(({ channels }) => channels)
    .sort((a, b) => a - b),
}));
export type MobileSettings = z.output<typeof mobileSettings>;
