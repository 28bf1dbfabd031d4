/** The configuration keys of a SIP link: the gateway's own SIP addresses, which any number of trunks may share. */
import type { z } from "zod";
import { exactly, minutes, seconds, timerSettings, warnOfTimers } from "../../common/settings/timers.js";
import { boolean, endpoint, integer, oneOrMore, parsed, section, text } from "../../common/settings/values.js";
import type { Report } from "../../contracts/system.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { EndpointSettings } from "../dialog/contract.js";
import { type HostPort, parseHostPort } from "../message/uri.js";
import { isAddress } from "../transport/flow.js";

/** The form in which a socket reports an IPv6 address, and DNS compares a name. */
const canonical = (host: string): string =>
  host.includes(":") ? new URL(`http://[${host}]`).hostname.slice(1, -1) : host.toLowerCase();

export const hostAndPort = parsed<HostPort>(
  'an address or a name, with or without a port, such as "192.0.2.7:5060"',
  (typed) => {
    const place = parseHostPort(typed);
    if (!place || place.port === 0 || !URL.canParse(`http://${typed}`)) return undefined;
    const misspelt = /^[\d.]+$/.test(place.host) && new URL(`http://${typed}`).hostname !== place.host;
    return misspelt ? undefined : { host: canonical(place.host), port: place.port };
  },
);

export const sipLinkTimers = {
  T1: {
    ...exactly(500),
    range: [100, seconds(5)],
    start: "A request, or a final response to an INVITE, is sent over UDP.",
    expiry: "It is sent again, and the wait doubles. A transaction is given up after 64 times T1.",
  },
  T2: {
    default: seconds(4),
    start: "Any message but an INVITE is sent again.",
    expiry: "It is sent once more: T2 is the longest wait between repeats.",
  },
  T4: {
    default: seconds(5),
    start: "A transaction over UDP is complete.",
    expiry: "The gateway stops absorbing its repeated messages.",
  },
  idle: {
    default: minutes(60),
    start: "A TCP or TLS connection carries a message.",
    expiry: "The connection is closed. Its calls go on, and the next message opens another.",
  },
} as const;

const tls = section({
  listen: oneOrMore(endpoint)
    .default([])
    .describe("The addresses on which the gateway accepts TLS. They need `cert` and `key`."),
  cert: text
    .optional()
    .describe("The gateway's certificate, as a PEM file. It is also shown to a peer that asks for one."),
  key: text.optional().describe("The certificate's private key, as a PEM file without a passphrase."),
  ca: text
    .optional()
    .describe("A PEM file of the authorities that may sign a peer's certificate. Without it, those that Node trusts."),
  clientCertificates: boolean
    .default(false)
    .describe("A peer that connects must show a certificate that `ca` has signed."),
  verify: boolean
    .default(true)
    .describe("With `false`, any certificate of a peer that the gateway connects to is accepted."),
});

export const sipLinkSettings = section({
  type: text.describe("`sip`."),
  listen: oneOrMore(endpoint)
    .default([])
    .describe("The addresses on which the gateway listens, each on both UDP and TCP."),
  tls: tls.optional().describe("SIP over TLS."),
  advertise: hostAndPort
    .optional()
    .describe(
      "The address that peers are told to send to, in Via and Contact. It is needed behind NAT, or with a wildcard in `listen`.",
    ),
  dns: oneOrMore(endpoint)
    .optional()
    .describe("The DNS servers that resolve the names of peers. Without it, those of the host."),
  limits: section({
    transactions: integer(1, 10_000_000)
      .default(200_000)
      .describe(
        "With this many of the peers' transactions open, a new INVITE gets 503. With twice as many, any request does.",
      ),
    connections: integer(1, 100_000)
      .default(1000)
      .describe("The most TCP and TLS connections that peers may have open."),
  })
    .prefault({})
    .describe("Limits on what peers can make the gateway hold."),
  timers: timerSettings(sipLinkTimers),
});

/** Once the configuration is loaded, `tls.cert`, `tls.key` and `tls.ca` hold the text of their files. */
export type SipLinkSettings = z.output<typeof sipLinkSettings>;

export const addressesOf = ({ listen, tls }: SipLinkSettings): Endpoint[] => [...listen, ...(tls?.listen ?? [])];

export function checkSipLink(settings: SipLinkSettings, report: Report): void {
  const { tls, advertise, timers } = settings;
  const hosts = addressesOf(settings).map(({ host }) => host);
  if (hosts.length === 0) report.error(["listen"], "this is required");
  for (const host of hosts) {
    if (!isAddress(host)) report.error(["listen"], `expected an IP address, not "${host}"`);
    else if (!advertise && ["0.0.0.0", "::"].includes(canonical(host)))
      report.error(["listen"], `peers cannot send to ${host}; give the link's own address, or "advertise" one`);
  }
  if (tls && !tls.cert !== !tls.key) report.error(["tls"], '"cert" and "key" go together');
  else if (tls?.listen.length && !tls.cert) report.error(["tls", "listen"], 'this needs "cert" and "key"');
  if (tls?.clientCertificates && !tls.ca) report.error(["tls", "clientCertificates"], 'this needs "ca"');
  if (tls?.verify === false) report.warn(["tls", "verify"], "anyone on the path can then pose as a peer");
  if (timers.T2 < timers.T1) report.error(["timers", "T2"], "this is shorter than T1");
  warnOfTimers(sipLinkTimers, timers, report);
}

export function endpointSettingsOf(name: string, settings: SipLinkSettings): EndpointSettings {
  const { listen, tls, advertise, dns, limits, timers } = settings;
  const { idle, ...transactionTimers } = timers;
  return {
    ...{ name, listen, advertise, dnsServers: dns, timers: transactionTimers, limits: { ...limits, idle } },
    tls: tls && {
      ...{ listen: tls.listen, certificate: tls.cert, key: tls.key, authorities: tls.ca },
      ...{ clientCertificates: tls.clientCertificates, verify: tls.verify },
    },
  };
}
