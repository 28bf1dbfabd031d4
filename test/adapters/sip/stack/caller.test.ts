import { expect, test } from "vitest";
import { CLEARING, sdp, stack } from "../../../support/sip-peer.js";

const reliably = (rseq) => ["Require: 100rel", `RSeq: ${rseq}`];

test("a call is set up and cleared, and every message is traced", async () => {
  const { peer, dial, expectNothingLeft } = await stack();
  const { session, user } = dial({ maxForwards: 12, headers: [["Privacy", "id"]] });
  const invite = peer.receives("INVITE");
  expect(invite.text.replace(/[\da-f]{16,}/g, "X").split("\r\n")).toEqual([
    "INVITE sip:300@192.0.2.2 SIP/2.0",
    "Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bKX;rport",
    "From: <sip:200@192.0.2.1>;tag=X",
    "Call-ID: X",
    "To: <sip:300@192.0.2.2>",
    "CSeq: 1 INVITE",
    "Max-Forwards: 12",
    "Contact: <sip:192.0.2.1:5060>",
    "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, INFO",
    "Supported: 100rel, timer",
    "Privacy: id",
    "Content-Type: application/sdp",
    `Content-Length: ${invite.body.length}`,
    "",
    ...sdp(4000).replace("peer 7 7 IN IP4 192.0.2.2", "- 536870912 1 IN IP4 192.0.2.1").split("\r\n"),
  ]);
  peer.responds(invite, 100);
  peer.responds(invite, 183, [], sdp(5000));
  peer.responds(invite, 180);
  peer.responds(invite, 200);
  const ack = peer.receives("ACK");
  expect([ack.start, ack.header("CSeq")]).toEqual(["ACK sip:peer@192.0.2.2:5060 SIP/2.0", "1 ACK"]);
  expect(ack.header("Via")).not.toBe(invite.header("Via"));
  session.hangUp(CLEARING);
  const bye = peer.receives("BYE");
  expect([bye.header("CSeq"), bye.header("Subject")]).toEqual(["2 BYE", "BYE"]);
  peer.responds(bye, 200);
  expect(user.heard()).toEqual([
    ["provisional", 100, undefined],
    ["provisional", 183, sdp(5000)],
    ["provisional", 180, sdp(5000)],
    ["answered", sdp(5000)],
    ["closed"],
  ]);
  expect(user.trace.join(" ")).toBe(">INVITE <100 <183 <180 <200 >ACK >BYE <200");
  peer.responds(invite, 200);
  expect(peer.receives("ACK").text).toBe(ack.text);
  expectNothingLeft();
});

/** The times, in seconds, at which the peer gets a message. */
function arrivals(clock, peer, seconds) {
  const times = [];
  for (let half = 0; half <= 2 * seconds; half++) {
    for (const _ of peer.drain()) times.push(half / 2);
    clock.advance(500);
  }
  return times;
}

test("timer A doubles without a cap, and timer B ends the call", async () => {
  const { clock, peer, dial, expectNothingLeft } = await stack();
  const { user } = dial();
  expect(arrivals(clock, peer, 33)).toEqual([0, 0.5, 1.5, 3.5, 7.5, 15.5, 31.5]);
  expect(user.heard()).toEqual([["ended", "timeout"], ["closed"]]);
  expectNothingLeft();
});

test("timer E stops doubling at T2, and timer F closes the session", async () => {
  const { clock, peer, outgoing, expectNothingLeft } = await stack();
  const { session, user } = outgoing();
  session.hangUp(CLEARING);
  expect(arrivals(clock, peer, 33)).toEqual([0, 0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5]);
  expect(user.heard()).toEqual([["closed"]]);
  expectNothingLeft();
});

test("CANCEL waits for a provisional response, and each copy of the 487 is acknowledged after the call has gone", async () => {
  const { peer, dial, endpoint, expectNothingLeft } = await stack();
  const { session, user } = dial();
  const invite = peer.receives("INVITE");
  session.hangUp(CLEARING);
  expect(peer.drain()).toEqual([]);
  peer.responds(invite, 100);
  const cancel = peer.receives("CANCEL");
  expect(["Via", "CSeq", "Subject"].map(cancel.header)).toEqual([invite.header("Via"), "1 CANCEL", "CANCEL"]);
  peer.responds(cancel, 200);
  peer.responds(invite, 487);
  const ack = peer.receives("ACK");
  expect([ack.header("Via"), ack.header("To")]).toEqual([invite.header("Via"), "<sip:300@192.0.2.2>;tag=theirs"]);
  expect([user.heard(), endpoint.counts.sessions, session.status]).toEqual([[["closed"]], 0, 487]);
  peer.responds(invite, 487);
  peer.receives("ACK");
  expectNothingLeft();
});

