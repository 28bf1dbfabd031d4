/** Rules of RFC 3204, 3264, 3398 and 3966 that only an unusual peer brings into play, through the whole gateway. */
import { describe, expect, test } from "vitest";
import { NUMBER } from "../../support/bench.js";
import { callsIsup, callsSip } from "../../support/sip.js";
import { benchWith, dialsSoft, invites, SIP_I } from "./interworking/steps.js";

const dropped = (world, reason) => world.metric("dropped_messages_total", { layer: "sip", reason });
const sdp = (timing, ...lines) =>
  ["v=0", "o=- 1 1 IN IP4 127.0.0.1", "s=-", "c=IN IP4 127.0.0.1", `t=${timing}`, ...lines, ""].join("\r\n");

describe("offer and answer", () => {
  test.each([
    ["sendonly", "recvonly"],
    ["inactive", "inactive"],
  ])("a peer that answered %s, and then offers that same SDP, is answered %s", async (theirs, ours) => {
    const { soft, b } = await benchWith();
    callsIsup(soft, b);
    soft.sends("re-INVITE", { sdp: false });
    soft.receives("200", { direction: "sendrecv" });
    soft.sends("ACK", { sdp: true, direction: theirs });
    b.receives("CPG");
    const answers = [1, 2].map(() => {
      soft.sends("re-INVITE", { direction: theirs });
      const answer = soft.receives("200", { direction: ours });
      soft.sends("ACK");
      return answer.sdp;
    });
    expect(answers[1]).toBe(answers[0]);
  });

  test("an answer has the offer's t= line", async () => {
    const { soft, b } = await benchWith();
    const answer = callsIsup(soft, b, { sdp: sdp("2873397496 2873404696", "m=audio 6000 RTP/AVP 8") });
    expect(answer.sdp).toContain("\r\nt=2873397496 2873404696\r\n");
  });

  test("our later offer gives no new meaning to a payload type of the peer's", async () => {
    const { soft, b } = await benchWith();
    callsIsup(soft, b, { sdp: sdp("0 0", "m=audio 6000 RTP/AVP 8 101", "a=rtpmap:101 telephone-event/16000") });
    soft.sends("re-INVITE", { sdp: false });
    expect(soft.receives("200", { formats: "8 0 127" }).sdp).toContain("a=rtpmap:127 telephone-event/8000");
    soft.sends("ACK", { sdp: true, formats: "8 127" });
  });
});

describe("an ISUP body", () => {
  // Q.763: an IAM from a payphone, with the called number 1.
  const IAM = "\x01\x00\x20\x01\x0f\x00\x02\x00\x03\x84\x10\x01";
  const carrying = (version, disposition, isup = IAM) => ({
    called: NUMBER.b,
    sdp: false,
    headers: { "Content-Type": 'multipart/mixed; boundary="a b"' },
    body: [
      "a preamble",
      "--a b ",
      "Content-Type: application/SDP; charset=ISO-10646",
      "",
      sdp("0 0", "m=audio 6000 RTP/AVP 8"),
      "--a b",
      `Content-Type: application/ISUP; version=${version}`,
      ...(disposition ? [`Content-Disposition: ${disposition}`] : []),
      "",
      isup,
      "--a b--",
      "an epilogue",
    ].join("\r\n"),
  });

  test.each([
    ["on a trunk without SIP-I", {}, carrying("itu-t92+", "signal; handling=required")],
    ["of ANSI", SIP_I, carrying("ansi00", "signal; handling=required")],
    ["of ANSI, with no disposition", SIP_I, carrying("ansi00")],
    [
      "for 384 kbit/s",
      SIP_I,
      carrying("itu-t92+", "signal;handling=required", `${IAM.slice(0, 5)}\x08${IAM.slice(6)}`),
    ],
  ])("that is required, and is %s, gets 415", async (_, keys, fields) => {
    const { soft, b } = await benchWith(keys);
    soft.sends("INVITE", fields);
    const { accept } = soft.receives("415", { cause: undefined }).headers;
    expect([accept.includes("application/sdp"), b.inbox]).toEqual([true, []]);
  });

  test("that is required by an untrusted SIP-I peer is filtered out", async () => {
    const world = await benchWith({ isup: true });
    expect(invites(world, carrying("itu-t92+", "signal;handling=required")).category).toBe(10);
    expect(await dropped(world, "isup-untrusted")).toBe(1);
  });

  test.each(["", "\r\n"])("is read with %j after its end", async (tail) => {
    expect(invites(await benchWith(SIP_I), carrying("itu-t92+", undefined, IAM + tail)).category).toBe(15);
  });

  test("in a CANCEL is counted", async () => {
    const world = await benchWith(SIP_I);
    invites(world);
    world.soft.sends("CANCEL", { isup: { type: "REL", cause: 17 } });
    world.soft.receives("200");
    world.soft.receives("487");
    world.b.receives("REL", { cause: 16 });
    expect(await dropped(world, "isup-unexpected")).toBe(1);
  });
});

test.each([
  [{ isup: true }, "isup-withheld"],
  [{}, "signal-not-carried"],
  [SIP_I, "signal-not-carried"],
])("USR and APM for a peer with %j that has sent no ISUP are counted as %s", async (keys, reason) => {
  const world = await benchWith(keys);
  callsSip(world.a, world.soft);
  for (const hex of ["2d020004000d0aff", "4101780381808000"]) world.a.sendsHex(hex);
  expect(await dropped(world, reason)).toBe(2);
});

test.each([
  [{ countryCode: "1" }, "2125550123"],
  [{ countryCode: "1", phoneContext: true }, "2125550123;phone-context=+1"],
  [{ countryCode: "44", phoneContext: true }, "+12125550123"],
])("with %j the called number is %s", async (keys, user) => {
  expect(dialsSoft(await benchWith(keys)).uri).toBe(`sip:${user}@127.0.0.1:5080;user=phone`);
});

test("with hopFactor 0, an INVITE whose Max-Forwards is 0 reaches ISUP, and no other SIP peer", async () => {
  const world = await benchWith({ hopFactor: 0 });
  const headers = { "Max-Forwards": 0 };
  expect(invites(world, { headers })["0x3d"]).toBeUndefined();
  world.soft.sends("INVITE", { called: NUMBER.carrier, headers });
  world.soft.receives("483");
});
