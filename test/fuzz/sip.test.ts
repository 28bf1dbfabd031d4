/** The SIP stack against damaged messages, and against a network that loses, repeats and delays them. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { bodyParts } from "../../adapters/sip/message/body.js";
import { Framer } from "../../adapters/sip/message/framer.js";
import { parseMessage } from "../../adapters/sip/message/parser.js";
import { isSdpFailure, parseSdp, writeSdp } from "../../adapters/sip/sdp/sdp.js";
import { CLEARING, compose, OURS, sdp, stack } from "../support/sip-peer.js";
import { damaged, runs } from "./damage.js";

const octets = (text) => Buffer.from(text, "latin1");
const head = (method) => [
  "Via: SIP/2.0/UDP [2001:db8::2]:5060;branch=z9hG4bK1;rport, SIP/2.0/TCP far",
  'f: "A \\"B\\"" <sip:+1;npdi@a.example;user=phone>;tag=1',
  "To: tel:+2",
  "Call-ID: x@y",
  `CSeq: 1 ${method}`,
  "Contact: <sip:a@192.0.2.2:5060;transport=udp>",
  "Record-Route: <sip:192.0.2.2;lr>,\r\n <sip:p.example>",
  "Require: 100rel",
  "Session-Expires: 90;refresher=uas",
];
const multipart = `--b\r\nContent-Type: application/sdp\r\n\r\n${sdp(5000)}\r\n--b\r\nContent-Type: application/isup\r\n\r\n\x01\0\r\n\r\n--b--\r\n`;
const MESSAGES = [
  compose("INVITE sip:+2@b.example SIP/2.0", head("INVITE"), sdp(5000)),
  compose("INVITE tel:+2 SIP/2.0", [...head("INVITE"), "Content-Type: multipart/mixed;boundary=b"], multipart),
  compose("CANCEL sip:+2@b.example SIP/2.0", head("CANCEL")),
  compose("SIP/2.0 200 OK", head("INVITE"), sdp(5000)),
].map(octets);

test("whatever arrives causes no fault, and whatever we send back has no stray line end", async () => {
  const { network, peer, calls, clock, reports, endpoint } = await stack();
  let replies = 0;
  network.udp.fate = (deliver, bytes, from) => {
    if (from.host !== OURS.host) return deliver();
    replies++;
    expect(bytes.toString("latin1").split("\r\n\r\n")[0].replaceAll("\r\n", "")).not.toMatch(/[\r\n]/);
  };
  const property = fc.property(damaged(MESSAGES), (bytes) => {
    const message = parseMessage(bytes);
    if (message.kind !== "malformed") bodyParts(message);
    peer.socket.send(bytes, OURS);
    for (const { session } of calls.splice(0)) session.answer({ sdp: sdp(4000) });
    clock.advance(100_000);
    expect([reports.faults, endpoint.counts.sessions, endpoint.counts.transactions]).toEqual([[], 0, 0]);
  });
  fc.assert(property, runs(3000));
  expect(replies).toBeGreaterThan(1000);
});

test("a stream gives the same messages however it is cut", () => {
  function framed(stream, size) {
    const seen = [];
    const framer = new Framer({
      framed: (_, bytes) => seen.push(bytes.toString("hex")),
      pinged() {},
      lost: () => seen.push("lost"),
    });
    for (let at = 0; at < stream.length; at += size) framer.push(stream.subarray(at, at + size));
    return seen;
  }
  const property = fc.property(damaged(MESSAGES), fc.integer({ min: 1, max: 700 }), (bytes, size) => {
    const stream = Buffer.concat([MESSAGES[0], bytes, MESSAGES[1]]);
    expect(framed(stream, size)).toEqual(framed(stream, stream.length));
  });
  fc.assert(property, runs(500));
});

test("SDP that can be read can be written and read again", () => {
  const property = fc.property(
    damaged([octets(sdp(5000, "b=AS:64", "a=sendonly", "m=image 0 udptl t38"))]),
    (bytes) => {
      const read = parseSdp(bytes.toString("latin1"));
      if (!isSdpFailure(read)) expect(parseSdp(writeSdp(read)).media?.length).toBe(read.media.length);
    },
  );
  fc.assert(property, runs(2000));
});

const ACTIONS = {
  ring: (session) => session.progress(183, { sdp: sdp(4000) }),
  answer: (session) => session.answer({ sdp: sdp(4000) }),
  hangUp: (session) => session.hangUp(CLEARING),
  offer: (session, port) => session.offer(sdp(port)),
  ask: (session) => session.offer(undefined),
  accept: (session, port) => session.acceptOffer(sdp(port)),
  refuse: (session) => session.refuseOffer(488),
  acknowledge: (session, port) => session.acknowledge(sdp(port)),
  info: (session) => session.info({}),
};

test("whatever two users do, and whatever the network does, both sessions close once and leave nothing", async () => {
  const step = fc.record({
    action: fc.constantFrom("answer", "accept", "offer", ...Object.keys(ACTIONS)),
    callee: fc.boolean(),
    wait: fc.constantFrom(0, 0, 10, 10, 600, 5000, 50_000),
  });
  const fates = fc.array(fc.constantFrom([5], [5], [5], [5], [], [5, 700], [900]), { minLength: 1, maxLength: 30 });
  const profile = { reliable: true, sessionExpires: 90 };
  const near = await stack({ profile });
  const { clock, network } = near;
  const far = await stack({ profile, clock, network, settings: { listen: [{ host: "192.0.2.3", port: 5062 }] } });
  const target = { transport: "udp", host: "192.0.2.3", port: 5062 };

  const property = fc.property(
    fc.array(step, { maxLength: 25, size: "max" }),
    fates,
    fc.boolean(),
    (steps, delays, late) => {
      let count = 0;
      network.udp.fate = (deliver) => {
        for (const delay of delays[count++ % delays.length]) clock.schedule(delay, deliver);
      };
      const caller = near.dial({ target, sdp: late ? undefined : sdp(4000) });
      clock.advance(20);
      for (const [index, { action, callee, wait }] of steps.entries()) {
        const side = callee ? far.calls[0] : caller;
        if (side) ACTIONS[action](side.session, 6000 + index);
        clock.advance(wait);
      }
      caller.session.hangUp(CLEARING);
      clock.advance(100_000);
      for (const { session } of far.calls) session.hangUp(CLEARING);
      clock.advance(100_000);
      for (const { user } of [caller, ...far.calls.splice(0)]) {
        const names = user.heard().map(([name]) => name);
        expect(names.slice(names.findIndex((name) => name === "ended" || name === "closed")).join()).toMatch(
          /^(ended,)?closed$/,
        );
      }
      near.expectNothingLeft();
      far.expectNothingLeft();
      expect([...near.reports.faults, ...far.reports.faults]).toEqual([]);
    },
  );
  fc.assert(property, runs(1000));
});
