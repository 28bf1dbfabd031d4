import { expect, test } from "vitest";
import { answerDirection, directionOf } from "../../../../adapters/sip/sdp/direction.js";
import { addressOf, attribute, formatAttribute, parseSdp, writeSdp } from "../../../../adapters/sip/sdp/sdp.js";

const OFFER = `v=0
o=+33123456789 9007199254740993 9007199254740993 IN IP4 192.0.2.2
s=Call from Alice
p=+33 1 23 45 67 89
c=IN IP4 192.0.2.2
t=0 0
a=sendonly
m=audio 49170 RTP/AVP 8 96
b=AS:64
a=rtpmap:96 telephone-event/8000
a=ptime:20
m=image 49172/2 udptl t38
c=IN IP6 2001:db8::2
a=inactive
`;

test("streams take the session's address and direction unless they have their own", () => {
  const sdp = parseSdp(OFFER);
  expect(sdp.media.map((one) => [one.type, one.port, addressOf(sdp, one), directionOf(sdp, one)])).toEqual([
    ["audio", 49170, "192.0.2.2", "sendonly"],
    ["image", 49172, "2001:db8::2", "inactive"],
  ]);
  const [audio] = sdp.media;
  expect([attribute(audio, "ptime"), attribute(audio, "pt"), formatAttribute(audio, "rtpmap", "96")]).toEqual([
    "20",
    undefined,
    "telephone-event/8000",
  ]);
});

test("what is written again names nobody", () => {
  expect(writeSdp(parseSdp(OFFER)).split("\r\n")).toEqual([
    ...["v=0", "o=- 0 0 IN IP4 0.0.0.0", "s=-", "c=IN IP4 192.0.2.2", "t=0 0", "a=sendonly"],
    ...["m=audio 49170 RTP/AVP 8 96", "b=AS:64", "a=rtpmap:96 telephone-event/8000", "a=ptime:20"],
    ...["m=image 49172 udptl t38", "c=IN IP6 2001:db8::2", "a=inactive", ""],
  ]);
});

test.each([
  ["hello", "SDP does not start with v=0"],
  [OFFER.replace("49170", "70000"), "an m= line is malformed"],
  [OFFER.replace("c=IN IP4 192.0.2.2\n", ""), "a stream has no c= line"],
  [OFFER.replace("a=ptime:20", "a=x\rm=video"), "a line of SDP is malformed"],
])("bad SDP is refused (%#)", (text, message) => expect(parseSdp(text).message).toBe(message));

test("directions are answered as RFC 3264 §6.1 says, and 0.0.0.0 receives nothing", () => {
  const offers = ["sendrecv", "sendonly", "recvonly", "inactive"];
  expect(offers.map((offered) => answerDirection(offered))).toEqual(["sendrecv", "recvonly", "sendonly", "inactive"]);
  expect(offers.map((offered) => answerDirection(offered, "sendonly"))).toEqual([
    "sendonly",
    "inactive",
    "sendonly",
    "inactive",
  ]);
  const old = parseSdp("v=0\r\nc=IN IP4 0.0.0.0\r\nm=audio 4000 RTP/AVP 0\r\n");
  expect(directionOf(old, old.media[0])).toBe("sendonly");
});
