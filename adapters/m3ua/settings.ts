import type { z } from "zod";
import { allowedPeers, isLoopback } from "../common/peers.js";
import { choice, duration, endpoint, integer, oneOrMore, parsed, section, text } from "../common/settings.js";
import { seconds, timerSettings } from "../common/timers.js";
import type { SignallingPoint, WrittenPointCode } from "../contracts/mtp.js";
import type { Report } from "../contracts/system.js";
import { pointCodeOf, writtenPointCode } from "../mtp/point-code.js";

const word = integer(0, 0xffffffff);

export const m3uaSettings = section({
  type: text,
  transport: choice("tcp").default("tcp"),
  listen: oneOrMore(endpoint).optional(),
  connect: oneOrMore(endpoint).optional(),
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

export function checkM3ua({ listen, connect, allow }: M3uaSettings, report: Report): void {
  if (!listen === !connect) report.error([], 'a link needs either "listen" or "connect"');
  if (listen && !allow && !listen.every(isLoopback)) {
    report.error(["listen"], 'a listener off loopback needs "allow", the list of peers that may connect');
  }
  if (connect && allow) report.warn(["allow"], "this has no effect on a link that connects");
  if (connect?.some(({ port }) => port === 0)) report.error(["connect"], "the port cannot be 0");
}

export function signallingPointOf(settings: M3uaSettings, nodePointCode: WrittenPointCode): SignallingPoint {
  const { networkIndicator, pointCodeBits, localPointCode = nodePointCode } = settings;
  return { networkIndicator, pointCodeBits, local: pointCodeOf(localPointCode, pointCodeBits) };
}
