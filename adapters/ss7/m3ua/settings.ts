import type { z } from "zod";
import { seconds, timerSettings } from "../../common/settings/timers.js";
import {
  choice,
  duration,
  endpoint,
  integer,
  oneOrMore,
  parsed,
  positiveDuration,
  section,
  text,
} from "../../common/settings/values.js";
import type { SignallingPoint, WrittenPointCode } from "../../contracts/mtp.js";
import type { Report } from "../../contracts/system.js";
import { allowedPeers, isLoopback } from "../../transport/peers.js";
import { pointCodeOf, writtenPointCode } from "../mtp/point-code.js";

const word = integer(0, 0xffffffff);

export const m3uaSettings = section({
  type: text,
  transport: choice("tcp", "sctp").default("tcp"),
  listen: oneOrMore(endpoint).optional(),
  connect: oneOrMore(endpoint).optional(),
  sctp: section({
    bind: oneOrMore(endpoint).optional(),
    // RFC 9260's defaults take minutes to find a dead path; these suit signalling (RFC 4166 §3.2).
    rtoMin: positiveDuration.default(300),
    rtoMax: positiveDuration.default(seconds(2)),
    heartbeat: positiveDuration.default(seconds(2)),
    retransmissions: integer(1, 20).default(3),
  }).prefault({}),
  allow: allowedPeers.optional(),
  role: choice("asp", "sgp", "ipsp").optional(),
  routingContext: word.optional(),
  networkAppearance: word.optional(),
  aspIdentifier: word.optional(),
  trafficMode: choice("override", "loadshare").optional(),
  localPointCode: writtenPointCode.optional(),
  networkIndicator: integer(0, 3).default(0),
  pointCodeBits: parsed("14 or 24", (typed) => ([14, 24] as const).find((bits) => bits === Number(typed))).default(14),
  pointCodes: oneOrMore(writtenPointCode).optional(),
  priority: integer(0, 255).default(0),
  heartbeat: duration.default(seconds(30)),
  timers: timerSettings({
    /** T(ack), RFC 4666 §4.3.4.1. */
    ack: { initial: seconds(2) },
    /** RFC 4666 §4.5.3. */
    audit: { initial: seconds(30) },
    reconnect: { initial: 250 },
    reconnectMax: { initial: seconds(10) },
  }),
});
export type M3uaSettings = z.output<typeof m3uaSettings>;

export function checkM3ua({ transport, listen, connect, allow, sctp }: M3uaSettings, report: Report): void {
  if (!listen === !connect) report.error([], 'a link needs either "listen" or "connect"');
  if (listen && !allow && !listen.every(isLoopback)) {
    report.error(["listen"], 'a listener off loopback needs "allow", the list of peers that may connect');
  }
  if (connect && allow) report.warn(["allow"], "this has no effect on a link that connects");
  if (connect?.some(({ port }) => port === 0)) report.error(["connect"], "the port cannot be 0");
  if (sctp.bind && (transport !== "sctp" || !connect))
    report.error(["sctp", "bind"], "this is for an SCTP link that connects");
  if (sctp.rtoMin > sctp.rtoMax) report.error(["sctp", "rtoMin"], "this is longer than rtoMax");
  if (
    transport === "sctp" &&
    [listen, connect, sctp.bind].some((list) => new Set(list?.map(({ port }) => port)).size > 1)
  ) {
    report.error([], "the addresses of one end of an SCTP association share one port");
  }
}

export function signallingPointOf(settings: M3uaSettings, nodePointCode: WrittenPointCode): SignallingPoint {
  const { networkIndicator, pointCodeBits, localPointCode = nodePointCode } = settings;
  return { networkIndicator, pointCodeBits, local: pointCodeOf(localPointCode, pointCodeBits) };
}
