import { expect, test } from "vitest";
import { CLEARING, compose, sdp, stack } from "../../../support/sip-peer.js";

async function invited(lines = [], body = sdp(5000), options = {}) {
  const bench = await stack(options);
  const invite = bench.peer.starts("INVITE", lines, body);
  bench.peer.receives(100);
  return { ...bench, ...bench.calls[0], invite };
}

const rack = (response) => [`RAck: ${response.header("RSeq")} 1 INVITE`];

test("a call is answered and cleared, and copies of its requests reach nobody", async () => {
  const { clock, peer, session, user, invite, offer, calls, expectNothingLeft } = await invited();
  expect(offer).toBe(sdp(5000));
  session.progress(180);
  const ringing = peer.receives(180);
  peer.send(invite.text);
  expect(peer.receives(180).text).toBe(ringing.text);
  session.answer({ sdp: sdp(4000) });
  const ok = peer.receives(200);
  expect([ok.header("To"), ok.header("Contact")]).toEqual([ringing.header("To"), "<sip:192.0.2.1:5060>"]);
  peer.send(invite.text);
  clock.advance(1500);
  expect(peer.drain()).toEqual([200, 200]);
  peer.joins(ok, true);
  peer.acknowledges(ok);
  clock.advance(60_000);
  user.ended = () => ({ headers: [["Subject", "done"]] });
  const bye = peer.sends("BYE");
  expect(peer.receives(200).header("Subject")).toBe("done");
  peer.send(bye.text);
  peer.receives(200);
  expect([calls.length, user.heard()]).toEqual([1, [["closed"]]]);
  expectNothingLeft();
  peer.sends("BYE");
  peer.receives(481);
});

test("a 200 that is never acknowledged is repeated for 32 s, and then the call is cleared", async () => {
  const { clock, peer, session, user } = await invited();
  session.answer({ sdp: sdp(4000) });
  clock.advance(32_000);
  expect(peer.drain()).toEqual([...Array(11).fill(200), "BYE"]);
  expect(user.heard()).toEqual([["ended", "no-ack"]]);
});

test("BYE waits for the ACK, and follows Record-Route in its order", async () => {
  const routes = ["<sip:192.0.2.8;lr>", "<sip:192.0.2.9;lr>"];
  const { peer, peerAt, session } = await invited(routes.map((route) => `Record-Route: ${route}`));
  const near = peerAt("192.0.2.8");
  session.answer({ sdp: sdp(4000) });
  session.hangUp(CLEARING);
  const ok = peer.receives(200);
  expect([ok.all("Record-Route"), near.drain()]).toEqual([routes, []]);
  peer.joins(ok, true);
  peer.acknowledges(ok);
  const bye = near.receives("BYE");
  expect([bye.all("Route"), bye.header("To"), bye.header("From")]).toEqual([
    routes,
    ok.header("From"),
    ok.header("To"),
  ]);
});

test("CANCEL gets 200, and the INVITE 487 until its ACK", async () => {
  const { clock, peer, session, user, invite, expectNothingLeft } = await invited();
  peer.follows(invite, "CANCEL");
  const [ok, terminated] = [peer.receives(200), peer.receives(487)];
  expect([ok.header("CSeq"), ok.header("To")]).toEqual(["1 CANCEL", terminated.header("To")]);
  session.answer({ sdp: sdp(4000) });
  clock.advance(500);
  peer.receives(487);
  expect(user.heard()).toEqual([["ended", "CANCEL"]]);
  peer.follows(invite, "ACK", terminated);
  expect([user.heard(), user.trace.at(-1)]).toEqual([[["closed"]], "<ACK"]);
  expectNothingLeft();
  peer.follows(invite, "CANCEL");
  peer.receives(481);
});

test("100 echoes Timestamp", async () => {
  const { peer } = await stack();
  peer.starts("INVITE", ["Timestamp: 54.1"], sdp(5000));
  expect(peer.receives(100).header("Timestamp")).toBe("54.1");
});

test("a CANCEL that comes after our 200 changes nothing", async () => {
  const { peer, session, user, invite } = await invited();
  session.answer({ sdp: sdp(4000) });
  peer.follows(invite, "CANCEL");
  expect([peer.drain(), user.heard()]).toEqual([[200, 200], []]);
});

test("a BYE in the early dialog ends the INVITE with 487", async () => {
  const { peer, session, user } = await invited();
  session.progress(180);
  peer.joins(peer.receives(180), true);
  peer.sends("BYE");
  expect([peer.drain(), user.heard()]).toEqual([[200, 487], [["ended", "BYE"]]]);
});

test("a refusal that is never acknowledged ends with timer H", async () => {
  const { clock, peer, session, user, expectNothingLeft } = await invited();
  session.hangUp(CLEARING);
  clock.advance(32_000);
  expect([peer.drain(), user.heard()]).toEqual([Array(11).fill(486), [["closed"]]]);
  expectNothingLeft();
});

