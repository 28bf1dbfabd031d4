/** Rules of RFC 3261 and RFC 3264 that only an unusual peer brings into play. */
import { expect, test } from "vitest";
import { CLEARING, sdp, stack } from "../../support/sip-peer.js";

test.each([
  ["Record-Route: <sip:300@192.0.2.2;maddr=192.0.2.9;lr>", 5060],
  ["Contact: <sip:switch.invalid:5070;maddr=192.0.2.9>", 5070],
])("with %s, requests go to the maddr", async (line, port) => {
  const { peer, peerAt, dial } = await stack();
  const hop = peerAt("192.0.2.9", port);
  const { session } = dial();
  peer.responds(peer.receives("INVITE"), 200, [line], sdp(5000));
  session.hangUp(CLEARING);
  expect(hop.drain()).toEqual(["ACK", "BYE"]);
});

test("a multicast maddr is passed over", async () => {
  const { peer, outgoing } = await stack();
  outgoing(["Contact: <sip:192.0.2.2;maddr=239.255.255.1>"]).session.hangUp(CLEARING);
  expect(peer.drain()).toEqual(["BYE"]);
});

test("a 415 to INFO says what is accepted", async () => {
  const { peer, incoming } = await stack();
  incoming().user.info = () => ({ status: 415 });
  peer.sends("INFO", ["Content-Type: application/media_control+xml"], "<a/>");
  expect(peer.receives(415).header("Accept")).toBe("application/sdp, multipart/mixed, application/isup");
});

test("a part of a re-INVITE or an UPDATE that is not SDP is counted", async () => {
  const { peer, incoming, reports } = await stack();
  incoming();
  const body = `--b\r\nContent-Type: application/sdp\r\n\r\n${sdp(5000)}\r\n--b\r\nContent-Type: application/isup\r\n\r\n\x2c\x02\x00\r\n--b--`;
  for (const method of ["UPDATE", "INVITE"]) peer.sends(method, ["Content-Type: multipart/mixed;boundary=b"], body);
  expect([peer.drain(), reports.dropped]).toEqual([
    [200, 200],
    ["body-ignored", "body-ignored"],
  ]);
});
