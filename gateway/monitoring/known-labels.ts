/**
 * The label values that each counter is known to take. Their series start at 0, since Prometheus's `rate` misses the
 * event that creates a series.
 */
import { interrogationErrors } from "../../mappings/core.js";
import { failures } from "../../mappings/events.js";
import type { Configuration } from "../config/configuration.js";
import { countedOperations } from "../mobile/operation-names.js";

export type Labels = readonly (string | number)[];

/** Every way of taking one value from each list. */
const combinations = (...lists: readonly Labels[]): Labels[] =>
  lists.reduce<Labels[]>((rows, list) => rows.flatMap((row) => list.map((value) => [...row, value])), [[]]);

/** Pairs of trunks grow with the square of their number, so a larger gateway gets no series for them in advance. */
const MOST_PAIRED_TRUNKS = 12;

/** A call that is refused before it has an outgoing trunk has an empty `to`. */
export function callLabels({ trunks }: Configuration): Labels[] {
  const names = [...trunks.keys()];
  const paired = names.length <= MOST_PAIRED_TRUNKS ? names : [];
  return [...combinations(names, [""], ["unanswered"]), ...combinations(paired, paired, ["answered", "unanswered"])];
}

/** The Q.850 causes that exchanges commonly send. */
const USUAL_CAUSES = [1, 3, 16, 17, 18, 19, 20, 21, 22, 27, 28, 31, 34, 38, 41, 42, 44, 47, 102, 111, 127];

export function releaseLabels({ mappings }: Configuration): Labels[] {
  const own = failures.map((reason) => {
    const { cause, origin } = mappings.failures.causes.match({ reason }).gives;
    return [cause, origin, reason];
  });
  return [...own, ...combinations(USUAL_CAUSES, ["remote"], ["none"])];
}

export const interrogationLabels = ({ hlrs }: Configuration): Labels[] =>
  combinations(Object.keys(hlrs), ["roaming", "forwarded", "direct", ...interrogationErrors]);

export const operationLabels = combinations(countedOperations, ["received", "sent"], ["result", "systemFailure"]);

export const locationUpdateLabels = combinations([
  "updated",
  "roaming-not-allowed",
  "update-failure",
  "insufficient-identification",
  "not-registered",
  "illegal-subscriber",
]);

export const radioProcedureLabels = combinations(
  [
    "page",
    "ciphering",
    "assignment",
    "internal-handover",
    "basic-handover",
    "subsequent-handover",
    "incoming-handover",
  ],
  ["done", "failed"],
);

export const requestLabels = combinations([200, 400, 401, 403, 404, 409, 413, 429, 500, 503]);

export const malformedLabels = combinations([
  "m3ua",
  "isup",
  "tup",
  "sccp",
  "bssap",
  "tcap",
  "map",
  "inmarsat-b",
  "mobile",
  "dtap",
  "sip",
  "mgcp",
]);

const byLayer = (values: Readonly<Record<string, Labels>>): Labels[] =>
  Object.entries(values).flatMap(([layer, list]) => combinations([layer], list));

const circuitDrops = ["unequipped-circuit", "circuit-blocked", "bad-range"];
const lineLinkDrops = ["peer-not-allowed", "no-hello", "wrong-secret", "other-version", "no-trunk"];

export const dropLabels = byLayer({
  m3ua: [
    "peer-not-allowed",
    "too-many-connections",
    "other-routing-context",
    "other-network-appearance",
    "asp-inactive",
    "recovery-expired",
    "queue-full",
  ],
  mtp: ["destination-unavailable", "unserved-point-code", "other-destination", "other-network", "no-user-part"],
  isup: [...circuitDrops, "not-understood"],
  tup: circuitDrops,
  sccp: [
    "returned",
    "too-long",
    "other-title",
    "other-subsystem",
    "reassembly-failed",
    "other-class",
    "unknown-connection",
    "too-many-connections",
  ],
  bssap: [
    ...["unknown-bsc", "bsc-out-of-service", "unknown-cell", "no-first-message", "unsupported-message", "confusion"],
    ...[
      "overload",
      "load-indication",
      "other-codec",
      "unusable-rtp-address",
      "unusable-handover-channel",
      "too-many-held",
    ],
  ],
  tcap: ["unknown-transaction", "unserved-context", "screened", "too-many-dialogues", "bad-opening"],
  map: ["unserved-operation", "screened", "foreign-vlr-number", "unlisted-barring", "camel-subscription"],
  rtp: [
    "foreign-address",
    "not-rtp",
    "payload-type",
    "bad-event",
    "bad-frame",
    "unknown-event",
    "flood",
    "too-many-keys",
    "key-unheard",
    "key-sent-twice",
  ],
  "inmarsat-b": [...lineLinkDrops, "unknown-call"],
  mobile: [...lineLinkDrops, "unknown-cell", "repeated-request", "too-many-requests"],
  sip: [
    ...["unknown-peer", "peer-not-allowed", "too-many-connections", "tls-handshake", "unsent"],
    ...["unfinished-message", "stray-response", "unknown-dialog", "unknown-transaction", "merged-request"],
    ...["too-many-transactions", "refused", "too-many-forks", "info-undelivered"],
    ...["provisional-overtaken", "provisional-without-offer"],
    ...["trunk-blocked", "wrong-credentials", "info-not-understood", "early-media-unusable"],
    ...["isup-not-enabled", "isup-untrusted", "isup-foreign", "isup-malformed", "isup-unexpected"],
    ...["body-ignored", "body-refused", "isup-withheld", "signal-not-carried"],
  ],
  mgcp: ["unknown-peer", "stray-response", "signal-not-played", "too-many-keys"],
  console: ["slow-client", "silent-client"],
});

/** TUP's signals are counted under the names of the ISUP messages that they stand for. */
const circuitMessages = ["IAM", "SAM", "COT", "INR", "INF", "ACM", "ANM", "SUS", "USR", "CCR", "GRA"];

export const unexpectedLabels = byLayer({
  isup: [...circuitMessages, "CPG", "OLM", "SGM", "CQR"],
  tup: [...circuitMessages, "REL", "CFL"],
  r2: ["line-code", "register-signal"],
  mgcp: ["NTFY", "DLCX", "RSIP", "other"],
  no5: ["register-signal"],
});
