/** Offers and answers, against the rules of RFC 3264, RFC 4040 and RFC 4733. */
import { expect, test } from "vitest";
import { carries, kindOfOffer } from "../../../../adapters/sip/speech/speech.js";
import { events, linesOf, PEER, rig, sdp, sdpAt, streamsOf, versionOf } from "./rig.js";

const CLEARMODE = ["audio 6000 RTP/AVP 99", "rtpmap:99 clearmode/8000"];

test("a first offer has both laws and the sixteen keys, at the advertised address", async () => {
  const { leg } = await rig({ media: { advertise: "203.0.113.7" } });
  expect(linesOf(leg("speech").speech.offer())).toEqual([
    "v=0",
    expect.stringMatching(/^o=- \d+ 1 IN IP4 203\.0\.113\.7$/),
    "s=-",
    "c=IN IP4 203.0.113.7",
    "t=0 0",
    "m=audio 20000 RTP/AVP 8 0 101",
    "a=rtpmap:8 PCMA/8000",
    "a=rtpmap:0 PCMU/8000",
    "a=rtpmap:101 telephone-event/8000",
    "a=fmtp:101 0-15",
    "a=ptime:20",
    "a=sendrecv",
  ]);
});

test("the trunk's keys and the call's kind decide what is offered", async () => {
  const { leg, context } = await rig();
  const offer = (kind, keys) => streamsOf(leg(kind, keys).speech.offer());
  expect(offer("speech", { codecs: "pcmu", dtmf: "inband", packetTime: "30ms" })).toEqual([
    "m=audio 20000 RTP/AVP 0",
    "a=rtpmap:0 PCMU/8000",
    "a=ptime:30",
    "a=sendrecv",
  ]);
  expect(offer("unrestricted-64k").slice(0, 2)).toEqual(["m=audio 20002 RTP/AVP 97", "a=rtpmap:97 CLEARMODE/8000"]);
  expect(carries(context.settings, "other")).toBe(false);
  expect(carries({ codecs: ["pcma"] }, "unrestricted-64k")).toBe(false);
});

test("an answer keeps the offer's order, numbers and streams, and refuses the others with port 0", async () => {
  const { speech } = (await rig()).leg();
  const audio = ["m=audio 6000 RTP/AVP 18 0 8 100 96", "rtpmap:100 telephone-event/16000", events(96), "ptime:30"];
  const streams = [
    "m=video 0 RTP/AVP 31",
    "m=audio 0 RTP/SAVP 8",
    "m=audio 20000 RTP/AVP 0 96",
    "a=rtpmap:0 PCMU/8000",
    "a=rtpmap:96 telephone-event/8000",
    "a=fmtp:96 0-15",
    "a=ptime:30",
    "a=sendrecv",
    "m=image 0 udptl t38",
  ];
  const offer = sdp("video 6002 RTP/AVP 31 34", "m=audio 6006 RTP/SAVP 8", ...audio, "m=image 6004 udptl t38");
  expect(streamsOf(speech.answer(offer))).toEqual(streams);
  expect(streamsOf(speech.offer())).toEqual(streams);
  expect(streamsOf(speech.offer(true))[2]).toBe("m=audio 20000 RTP/AVP 0 8 96");
});

test.each([
  ["G.729 alone", sdp("audio 6000 RTP/AVP 18 101", events(101)), 305],
  ["another codec on G.711's number", sdp("audio 6000 RTP/AVP 8", "rtpmap:8 opus/48000/2"), 305],
  ["G.711 at 16 kHz", sdp("audio 6000 RTP/AVP 96", "rtpmap:96 PCMA/16000"), 305],
  ["SRTP", sdp("audio 6000 RTP/SAVP 8"), 302],
  ["T.38", sdp("image 6000 udptl t38"), 304],
  ["port 0", sdp("audio 0 RTP/AVP 8"), 304],
  ["IPv6 to an IPv4 gateway", sdpAt("2001:db8::1", "audio 6000 RTP/AVP 8"), 301],
  ["a host name", sdpAt("media.example", "audio 6000 RTP/AVP 8"), 301],
  ["multicast", sdpAt("239.1.1.1", "audio 6000 RTP/AVP 8"), 330],
  ["our own loopback", sdpAt("127.0.0.1", "audio 6000 RTP/AVP 8"), 399],
])("an offer of %s is refused, and changes nothing", async (_, offer, warning) => {
  const { context, call } = await rig();
  const { speech } = call(sdp("audio 6000 RTP/AVP 8"));
  const before = JSON.stringify(speech.save());
  expect(kindOfOffer(context, offer, PEER)).toMatchObject({ warning, malformed: false });
  expect(speech.answer(offer)).toMatchObject({ warning });
  expect(JSON.stringify(speech.save())).toBe(before);
});

