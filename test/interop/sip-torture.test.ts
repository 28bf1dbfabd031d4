/** The 49 messages of RFC 4475, each with the treatment that the RFC gives it. We are a user agent, and no registrar. */
import { expect, test } from "vitest";
import { parseAddress } from "../../adapters/sip/message/address.js";
import { bodyParts } from "../../adapters/sip/message/body.js";
import { parseMessage } from "../../adapters/sip/message/parser.js";
import { unescapeUser } from "../../adapters/sip/message/text.js";
import { parseUri } from "../../adapters/sip/message/uri.js";
import { OURS, read, stack } from "../support/sip-peer.js";
import { shared } from "./shared.js";

const vector = (name) => shared(`vectors/rfc4475/${name}.dat`, null);
const SILENCE = undefined;

/** Each message, whether it is well formed to the parser, and our response. 100 means that the call is accepted. */
const TREATMENTS = [
  // §3.1.1: valid messages.
  ["wsinv", true, 481], // It has a To tag.
  ["intmeth", true, 501],
  ["esc01", true, 100],
  ["escnull", true, 405],
  ["esc02", true, 501],
  ["lwsdisp", true, 200],
  ["longreq", true, 100],
  ["dblreq", true, 405],
  ["semiuri", true, 200],
  ["transports", true, 200],
  ["mpart01", true, 405],
  ["unreason", true, SILENCE],
  ["noreason", true, SILENCE],
  // §3.1.2: invalid messages.
  ["badinv01", false, 400],
  ["clerr", false, 400],
  ["ncl", false, 400],
  ["scalar02", false, 400],
  ["scalarlg", false, SILENCE],
  ["quotbal", false, 400],
  ["ltgtruri", false, 400],
  ["lwsruri", false, 400],
  ["lwsstart", false, 400],
  ["trws", false, 400],
  ["escruri", true, 400],
  ["baddate", true, 100], // An element that does not use Date should not refuse it.
  ["regbadct", true, 405], // The brackets may be inferred.
  ["badaspec", false, 400],
  ["baddn", false, 400], // The published file also lacks its blank line.
  ["badvers", false, 505],
  ["mismatch01", false, 400],
  ["mismatch02", false, 400], // 400 is acceptable beside 501.
  ["bigcode", false, SILENCE],
  // §3.2 to §3.4: semantics.
  ["badbranch", true, 200], // It may be matched as RFC 2543 does.
  ["insuf", false, 400],
  ["unkscm", true, 416],
  ["novelsc", true, 416],
  ["unksm2", true, 405],
  ["bext01", true, 420],
  ["invut", true, 415],
  ["regaut01", true, 405],
  ["multi01", false, 400],
  ["mcl01", false, 400],
  ["bcast", true, SILENCE],
  ["zeromf", true, 200],
  ["cparam01", true, 405],
  ["cparam02", true, 405],
  ["regescrt", true, 405],
  ["sdp01", true, 406],
  ["inv2543", true, 100],
];

test("every message is listed", () => expect(new Set(TREATMENTS.map(([name]) => name)).size).toBe(49));

test.each(TREATMENTS)("%s (well formed: %s) gets %s", async (name, wellFormed, status) => {
  const { network, peer, reports } = await stack();
  const sent = [];
  network.udp.fate = (deliver, bytes, from, to) =>
    from.host === OURS.host ? sent.push([read(bytes).name, to.host]) : deliver();
  peer.socket.send(vector(name), OURS);
  expect(sent).toEqual(status === SILENCE ? [] : [[status, peer.target.host]]);
  expect(reports.malformed.length).toBe(wellFormed ? 0 : 1);
});

test("the valid messages are read rightly", () => {
  const parsed = (name) => parseMessage(vector(name));
  const contacts = (name) => parsed(name).headers.list("contact").map(parseAddress);
  const wsinv = parsed("wsinv");
  expect(wsinv).toMatchObject({
    toTag: "1918181833n",
    fromTag: "98asjd8",
    cseq: 9,
    via: { host: "192.0.2.2", branch: "390skdjuw" },
  });
  expect([wsinv.from.name, wsinv.headers.list("via").length, wsinv.body.length]).toEqual(['J Rosenberg \\"', 3, 150]);
  expect(unescapeUser(parseUri(parsed("esc01").uri).user)).toBe("sips:user@example.com");
  expect(contacts("escnull").map(({ uri }) => unescapeUser(parseUri(uri).user))).toEqual(["\0", "\0\0"]);
  expect(contacts("esc02").length).toBe(2);
  expect(parseUri(parsed("semiuri").uri)).toMatchObject({ user: "user;par=u%40example.net", host: "example.com" });
  expect(parsed("dblreq").body.length).toBe(0);
  expect(bodyParts(parsed("mpart01")).map(({ type }) => type)).toEqual(["text/plain", "application/octet-stream"]);
  expect([contacts("cparam01")[0].parameters, contacts("cparam02")[0].parameters]).toEqual([";unknownparam", ""]);
});
