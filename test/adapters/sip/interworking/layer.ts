/** The translation layer by itself: SIP text and ISUP octets go in, and come out. */

import { section } from "../../../../adapters/common/settings/values.js";
import { interworkingKeys, sipSchema, Translator } from "../../../../adapters/sip/interworking/index.js";
import { parseMessage } from "../../../../adapters/sip/message/parser.js";
import { lines, writeRequest, writeResponse } from "../../../../adapters/sip/message/writer.js";
import { isupSchema, readBody } from "../../../../adapters/ss7/isup/body.js";
import { loadMapping } from "../../../../mappings/load.js";
import { Findings } from "../../../../mappings/problems.js";

export const PROFILES = ["rfc3398", "q1912.5-2004", "ts29.163"];
export const HOSTS = { local: "gw.example", peer: "peer.example" };
export const SIP_I = { isup: true, trusted: true };

const findings = new Findings();
const isup = loadMapping(isupSchema, [], findings);
const mappings = Object.fromEntries(PROFILES.map((name) => [name, loadMapping(sipSchema, [], findings, [name])]));
findings.throwIfAny();
const keys = section(interworkingKeys);

export function profileWith(written = {}, ignored = []) {
  const settings = keys.parse(written);
  return {
    mapping: mappings[settings.profile],
    isup,
    settings,
    countryCode: "33",
    ignored: (what) => ignored.push(what),
  };
}

const observer = { fired: () => undefined };
export const incoming = (written, ignored) => new Translator(profileWith(written, ignored), observer, false);
export const outgoing = (written, ignored) => new Translator(profileWith(written, ignored), observer, true);
export const eventOf = (body) => readBody(body, isup, undefined);

const ROUTING = [
  ["Via", "SIP/2.0/UDP gw.example;branch=z9hG4bK1"],
  ["Call-ID", "1"],
];

/** The octets of the INVITE that a leg would send. */
export function inviteOctets({ uri, from, to, maxForwards, ...content }) {
  const own = { From: `${from};tag=1`, To: to, CSeq: "1 INVITE", "Max-Forwards": String(maxForwards) };
  return writeRequest("INVITE", uri, lines([...ROUTING, ...Object.entries(own)]), content);
}

export const replyOctets = ({ status = 200, ...content }) => writeResponse(status, lines(ROUTING), content);

/** A message whose headers are written as they are given. `isup` is its whole body. */
export function message(startLine, headers = {}, isup = undefined) {
  const all = {
    ...Object.fromEntries(ROUTING),
    From: "<sip:+33612345678@peer.example>;tag=1",
    To: `<${/^[A-Z]+ (\S+)/.exec(startLine)?.[1] ?? "sip:gw.example"}>`,
    CSeq: `1 ${/^[A-Z]+(?= )/.exec(startLine)?.[0] ?? "INVITE"}`,
    ...(isup && {
      "Content-Type": "application/ISUP;version=itu-t92+",
      "Content-Disposition": "signal;handling=optional",
    }),
    ...headers,
  };
  const head = [startLine, ...Object.entries(all).map((header) => header.join(": ")), "", ""].join("\r\n");
  return parseMessage(Buffer.concat([Buffer.from(head), isup ?? Buffer.alloc(0)]));
}

export const invite = (headers, isup, uri = "sip:+33199001234@gw.example") =>
  message(`INVITE ${uri} SIP/2.0`, headers, isup);
