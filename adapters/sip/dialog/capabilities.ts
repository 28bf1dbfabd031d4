/** The methods, extensions and bodies that we have, and the refusals of all others (RFC 3261 §8.2). */
import { parseAddress } from "../message/address.js";
import { bodyParts, isOptional, mediaType, SDP } from "../message/body.js";
import type { SipMessage, SipRequest } from "../message/message.js";
import { withoutParameters } from "../message/text.js";
import { parseUri } from "../message/uri.js";
import { type Header, join, line } from "../message/writer.js";
import type { PeerProfile, Reply } from "./contract.js";
import { tooShort } from "./session-timer.js";

const METHODS = ["INVITE", "ACK", "CANCEL", "BYE", "OPTIONS", "PRACK", "UPDATE", "INFO"];
/** Methods that we know of and do not have get 405, and unknown ones 501. */
const OTHER_METHODS = ["REGISTER", "REFER", "SUBSCRIBE", "NOTIFY", "MESSAGE", "PUBLISH"];
const EXTENSIONS = ["100rel", "timer"];

const ALLOW: Header = ["Allow", METHODS.join(", ")];
const SUPPORTED: Header = ["Supported", EXTENSIONS.join(", ")];

export const ALLOW_LINE = line(...ALLOW);
export const CAPABILITIES = join(ALLOW_LINE, line(...SUPPORTED));
export const SUPPORTS_TIMER = line("Supported", "timer");

export const acceptHeader = ({ bodyTypes }: PeerProfile): Header => [
  "Accept",
  [SDP, "multipart/mixed", ...bodyTypes].join(", "),
];

export const optionsReply = (profile: PeerProfile): Reply => ({
  status: 200,
  headers: [ALLOW, SUPPORTED, acceptHeader(profile)],
});

const warned = (status: number, text: string): Reply => ({
  status,
  headers: [["Warning", `399 crossoffice "${text}"`]],
});

export function refusalOf(request: SipRequest, profile: PeerProfile): Reply | undefined {
  const { method, headers } = request;
  if (!METHODS.includes(method)) return { status: OTHER_METHODS.includes(method) ? 405 : 501, headers: [ALLOW] };
  if (request.toTag === undefined) {
    const uri = parseUri(request.uri);
    if (uri?.scheme === "other") return { status: 416 };
    if (!uri || (uri.scheme !== "tel" && uri.headers)) return warned(400, "the Request-URI is malformed");
  }
  if (headers.has("require")) {
    const unsupported = headers.list("require").filter((tag) => !EXTENSIONS.includes(tag.toLowerCase()));
    if (unsupported.length > 0) return { status: 420, headers: [["Unsupported", unsupported.join(", ")]] };
  }
  // Whatever a BYE carries, the call is over; and the session's user judges the body of an INFO.
  if (method === "BYE" || method === "INFO") return undefined;
  const refusal = bodyRefusal(request, profile);
  if (refusal || (method !== "INVITE" && method !== "UPDATE")) return refusal;
  if (!allAddresses(headers.list("contact")) || !allAddresses(headers.list("record-route")))
    return warned(400, "Contact or Record-Route is malformed");
  if (method === "INVITE" && !acceptsSdp(request)) return warned(406, "Accept does not allow SDP");
  return tooShort(request, profile);
}

const allAddresses = (values: readonly string[]): boolean => values.every(parseAddress);

const SDP_RANGES = [SDP, "application/*", "*/*"];

/** Some SIP-I peers list only the types that they accept beside SDP. An offer shows that they take an answer. */
function acceptsSdp({ headers }: SipRequest): boolean {
  if (!headers.has("accept")) return true;
  const ranges = headers.list("accept").map((range) => withoutParameters(range).toLowerCase());
  return ranges.some(
    (range) => SDP_RANGES.includes(range) || range === "application/isup" || range.startsWith("multipart/"),
  );
}

function bodyRefusal(request: SipRequest, profile: PeerProfile): Reply | undefined {
  const { body, headers } = request;
  if (body.length === 0) return undefined;
  if ((headers.get("content-encoding")?.toLowerCase() ?? "identity") !== "identity")
    return { status: 415, headers: [["Accept-Encoding", "identity"]] };
  if (headers.get("content-type") === SDP) return undefined;
  const parts = bodyParts(request);
  if (!parts) return warned(400, "the body is malformed");
  const usable = parts.every(
    (part) => mediaType(part) === SDP || profile.bodyTypes.includes(mediaType(part)) || isOptional(part),
  );
  return usable ? undefined : { status: 415, headers: [acceptHeader(profile)] };
}

const describesSession = (disposition = "session"): boolean =>
  withoutParameters(disposition).toLowerCase() === "session";

/** The session description of a message, as a copy. */
export function sdpOf(message: SipMessage): string | undefined {
  const { body, headers } = message;
  if (body.length === 0) return undefined;
  if (headers.get("content-type") === SDP && !headers.has("content-disposition")) return body.toString("latin1");
  const part = bodyParts(message)?.find((one) => mediaType(one) === SDP && describesSession(one.disposition));
  return part?.content.toString("latin1") || undefined;
}
