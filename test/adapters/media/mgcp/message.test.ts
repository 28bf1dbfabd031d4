/** The codec, against the examples of RFC 3435. */
import { expect, test } from "vitest";
import { endpointOf } from "../../../../adapters/common/settings/endpoint-names.js";
import { readDescriptor } from "../../../../adapters/media/mgcp/descriptor.js";
import { countsOf, listOf, parameter, parseMessage, splitDatagram } from "../../../../adapters/media/mgcp/message.js";
import { matcherOf } from "../../../../adapters/media/mgcp/wildcards.js";

test("a notification is read (F.2)", () => {
  const message = parseMessage(
    "NTFY 2002 aaln/1@rgw-2567.whatever.net MGCP 1.0\r\nN: ca@ca1.whatever.net:5678\r\nX: 0123456789AC\r\nO: L/hd,D/9,D/1\r\n",
  );
  expect(message).toMatchObject({ kind: "command", verb: "NTFY", id: 2002, endpoint: "aaln/1@rgw-2567.whatever.net" });
  expect([parameter(message, "N"), listOf(message, "O")]).toEqual(["ca@ca1.whatever.net:5678", ["L/hd", "D/9", "D/1"]]);
});

test("case, white space, leading zeros and bare line feeds make no difference (§3.1, §3.2.1)", () => {
  const message = parseMessage("rsip \t 0001200  *@gw \tmgcp  1.0\nrm:graceful\nRD :  300");
  expect(message).toMatchObject({
    verb: "RSIP",
    id: 1200,
    version: "1.0",
    parameters: ["RM", "graceful", "RD", "300"],
  });
});

test("the counts of a deleted connection are read (F.5)", () => {
  const response = (counts) => parseMessage(`250 1210 OK\r\nP: ${counts}\r\n`);
  expect(countsOf(response("PS=1245, OS=62345, PR=780, OR=45123, PL=10, JI=27, LA=48"))).toEqual({
    packetsSent: 1245,
    packetsReceived: 780,
    packetsLost: 10,
    jitter: 27,
  });
  expect(Object.values(countsOf(response("X-PS=9,pr=5,PL=-2")))).toEqual([null, 5, -2, null]);
});

test("a comma inside an event's parameters separates nothing", () => {
  const message = parseMessage('200 1 OK\r\nS: T/ct(in=co1,out=co2), L/ci(10/14,"a,(b"),G/rt\r\nS: T/lb\r\n');
  expect(listOf(message, "S")).toEqual(["T/ct(in=co1,out=co2)", 'L/ci(10/14,"a,(b")', "G/rt", "T/lb"]);
});

test("piggy-backed messages are split (§3.5.5)", () => {
  const second = "DLCX 1244 card23/21@tgw-7.example.net MGCP 1.0\r\nC: A3C47F21456789F0\r\nI: FDE234C8\r\n";
  expect(splitDatagram(`200 2005 OK\r\n.\r\n${second}`)).toEqual(["200 2005 OK\r\n", second]);
});

test.each([
  ["", undefined],
  ["200 OK\r\n", undefined],
  ["NTFY 0 a@b MGCP 1.0\r\n", undefined],
  ["NTFY 1234567890 a@b MGCP 1.0\r\n", undefined],
  ["200 7 OK\r\nno colon\r\n", undefined],
  ["NTFY 7\r\n", 7],
  ["NTFY 7 nodomain MGCP 1.0\r\n", 7],
  ["NTFY 7 a@b\r\n", 7],
  ["NTFY 7 a@b MGCP 1.0\r\n: x\r\n", 7],
])("%j is malformed, and can be answered as %s", (text, id) => {
  expect(parseMessage(text)).toMatchObject({ kind: "malformed", id });
});

test.each([
  ["c=IN IP4 128.96.41.1\nm=audio 3456 RTP/AVP 0 96\na=rtpmap:96 G726-32/8000\n", "128.96.41.1", { pcmu: 0 }],
  [
    "c=IN IP4 10.0.0.1\nm=audio 3456 RTP/AVP 96\nc=IN IP6 2001:DB8::0:1\na=rtpmap:96 CLEARMODE\n",
    "2001:db8::1",
    { clearmode: 96 },
  ],
  [
    "c=IN IP4 10.0.0.1\nm=audio 3456 RTP/AVP 8\na=rtpmap:101 telephone-event/8000\nm=image 9 udptl t38\nc=IN IP4 10.0.0.2\n",
    "10.0.0.1",
    { pcma: 8 },
  ],
  ["c=IN IP4 0.0.0.0\nm=audio 3456 RTP/AVP 8\n", "10.0.0.9", { pcma: 8 }],
])("a descriptor gives its audio stream's address and formats (%#)", (sdp, host, types) => {
  expect(readDescriptor(`v=0\n${sdp}`, "10.0.0.9")).toEqual({ host, port: 3456, types });
});

test.each([
  "c=IN IP4 gw.example\nm=audio 3456 RTP/AVP 8\n",
  "c=IN IP4 10.0.0.1\nm=audio 0 RTP/AVP 8\n",
  "c=LOCAL EPN X35V3+A4/13\nm=audio 0 LOCAL 0\n",
])("no peer can send to %j", (sdp) => {
  expect(readDescriptor(`v=0\n${sdp}`, "10.0.0.9")).toBeUndefined();
});

test.each([
  ["*@mg", [1, 2, 3, 4]],
  ["DS/e1-1/*@MG", [1, 2, 3]],
  ["ds/*/1@mg", [1, 4]],
  ["ds/e1-1/[1,10-12]@mg", [1, 3]],
  ["ds/e1-[2-3]/*@mg", [4]],
  ["*@other", []],
])("%s names the endpoints %j", (pattern, expected) => {
  const names = ["ds/e1-1/1@mg", "ds/e1-1/2@mg", "ds/e1-1/11@mg", "ds/e1-2/1@mg"];
  expect(names.filter(matcherOf(pattern))).toEqual(expected.map((number) => names[number - 1]));
});

test.each([
  ["ds/e1-1/{circuit}@mg", 17, "ds/e1-1/17@mg"],
  ["ds/e1-2/{circuit-32}@mg", 33, "ds/e1-2/1@mg"],
  ["ds/e1-{circuit/32+1}/{circuit%32}@mg", 95, "ds/e1-3/31@mg"],
  ["rtpbridge/{circuit:x}@mgw", 26, "rtpbridge/1a@mgw"],
  ["ds/{circuit-32}@mg", 31, undefined],
])("the pattern %s gives circuit %i the endpoint %s", (pattern, circuit, name) => {
  expect(endpointOf(pattern, circuit)).toBe(name);
});