test("an offer gives the kind of call, which no later offer changes", async () => {
  const { context, leg } = await rig();
  expect(kindOfOffer(context, "hello", PEER)).toMatchObject({ malformed: true });
  expect(kindOfOffer(context, sdp("audio 6000 RTP/AVP 0"), PEER)).toBe("audio-3k1");
  expect(kindOfOffer(context, sdp(...CLEARMODE), PEER)).toBe("unrestricted-64k");
  expect(leg("audio-3k1").speech.answer(sdp(...CLEARMODE))).toMatchObject({ warning: 305 });
  expect(leg("unrestricted-64k").speech.answer(sdp("audio 6000 RTP/AVP 8"))).toMatchObject({ warning: 305 });
});

test("an answer must name a codec that was offered", async () => {
  const { speech } = (await rig()).leg("speech", { codecs: "pcma" });
  expect(speech.accept(sdp("audio 6000 RTP/AVP 8"))).toMatchObject({ warning: 399 });
  speech.offer();
  expect(speech.accept(sdp("audio 6000 RTP/AVP 0"))).toMatchObject({ warning: 305 });
  expect(speech.accept(sdp("audio 0 RTP/AVP 8"))).toMatchObject({ warning: 304 });
  expect(speech.accept(sdp("audio 6000 RTP/AVP 18 8"))).toBeUndefined();
});

test.each([
  ["ptime:5", 10],
  ["ptime:60", 40],
  ["ptime:30.0", 30],
  ["ptime:0", 20],
  ["ptime:soon", 20],
  ["maxptime:10", 10],
])("%s gives packets of %i ms", async (line, time) => {
  expect((await rig()).call(sdp("audio 6000 RTP/AVP 8", line)).answer).toContain(`a=ptime:${time}\r\n`);
});

test.each([
  [sdp("audio 6000 RTP/AVP 8", "sendonly"), "recvonly", true],
  [sdp("audio 6000 RTP/AVP 8", "inactive"), "inactive", true],
  [sdp("audio 6000 RTP/AVP 8", "recvonly"), "sendonly", false],
  [sdpAt("0.0.0.0", "audio 6000 RTP/AVP 8"), "recvonly", true],
])("a change of direction is answered by §6.1, and our next offer is sendrecv (%#)", async (offer, answered, held) => {
  const { speech } = (await rig()).call(sdp("audio 6000 RTP/AVP 8"));
  expect(streamsOf(speech.answer(offer)).at(-1)).toBe(`a=${answered}`);
  expect(speech.held).toBe(held);
  expect(streamsOf(speech.offer(true)).at(-1)).toBe("a=sendrecv");
});

test("the version rises exactly when the text changes, also after a refused offer", async () => {
  const { speech, answer } = (await rig()).call(sdp("audio 6000 RTP/AVP 8"));
  expect(speech.answer(sdp("audio 6002 RTP/AVP 8"))).toBe(answer);
  expect(speech.offer()).toBe(answer);
  speech.hold(true);
  const holding = speech.offer();
  expect([versionOf(holding), streamsOf(holding).at(-1)]).toEqual([2, "a=sendonly"]);
  speech.rollback();
  speech.hold(false);
  expect(versionOf(speech.offer())).toBe(3);
});

test("without media, a session is inactive and has no path", async () => {
  const { speech } = (await rig({ media: null })).leg();
  const answer = streamsOf(speech.answer(sdp("audio 6000 RTP/AVP 8")));
  expect([answer[0], answer.at(-1), speech.path, speech.held]).toEqual([
    "m=audio 9 RTP/AVP 8",
    "a=inactive",
    undefined,
    false,
  ]);
});
