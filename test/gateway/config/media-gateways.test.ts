/** What `check` says of media gateways and their trunks. */
import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { folderWith } from "../../support/files.js";

const BASE = `node: { pointCode: 100 }
links:
  stp: { type: m3ua, listen: "127.0.0.1:2905" }
  sip: { type: sip, listen: "127.0.0.1:5060" }
mediaGateways:
  mg: { type: mgcp, connect: "127.0.0.1:2427", listen: "127.0.0.1:2727", profile: osmo-mgw }
trunks:
  paris: { signalling: isup, link: stp, pointCode: 200, circuits: "1-15", mediaGateway: mg, endpoint: "ds/e1-1/{circuit}@mg" }
  soft: { signalling: sip, link: sip, peer: "127.0.0.1:5080" }
routes:
  - { prefix: 33, trunk: paris }
  - { prefix: 1, from: paris, trunk: soft }
`;
const load = (text) => loadConfiguration(folderWith({ "g.yaml": text })("g.yaml"), {});
const onParis = (keys) => BASE.replace("isup,", `isup, ${keys},`);
const withTrunk = (keys) =>
  BASE.replace("  soft:", `  lyon: { signalling: isup, link: stp, pointCode: 210, ${keys} }\n  soft:`);
const withGateway = (keys) => BASE.replace("trunks:", `  other: { type: mgcp, ${keys} }\ntrunks:`);
const warnings = (text) => load(text).warnings.map(({ cause }) => cause);

test("calls between SIP and a media gateway need no `media`", () => {
  expect(warnings(BASE)).toEqual([]);
});

test.each([
  [withTrunk('circuits: 1, rtp: { local: "127.0.0.1:4000", remote: "127.0.0.1:4100" }'), 'the gateway has no "media"'],
  [withTrunk("circuits: 1"), 'one side has neither "rtp" nor "mediaGateway"'],
  [
    withGateway('connect: "127.0.0.1:2428", listen: "127.0.0.1:2727"'),
    "no trunk has its circuits on this media gateway",
  ],
  [BASE.replace("profile:", "notifiedEntity: ca@agent, profile:"), "this has no effect with the profile osmo-mgw"],
  [BASE.replace("127.0.0.1:2427", "192.0.2.20:2427"), "on another host cannot be reached from 127.0.0.1"],
  [BASE.replace("profile:", "timers: { repeat: 5s }, profile:"), "one lost command fails a call"],
])("a doubtful file gets a warning (%#)", (text, cause) => {
  expect(warnings(text)).toEqual([expect.stringContaining(cause)]);
});

test("codecs that leave a route without speech get a warning", () => {
  const text = BASE.replace("profile:", "codecs: pcmu, profile:").replace("peer:", "codecs: [pcma, clearmode], peer:");
  expect(warnings(text)).toEqual([
    'routes[0].trunk: calls from "soft" to "paris" have no speech path, since their "codecs" have no speech codec in common',
    'routes[1].trunk: calls from "paris" to "soft" have no speech path, since their "codecs" have no speech codec in common',
  ]);
  expect(warnings(BASE.replace("profile:", "codecs: clearmode, profile:"))).toContain(
    "mediaGateways.mg.codecs: without pcma or pcmu, its circuits carry no speech call",
  );
});

test.each([
  [BASE.replace("mediaGateway: mg", "mediaGateway: mgw"), 'there is no media gateway "mgw"'],
  [BASE.replace("mediaGateway: mg", "mediaGateway: constructor"), 'there is no media gateway "constructor"'],
  [BASE.replace("mediaGateway: mg, ", ""), 'the trunk has no "mediaGateway"'],
  [BASE.replace(/, endpoint: ".*"/, ""), 'trunks.paris.endpoint: this is required with "mediaGateway"'],
  [
    BASE.replace("{circuit}", "1"),
    'circuit 2 would have the endpoint ds/e1-1/1@mg, which belongs to circuit 1 of trunk "paris"',
  ],
  [BASE.replace("{circuit}", "{cic}"), "expected an endpoint's name with {circuit} in it"],
  [BASE.replace("{circuit}", "*"), "expected an endpoint's name"],
  [BASE.replace("{circuit}@mg", "{circuit}"), "and a domain after @"],
  [BASE.replace("{circuit}", "{circuit}\\r\\nC: 1"), "expected an endpoint's name"],
  [BASE.replace("{circuit}", "{circuit-2}"), "circuit 1 would have a negative number"],
  [
    withTrunk('circuits: 47, mediaGateway: mg, endpoint: "DS/E1-1/{circuit-32}@MG"'),
    'belongs to circuit 15 of trunk "paris"',
  ],
  [BASE.replace("osmo-mgw", "cisco"), "one of rfc3435, osmo-mgw"],
  [BASE.replace("127.0.0.1:2427", "mg.example:2427"), "expected an IP address"],
  [BASE.replace("127.0.0.1:2427", "0.0.0.0:2427"), "the media gateway's own address"],
  [BASE.replace("127.0.0.1:2427", "[::1]:2427"), "the other IPv6"],
  [BASE.replace("2727", "2427"), "which is not the media gateway's"],
  [BASE.replace(':2427", listen: "127.0.0.1:2727', ":2727"), "which is not the media gateway's"],
  [BASE.replace(":2427", ""), 'connect: expected an address and port, such as "192.0.2.20:2427", not "127.0.0.1"'],
  [BASE.replace(/"(ds.*@mg)"/, "$1"), "a name with {circuit} in it needs quotes around it"],
  [
    withGateway('connect: "127.0.0.1:2428", listen: "127.0.0.1:2727", anyPort: true'),
    'only the port tells it from media gateway "mg"',
  ],
  [BASE.replace("2727", "5060"), 'port 5060 is used by link "sip"'],
  [`${BASE}media: { address: 127.0.0.1, ports: 2700-2800 }\n`, 'port 2727 is one of "media.ports"'],
  [withGateway('connect: "127.0.0.1:2427"'), 'media gateway "mg" has this address'],
  [withGateway('connect: "127.0.0.1:2428"'), 'to share port 2727 with media gateway "mg"'],
  [BASE.replaceAll("stp", "mg"), "a link has this name"],
  [onParis('rtp: { local: "127.0.0.1:4000", remote: "127.0.0.1:4100" }'), "has no fixed RTP ports"],
  [onParis("bearer: simulated"), "needs no simulated bearer"],
  [onParis("continuityCheck: 1"), "has no check tone"],
  [onParis("announcements: { 17: busy }"), 'the gateway has no "media" to play them on'],
])("a fault gives its cause (%#)", (text, cause) => {
  expect(() => load(text)).toThrow(cause);
});