test("a merged INVITE gets 482, but a proxy may try again after a refusal", async () => {
  const { peer, session, invite, calls, expectNothingLeft } = await invited();
  peer.send(invite.text.replace("z9hG4bK-1", "z9hG4bK-other"));
  peer.receives(482);
  session.hangUp(CLEARING);
  const busy = peer.receives(486);
  const again = peer.send(invite.text.replace("z9hG4bK-1", "z9hG4bK-again"));
  peer.receives(100);
  peer.follows(invite, "ACK", busy);
  peer.follows(again, "CANCEL");
  peer.receives(200);
  peer.follows(again, "ACK", peer.receives(487));
  expect(calls.map(({ user }) => user.heard())).toEqual([[["closed"]], [["ended", "CANCEL"], ["closed"]]]);
  expectNothingLeft();
});

test("ringing is repeated each minute, and Expires ends the INVITE", async () => {
  const { clock, peer, session, user } = await invited(["Expires: 150"]);
  session.progress(180);
  clock.advance(150_000);
  expect([peer.drain(), user.heard()]).toEqual([[180, 180, 180, 487], [["ended", "invite-expired"]]]);
});

test("reliable responses leave one at a time, and the 200 waits for the PRACK of the SDP", async () => {
  const { clock, peer, session } = await invited(["Require: 100rel"]);
  session.progress(183, { sdp: sdp(4000) });
  session.progress(180, { sdp: sdp(4000) });
  session.answer({ sdp: sdp(4000) });
  const first = peer.receives(183);
  clock.advance(500);
  peer.receives(183);
  peer.joins(first, true);
  peer.sends("PRACK", ["RAck: 1 1 INVITE"]);
  peer.receives(481);
  peer.sends("PRACK", rack(first));
  expect(peer.receives(200).header("CSeq")).toBe("3 PRACK");
  const [second, ok] = [peer.receives(180), peer.receives(200)];
  expect([second.header("RSeq") - first.header("RSeq"), second.body, ok.body]).toEqual([1, "", ""]);
  peer.sends("PRACK", rack(second));
  peer.receives(200);
});

test("with no PRACK the INVITE fails with 500", async () => {
  const { clock, peer, session, user } = await invited(["Supported: 100rel"], sdp(5000), {
    profile: { reliable: true },
  });
  session.progress(180);
  clock.advance(32_000);
  expect([peer.drain(), user.heard()]).toEqual([[...Array(7).fill(180), 500], [["ended", "no-prack"]]]);
});

test("SDP that changes after a reliable response goes in a re-INVITE", async () => {
  const { peer, session } = await invited(["Require: 100rel"]);
  session.progress(183, { sdp: sdp(4000) });
  const early = peer.receives(183);
  peer.joins(early, true);
  peer.sends("PRACK", rack(early));
  peer.receives(200);
  session.answer({ sdp: sdp(4002) });
  const ok = peer.receives(200);
  expect([ok.body, peer.drain()]).toEqual(["", []]);
  peer.acknowledges(ok);
  expect(peer.receives("INVITE").body).toMatch(/o=- \d+ 2 .*m=audio 4002/s);
});

test("without an offer in the INVITE, ours goes in the 200 and not in an unreliable 183", async () => {
  const { peer, session, user } = await invited([], "");
  session.progress(183, { sdp: sdp(4000) });
  expect(peer.receives(183).body).toBe("");
  session.answer({ sdp: sdp(4000) });
  const ok = peer.receives(200);
  peer.joins(ok, true);
  peer.sends("UPDATE", [], sdp(5002));
  peer.receives(491);
  peer.acknowledges(ok, sdp(5000));
  expect([ok.body.includes("m=audio 4000"), user.heard()]).toEqual([true, [["offerAnswered", sdp(5000)]]]);
});

test("our offer in a reliable 183 has its answer in the PRACK, and a later PRACK may offer again", async () => {
  const { peer, session, user } = await invited(["Require: 100rel"], "");
  session.progress(183, { sdp: sdp(4000) });
  const early = peer.receives(183);
  peer.joins(early, true);
  peer.sends("PRACK", rack(early), sdp(5000));
  expect(peer.receives(200).body).toBe("");
  session.progress(180);
  peer.sends("PRACK", rack(peer.receives(180)), sdp(5002));
  session.acceptOffer(sdp(4000));
  expect(peer.receives(200).body).toBe(early.body);
  expect(user.heard()).toEqual([
    ["offerAnswered", sdp(5000)],
    ["offered", sdp(5002)],
  ]);
});