test("a cancelled INVITE that never gets its final response is given up", async () => {
  const { peer, dial, expectNothingLeft } = await stack();
  const { session, user } = dial();
  peer.responds(peer.receives("INVITE"), 180);
  session.hangUp(CLEARING);
  peer.responds(peer.receives("CANCEL"), 200);
  expectNothingLeft();
  expect(user.heard().at(-1)).toEqual(["closed"]);
});

test("a 200 that crosses our CANCEL gets ACK and BYE by its route set, and is no answer", async () => {
  const { peer, peerAt, dial, expectNothingLeft } = await stack();
  const proxy = peerAt("192.0.2.9");
  const { session, user } = dial();
  const invite = peer.receives("INVITE");
  peer.responds(invite, 100);
  user.heard();
  session.hangUp(CLEARING);
  peer.responds(peer.receives("CANCEL"), 200);
  peer.responds(invite, 200, ["Record-Route: <sip:192.0.2.9;lr>"], sdp(5000));
  expect(proxy.receives("ACK").all("Route")).toEqual(["<sip:192.0.2.9;lr>"]);
  proxy.responds(proxy.receives("BYE"), 200);
  expect(user.heard()).toEqual([["closed"]]);
  expectNothingLeft();
});

test("each fork has its own RSeq, target and SDP, and the second to answer is cleared", async () => {
  const { peer, peerAt, dial, expectNothingLeft } = await stack();
  const [a, b] = [peerAt("192.0.2.10"), peerAt("192.0.2.11")];
  const { session, user } = dial();
  const invite = peer.receives("INVITE");
  peer.responds(invite, 180, [a.contact, ...reliably(7)], sdp(5010), "a");
  peer.responds(invite, 180, [b.contact, ...reliably(7)], sdp(5011), "b");
  for (const [fork, tag] of [
    [a, "a"],
    [b, "b"],
  ]) {
    const prack = fork.receives("PRACK");
    expect([prack.header("RAck"), prack.header("To")]).toEqual(["7 1 INVITE", `<sip:300@192.0.2.2>;tag=${tag}`]);
    fork.responds(prack, 200);
  }
  peer.responds(invite, 180, [a.contact, ...reliably(7)], sdp(5010), "a");
  peer.responds(invite, 183, [a.contact, ...reliably(9)], "", "a");
  peer.responds(invite, 200, [a.contact], "", "a");
  a.receives("ACK");
  expect(user.heard()).toEqual([
    ["provisional", 180, sdp(5010)],
    ["provisional", 180, sdp(5011)],
    ["answered", sdp(5010)],
  ]);

  peer.responds(invite, 200, [b.contact], "", "b");
  b.receives("ACK");
  const bye = b.receives("BYE");
  expect(Number.parseInt(bye.header("CSeq"), 10)).toBeGreaterThan(2);
  b.responds(bye, 200);
  peer.responds(invite, 200, [b.contact], "", "b");
  expect(b.drain()).toEqual(["ACK"]);
  session.hangUp(CLEARING);
  expect(a.responds(a.receives("BYE"), 200).header("CSeq")).toBe("3 BYE");
  expectNothingLeft();
});

test("the route set is Record-Route reversed, and the preloaded Route is not reused", async () => {
  const { peer, peerAt, dial } = await stack();
  const near = peerAt("192.0.2.8", 5070);
  dial({ routes: ["sip:preloaded.example;lr"] });
  const invite = peer.receives("INVITE");
  expect(invite.all("Route")).toEqual(["<sip:preloaded.example;lr>"]);
  peer.responds(invite, 200, ["Record-Route: <sip:192.0.2.9;lr>, <sip:192.0.2.8:5070;lr=on>"], sdp(5000));
  const ack = near.receives("ACK");
  expect(ack.start).toBe("ACK sip:peer@192.0.2.2:5060 SIP/2.0");
  expect(ack.all("Route")).toEqual(["<sip:192.0.2.8:5070;lr=on>", "<sip:192.0.2.9;lr>"]);
});

test("a strict router becomes the Request-URI, and the target the last Route", async () => {
  const { peer, peerAt, dial } = await stack();
  const strict = peerAt("192.0.2.8");
  dial();
  peer.responds(
    peer.receives("INVITE"),
    200,
    ["Record-Route: <sip:192.0.2.9;lr>", "Record-Route: <sip:192.0.2.8>"],
    sdp(5000),
  );
  const ack = strict.receives("ACK");
  expect([ack.start, ...ack.all("Route")]).toEqual([
    "ACK sip:192.0.2.8 SIP/2.0",
    "<sip:192.0.2.9;lr>",
    "<sip:peer@192.0.2.2:5060>",
  ]);
});

