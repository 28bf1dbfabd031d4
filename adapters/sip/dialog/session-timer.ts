/** How a session interval and its refresher are agreed (RFC 4028 §7 and §9). */
import type { SipMessage, SipRequest, SipResponse } from "../message/message.js";
import { decimal, parameter, withoutParameters } from "../message/text.js";
import { join, type Lines, line, NO_LINES } from "../message/writer.js";
import type { PeerProfile, Reply } from "./contract.js";
import type { Dialog } from "./dialog.js";

/** In seconds. */
export const SHORTEST_INTERVAL = 90;
const REQUIRE_TIMER = line("Require", "timer");

function seconds({ headers }: SipMessage, name: string): number {
  const value = headers.get(name);
  return value === undefined ? 0 : (decimal(withoutParameters(value)) ?? 0);
}

const refresherIn = ({ headers }: SipMessage): string | undefined =>
  parameter(headers.get("session-expires") ?? "", "refresher")?.toLowerCase();

const supportsTimer = ({ headers }: SipRequest): boolean =>
  headers.lists("supported", "timer") || headers.lists("require", "timer");

/** Only a peer that supports the extension can understand 422. */
export function tooShort(request: SipRequest, { minSessionExpires }: PeerProfile): Reply | undefined {
  const asked = seconds(request, "session-expires");
  if (asked === 0 || asked >= minSessionExpires || !supportsTimer(request)) return undefined;
  return { status: 422, headers: [["Min-SE", String(minSessionExpires)]] };
}

/** Settles the timer by a request that we accept, and returns the headers of our 2xx. */
export function grantTimer(dialog: Dialog, request: SipRequest, profile: PeerProfile): Lines {
  const asked = seconds(request, "session-expires");
  dialog.minInterval = Math.max(dialog.minInterval, seconds(request, "min-se"));
  const wanted = asked || (profile.sessionExpires && Math.max(profile.sessionExpires, dialog.minInterval));
  dialog.interval = wanted && Math.max(wanted, SHORTEST_INTERVAL);
  if (wanted === 0) return NO_LINES;
  const supported = supportsTimer(request);
  if (!supported) dialog.refresher = asked ? "ours" : "ours-alone";
  else dialog.refresher = (refresherIn(request) ?? (asked ? "uac" : "uas")) === "uac" ? "theirs" : "ours";
  const value = `${dialog.interval};refresher=${dialog.refresher === "theirs" ? "uac" : "uas"}`;
  return join(line("Session-Expires", value), supported ? REQUIRE_TIMER : NO_LINES);
}

function intervalToAsk({ interval, minInterval }: Dialog, { sessionExpires }: PeerProfile): number {
  return interval || sessionExpires || minInterval ? Math.max(interval || sessionExpires, minInterval) : 0;
}

/** The headers of our INVITE or UPDATE. */
export function askTimer(dialog: Dialog, profile: PeerProfile): Lines {
  const interval = intervalToAsk(dialog, profile);
  if (interval === 0) return NO_LINES;
  const refresher = dialog.interval === 0 ? "" : `;refresher=${dialog.refresher === "theirs" ? "uas" : "uac"}`;
  const least = Math.max(dialog.minInterval, Math.min(profile.minSessionExpires, interval));
  const minimum = dialog.minInterval > 0 || least > SHORTEST_INTERVAL ? line("Min-SE", least) : NO_LINES;
  return join(line("Session-Expires", `${interval}${refresher}`), minimum);
}

/** Settles the timer by the 2xx to our request. If the peer grants none, we go on refreshing for our own sake (§7.2). */
export function takeTimer(dialog: Dialog, response: SipResponse, profile: PeerProfile): void {
  const granted = seconds(response, "session-expires");
  if (granted > 0) {
    dialog.interval = Math.max(granted, SHORTEST_INTERVAL);
    dialog.refresher = refresherIn(response) === "uas" ? "theirs" : "ours";
  } else {
    dialog.interval = profile.sessionExpires && intervalToAsk(dialog, profile);
    dialog.refresher = "ours-alone";
  }
}

/** Takes the Min-SE of a 422, and returns whether a new request would differ (§7.3). */
export function raiseInterval(dialog: Dialog, response: SipResponse, profile: PeerProfile): boolean {
  const least = seconds(response, "min-se");
  if (least <= intervalToAsk(dialog, profile)) return false;
  dialog.minInterval = least;
  return true;
}