test("an offer before we have answered the first gets 500 with Retry-After", async () => {
  const { peer, session } = await invited();
  session.progress(180);
  peer.joins(peer.receives(180), true);
  peer.sends("UPDATE", [], sdp(5002));
  expect(peer.receives(500).header("Retry-After")).toBe("5");
});

test.each([
  ["REFER", [], "", 405, "Allow", "INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, INFO"],
  ["DANCE", [], "", 501, "Allow", "INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, INFO"],
  ["OPTIONS", [], "", 200, "Supported", "100rel, timer"],
  ["INVITE", ["Require: timer, precondition"], "", 420, "Unsupported", "precondition"],
  ["INVITE", ["Content-Type: text/html"], "<p>", 415, "Accept", "application/sdp, multipart/mixed, application/isup"],
  ["INVITE", ["Content-Encoding: gzip"], "x", 415, "Accept-Encoding", "identity"],
  ["INVITE", ["Supported: timer", "x: 60"], "", 422, "Min-SE", "90"],
  ["INVITE", ["Contact: <sip:open"], "", 400, "Warning", '399 crossoffice "Contact or Record-Route is malformed"'],
])("%s with %j gets its refusal, outside a dialog and within one", async (method, lines, body, status, name, value) => {
  const { peer, incoming, calls } = await stack();
  peer.starts(method, lines, body);
  expect([peer.receives(status).header(name), calls]).toEqual([value, []]);
  const { user } = incoming();
  peer.sends(method, lines, body);
  expect([peer.receives(status).header(name), user.heard()]).toEqual([value, []]);
});

test("a part that we do not know is passed over if it is optional", async () => {
  const { peer, calls } = await stack();
  const body = `--b\r\nContent-Type: application/x\r\nContent-Disposition: signal;handling=optional\r\n\r\n?\r\n--b\r\nContent-Type: application/sdp\r\n\r\n${sdp(5000)}\r\n--b--`;
  peer.starts("INVITE", ['Content-Type: multipart/mixed; boundary="b"'], body);
  peer.receives(100);
  expect(calls[0].offer).toBe(sdp(5000));
  peer.starts("INVITE", ["Content-Type: multipart/mixed;boundary=b"], body.replace("optional", "required"));
  peer.receives(415);
});

test("a request of another dialog gets 481, and one out of order 500", async () => {
  const { peer, incoming } = await stack();
  const { user } = incoming();
  peer.sends("INFO", ["Content-Type: application/dtmf-relay"], "Signal=1", 9);
  peer.sends("BYE", [], "", 8);
  peer.dialog[0] = "From: <sip:100@peer.example>;tag=another";
  peer.sends("BYE", [], "", 10);
  expect([peer.drain(), user.heard()]).toEqual([[200, 500, 481], [["info", "Signal=1"]]]);
});

test("a refusal by the screen keeps no state, and a copy of a shed INVITE is shed again unasked", async () => {
  const { peer, door, endpoint, clock, profile, reports } = await stack();
  door.screen = () => ({ status: 503, headers: [["Retry-After", "2"]] });
  const invite = peer.starts("INVITE", [], sdp(5000));
  const first = peer.receives(503);
  peer.follows(invite, "ACK", first);
  door.screen = () => ({ profile });
  peer.send(invite.text);
  expect(peer.receives(503).text).toBe(first.text);
  expect([endpoint.counts.transactions, clock.timers.size, reports.dropped]).toEqual([0, 0, []]);
  peer.starts("INVITE", [], sdp(5000));
  peer.receives(100);
});

test("at the limit of transactions a new INVITE gets 503, and a call can still be cleared", async () => {
  const { peer, incoming, reports } = await stack({ settings: { limits: { transactions: 1 } } });
  incoming();
  peer.starts("INVITE", [], sdp(5000));
  peer.sends("BYE");
  expect([peer.drain(), reports.dropped]).toEqual([[503, 200], ["too-many-transactions"]]);
});

test("a caller of RFC 2543, with no branch, tag or Contact, is served", async () => {
  const { peer, calls } = await stack();
  const head = [
    "Via: SIP/2.0/UDP 192.0.2.2",
    "From: sip:100@192.0.2.2",
    "To: sip:200@192.0.2.1",
    "Call-ID: old",
    "CSeq: 1 INVITE",
  ];
  const invite = peer.send(compose("INVITE sip:200@192.0.2.1 SIP/2.0", head, sdp(5000)));
  peer.send(invite.text);
  expect([peer.drain(), calls.length]).toEqual([[100, 100], 1]);
  calls[0].session.answer({ sdp: sdp(4000) });
  peer.follows(invite, "ACK", peer.receives(200));
  calls[0].session.hangUp(CLEARING);
  expect(peer.receives("BYE").start).toBe("BYE sip:100@192.0.2.2 SIP/2.0");
});