test("a Contact with a name is looked up, and one behind NAT is passed over if the peer is symmetric", async () => {
  const { peer, peerAt, network, profile, outgoing } = await stack();
  const named = peerAt("192.0.2.20", 5080);
  network.dns.set("A media.example", ["192.0.2.20"]);
  const first = outgoing(["Contact: <sip:media.example:5080>"]);
  await new Promise(setImmediate);
  first.session.hangUp(CLEARING);
  named.receives("BYE");
  profile.symmetric = true;
  outgoing(["Contact: <sip:10.0.0.7>"]).session.hangUp(CLEARING);
  expect(peer.receives("BYE").start).toBe("BYE sip:10.0.0.7 SIP/2.0");
});

test("an INVITE without an offer has its answer in the ACK", async () => {
  const { peer, dial } = await stack();
  const { session, user } = dial({ sdp: undefined });
  const invite = peer.receives("INVITE");
  expect([invite.header("Supported"), invite.body]).toEqual(["timer", ""]);
  peer.responds(invite, 200, [], sdp(5000));
  peer.responds(invite, 200, [], sdp(5000));
  expect([user.heard(), peer.drain()]).toEqual([[["answered", sdp(5000)]], []]);
  session.acknowledge(sdp(4000));
  expect(peer.receives("ACK").body).toContain("m=audio 4000");
});

test.each(["before", "after"])("an offer in a 200 is refused in the ACK if the user hangs up %s it", async (when) => {
  const { peer, dial, expectNothingLeft } = await stack();
  const { session } = dial({ sdp: undefined });
  const invite = peer.receives("INVITE");
  if (when === "before") session.hangUp(CLEARING);
  peer.responds(invite, 200, [], sdp(5000));
  session.hangUp(CLEARING);
  expect(peer.receives("ACK").body).toContain("m=audio 0 RTP/AVP 8");
  peer.responds(peer.receives("BYE"), 200);
  expectNothingLeft();
});

test("an UPDATE in an early dialog changes that fork's SDP, and the 200 that repeats the first does not undo it", async () => {
  const { peer, dial } = await stack();
  const { session, user } = dial();
  const invite = peer.receives("INVITE");
  peer.joins(peer.responds(invite, 183, reliably(1), sdp(5000)), false);
  peer.responds(peer.receives("PRACK"), 200);
  peer.sends("UPDATE", [], sdp(5002));
  session.acceptOffer(sdp(4000));
  peer.receives(200);
  peer.responds(invite, 200, [], sdp(5000));
  peer.receives("ACK");
  expect(user.heard().slice(1)).toEqual([
    ["offered", sdp(5002)],
    ["answered", sdp(5002)],
  ]);
});

test("422 is cured in the same call, with a higher CSeq", async () => {
  const { peer, dial } = await stack({ profile: { sessionExpires: 600 } });
  const { user } = dial();
  const first = peer.receives("INVITE");
  peer.responds(first, 422, ["Min-SE: 1200"]);
  peer.receives("ACK");
  const second = peer.receives("INVITE");
  expect(["Session-Expires", "Min-SE", "CSeq", "Call-ID"].map(second.header)).toEqual([
    "1200",
    "1200",
    "2 INVITE",
    first.header("Call-ID"),
  ]);
  peer.responds(second, 422, ["Min-SE: 1200"]);
  peer.receives("ACK");
  expect(user.heard()).toEqual([["ended", 422], ["closed"]]);
});

test("a user that throws costs its own call, which is cleared", async () => {
  const { peer, dial, reports, expectNothingLeft } = await stack();
  const { user } = dial();
  user.answered = () => {
    throw new Error("planted");
  };
  peer.responds(peer.receives("INVITE"), 200, [], sdp(5000));
  peer.receives("ACK");
  peer.responds(peer.receives("BYE"), 200);
  expect(user.heard()).toEqual([["ended", "fault"], ["closed"]]);
  expect(reports.faults.splice(0).map(({ message }) => message)).toEqual(["planted"]);
  expectNothingLeft();
});

test("a response that belongs to no transaction, or has a second Via, is dropped and counted", async () => {
  const { peer, dial, reports } = await stack();
  const { user } = dial();
  const invite = peer.receives("INVITE");
  peer.responds(invite, 486, ["Via: SIP/2.0/UDP 192.0.2.77;branch=z9hG4bKother"]);
  peer.responds({ header: (name) => invite.header(name).replace("z9hG4bK", "z9hG4bKx") }, 486);
  expect([user.heard(), reports.dropped]).toEqual([[], ["stray-response", "stray-response"]]);
});
