/** The configuration keys of an M3UA link. */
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

const uint32 = integer(0, 0xffffffff);

/** The most routing contexts that a link keeps, whether it lists them or learns them from its peers. */
export const MAX_CONTEXTS = 64;

export const m3uaSettings = section({
  type: text.describe("`m3ua`."),
  transport: choice("tcp", "sctp").default("tcp").describe("The transport under M3UA."),
  listen: oneOrMore(endpoint)
    .optional()
    .describe(
      "The addresses on which the gateway waits for the peer. A link has either `listen` or `connect`. On SCTP the addresses form one multi-homed end, and share one port.",
    ),
  connect: oneOrMore(endpoint)
    .optional()
    .describe(
      "The peer's addresses. On TCP the gateway tries each in turn. On SCTP they form one multi-homed end, and share one port.",
    ),
  sctp: section({
    bind: oneOrMore(endpoint).optional().describe("The gateway's own addresses and port, on a link that connects."),
    // RFC 9260's defaults take minutes to find a dead path; these suit signalling (RFC 4166 §3.2).
    rtoMin: positiveDuration.default(300).describe("The shortest retransmission time-out."),
    rtoMax: positiveDuration.default(seconds(2)).describe("The longest retransmission time-out."),
    heartbeat: positiveDuration.default(seconds(2)).describe("The interval between SCTP heartbeats on each path."),
    retransmissions: integer(1, 20)
      .default(3)
      .describe("How many retransmissions fail before a path is down. The association is down after twice as many."),
  })
    .prefault({})
    .describe("Settings that apply with `transport: sctp`."),
  allow: allowedPeers
    .optional()
    .describe("The peers that may connect. It is required unless the link listens only on loopback."),
  role: choice("asp", "sgp", "ipsp")
    .optional()
    .describe(
      "`asp` sends ASP Up, and `sgp` answers it. `ipsp` sends it on a link that connects, and also answers the peer's own. With `peerRoutingContext`, both ends send it. The default is `sgp` on a link that listens, and `asp` on one that connects.",
    ),
  routingContext: oneOrMore(uint32)
    .optional()
    .describe(
      "The routing contexts that the gateway activates, or as an SGP lets the peer activate. Each has its own state. Without this key, the peer's are accepted.",
    ),
  peerRoutingContext: oneOrMore(uint32)
    .optional()
    .describe(
      "With `role: ipsp`, selects double exchange. The peer activates these contexts and the gateway activates `routingContext`, whichever end connected.",
    ),
  networkAppearance: uint32
    .optional()
    .describe("The network appearance to send, and to check in messages that carry one. Without it, any is accepted."),
  aspIdentifier: uint32.optional().describe("The ASP identifier to send, if the peer needs one."),
  trafficMode: choice("override", "loadshare")
    .optional()
    .describe(
      "The traffic mode. Without it an ASP sends none, and an SGP takes the peer's, or else `override`. In an active and standby pair, a link that connects needs `override`.",
    ),
  localPointCode: writtenPointCode
    .optional()
    .describe("The gateway's point code on this link, if it differs from `node.pointCode`."),
  networkIndicator: integer(0, 3).default(0).describe("The network indicator: 0 is international, and 2 is national."),
  pointCodeBits: parsed("14 or 24", (typed) => ([14, 24] as const).find((bits) => bits === Number(typed)))
    .default(14)
    .describe("The width of the network's point codes."),
  pointCodes: oneOrMore(writtenPointCode)
    .optional()
    .describe(
      "Further point codes from which to accept SCCP messages, beside those of the link's trunks and `titles`.",
    ),
  priority: integer(0, 255)
    .default(0)
    .describe(
      "Of the working links to a destination, those with the lowest number carry its traffic, and share it by SLS.",
    ),
  heartbeat: duration
    .default(seconds(30))
    .describe(
      "The interval between M3UA heartbeats (BEAT). A peer that ignores two is disconnected. 0 turns them off.",
    ),
  timers: timerSettings({
    ack: {
      default: seconds(2),
      start: "ASP Up or ASP Active is sent. This is T(ack) of RFC 4666 §4.3.4.1.",
      expiry: "The message is sent again.",
    },
    recovery: {
      default: seconds(2),
      allowsZero: true,
      start:
        "The peer's last active ASP in a routing context goes inactive or is lost. Messages for it are queued. This is T(r) of RFC 4666 §4.3.2.",
      expiry:
        "The queue is discarded, and the destinations that no other link reaches become unavailable. With 0 they become unavailable at once.",
    },
    audit: {
      default: seconds(30),
      start: "The peer reports a destination unavailable (RFC 4666 §4.5.3).",
      expiry: "DAUD is sent to ask about it, and is repeated at this interval.",
    },
    reconnect: {
      default: 250,
      start: "A connection is lost, or an attempt to connect fails.",
      expiry: "The gateway connects again. The delay doubles with each failure.",
    },
    reconnectMax: {
      default: seconds(10),
      start: "An attempt to connect fails, and the doubled delay has reached this limit.",
      expiry: "The gateway connects again.",
    },
  }),
});
export type M3uaSettings = z.output<typeof m3uaSettings>;

/** Whether our end sends ASP Up and ASP Active. */
export function activatesItself({ role, connect, peerRoutingContext }: M3uaSettings): boolean {
  return role === "asp" || peerRoutingContext !== undefined || (role !== "sgp" && connect !== undefined);
}

function checkContexts(settings: M3uaSettings, report: Report): void {
  if (settings.peerRoutingContext && settings.role !== "ipsp")
    report.error(["peerRoutingContext"], 'this selects double exchange, which needs "role: ipsp"');
  for (const key of ["routingContext", "peerRoutingContext"] as const) {
    const contexts = settings[key] ?? [];
    const repeated = contexts.find((context, index) => contexts.indexOf(context) < index);
    if (repeated !== undefined) report.error([key], `routing context ${repeated} is listed twice`);
    if (contexts.length > MAX_CONTEXTS) report.error([key], `a link has at most ${MAX_CONTEXTS} routing contexts`);
  }
}

export function roleOf(settings: M3uaSettings): "ASP" | "SGP" | "IPSP" {
  if (settings.role === "ipsp") return "IPSP";
  return activatesItself(settings) ? "ASP" : "SGP";
}

export function checkM3ua(settings: M3uaSettings, report: Report): void {
  const { transport, listen, connect, allow, sctp } = settings;
  checkContexts(settings, report);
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
