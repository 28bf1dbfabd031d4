/** The configuration keys and timers of a SIP trunk. */
import type { z } from "zod";
import { speechKeys } from "../../common/settings/rtp.js";
import { answerTimer, minutes, seconds, timerSettings, warnOfTimers, within } from "../../common/settings/timers.js";
import { linkedTrunkKeys } from "../../common/settings/trunk.js";
import {
  boolean,
  choice,
  duration,
  oneOrMore,
  parsed,
  positiveDuration,
  section,
  text,
} from "../../common/settings/values.js";
import type { Report } from "../../contracts/system.js";
import { checkInterworking, interworkingKeys } from "../interworking/index.js";
import { hostAndPort, type SipLinkSettings } from "../link/settings.js";
import { defaultPort, familyOf, isAddress } from "../transport/flow.js";

/** RFC 4028 §4. */
const SHORTEST_SESSION = seconds(90);

export const sipTimers = {
  failover: {
    default: seconds(4),
    start: "An INVITE is sent to a peer, and the trunk has another peer in service.",
    expiry: "Nothing has come back, so the next peer is tried. The last peer gets the whole of 64 times the link's T1.",
  },
  T7: {
    ...within(seconds(20), seconds(30), seconds(30)),
    start: "The peer answers an INVITE with 100.",
    expiry: "No other response has come, so the call is released with cause 102.",
  },
  pingAnswer: {
    default: seconds(4),
    start: "An OPTIONS ping is sent.",
    expiry: "The ping has failed, and no call is sent to that peer.",
  },
  pingRetry: {
    default: seconds(10),
    start: "A ping fails.",
    expiry: "The peer is pinged again. If `ping` is shorter, that applies.",
  },
  longestPause: {
    default: minutes(5),
    allowsZero: true,
    start: "A peer answers an INVITE with 503 and `Retry-After`.",
    expiry: "Calls are sent to the peer again, even if it asked for longer. With 0, `Retry-After` is ignored.",
  },
  registerRetry: {
    default: seconds(30),
    start: "A REGISTER fails.",
    expiry: "The trunk registers again, with its next peer if it has several.",
  },
  answer: answerTimer,
} as const;

/** It goes into headers, so it has no control character. */
const name = parsed("a name without control characters", (typed) => (/^\P{Cc}+$/u.test(typed) ? typed : undefined));

const account = { username: name.describe("The user name."), password: text.describe("The password.") };

const { rtp: _, ...sharedKeys } = linkedTrunkKeys;

export const sipSettings = section({
  ...sharedKeys,
  peer: oneOrMore(hostAndPort).describe(
    "The far end: an address or a DNS name, or a list of them in the order to try. A name without a port is looked up by NAPTR and SRV. Requests are accepted from these peers only.",
  ),
  transport: choice("udp", "tcp", "tls")
    .optional()
    .describe("How the peers are reached. The default is UDP, or for a name without a port what the DNS says."),
  selection: choice("first", "rotate")
    .default("first")
    .describe("Which peer a call tries first: the `first` that is in service, or each in turn."),
  ping: duration
    .default(minutes(1))
    .describe("The interval of OPTIONS pings. With 0 none is sent, and a silent peer stays in service."),
  domain: hostAndPort
    .optional()
    .describe(
      "The host in the Request-URI, To and From of the trunk's requests. Without it, they name the peer and the gateway.",
    ),
  advertise: hostAndPort.optional().describe("The address for Via and Contact on this trunk, in place of the link's."),
  symmetric: boolean
    .default(false)
    .describe(
      "Send a call's later requests to where its first message went or came from, whatever the peer's Contact says. A peer behind NAT needs this.",
    ),
  largeByUdp: boolean
    .default(false)
    .describe("Send a request of more than 1,300 octets by UDP, where RFC 3261 would try TCP first."),
  credentials: section(account).optional().describe("With these, the gateway answers the peer's Digest challenges."),
  challenge: section({
    ...account,
    realm: name.default("crossoffice").describe("The realm of the challenge."),
    algorithm: oneOrMore(choice("MD5", "SHA-256"))
      .default(["MD5"])
      .describe("The algorithms to offer, the preferred one first."),
  })
    .optional()
    .describe("Demand these credentials of every INVITE from the peer, by Digest."),
  register: section({
    user: name.optional().describe("The user to register. The default is the `username` of `credentials`."),
    expires: positiveDuration.default(minutes(10)).describe("How long a registration to ask for."),
  })
    .optional()
    .describe("Register with the peer, as some carriers demand. `register: {}` takes the defaults."),
  calledFrom: choice("request-uri", "to")
    .default("request-uri")
    .describe(
      "Where an incoming INVITE has the called number. A carrier that sends calls to the registered user puts it in `to`.",
    ),
  followRedirects: boolean
    .default(false)
    .describe(
      "Follow a 3xx response. A new number goes through the routes again. For the same number, the INVITE goes to the host that is named.",
    ),
  reliableProvisionals: boolean
    .default(false)
    .describe(
      "Send provisional responses reliably (PRACK) whenever the caller supports it, and not only when it requires it.",
    ),
  sessionExpires: duration
    .default(minutes(30))
    .describe(
      "The session interval to ask for (RFC 4028). With 0 the gateway asks for none, and still honours the peer's.",
    ),
  minSessionExpires: positiveDuration
    .default(SHORTEST_SESSION)
    .describe("A peer that asks for a shorter session interval gets 422."),
  ...interworkingKeys,
  ...speechKeys,
  timers: timerSettings(sipTimers),
});
export type SipSettings = z.output<typeof sipSettings>;

export function checkSip(settings: SipSettings, report: Report): void {
  const { link, register, credentials, sessionExpires, minSessionExpires } = settings;
  if (link.length > 1) report.error(["link"], "a SIP trunk has one link");
  if (register && !register.user && !credentials)
    report.error(["register"], 'this needs "user", or the trunk\'s "credentials"');
  if (register && register.expires < seconds(10)) report.error(["register", "expires"], "the shortest is 10s");
  if (minSessionExpires < SHORTEST_SESSION) report.error(["minSessionExpires"], "RFC 4028 allows no less than 90s");
  if (sessionExpires > 0 && sessionExpires < minSessionExpires)
    report.error(["sessionExpires"], 'this is shorter than "minSessionExpires"');
  checkInterworking(settings, report);
  warnOfTimers(sipTimers, settings.timers, report);
}

export function checkAgainstLink(settings: SipSettings, { listen, tls }: SipLinkSettings, report: Report): void {
  const { link, peer, transport = "udp" } = settings;
  const secure = transport === "tls" && !!tls?.listen.length;
  const locals = secure ? tls.listen : listen;
  if (transport === "tls" && !secure)
    report.warn(["transport"], `link "${link}" has no "tls.listen", so the peer cannot connect to the gateway`);
  const dnsChooses = !settings.transport && peer.some(({ host, port }) => !isAddress(host) && port === undefined);
  if (dnsChooses && tls?.listen.length === 0)
    report.warn(
      ["peer"],
      `link "${link}" has no "tls.listen", so if the DNS chooses TLS, the peer cannot connect to the gateway`,
    );
  if (locals.length === 0) report.error(["transport"], `link "${link}" listens only for TLS`);
  for (const { host, port = defaultPort(transport) } of locals.length > 0 ? peer : []) {
    if (isAddress(host) && !locals.some((local) => familyOf(local.host) === familyOf(host)))
      report.error(["peer"], `link "${link}" has no IPv${familyOf(host)} address to reach ${host} from`);
    if (locals.some((local) => local.host === host && local.port === port))
      report.error(["peer"], "this is the link's own address");
  }
}
