import { expect, test } from "vitest";
import { CLEARING, compose, OURS, read, sdp, stack } from "../../../support/sip-peer.js";

const request = (via, method = "OPTIONS", more = [], body = "") =>
  compose(
    `${method} sip:192.0.2.1 SIP/2.0`,
    [`Via: SIP/2.0/${via}`, "From: <sip:a@b>;tag=1", "To: <sip:c@d>", "Call-ID: x", `CSeq: 1 ${method}`, ...more],
    body,
  );

function end(ends) {
  return (connection) => {
    const one = {
      inbox: [],
      open: true,
      send: (text) => connection.send(Buffer.from(text, "latin1")),
      close: connection.close,
    };
    ends.push(one);
    return {
      received: (bytes) => one.inbox.push(bytes.toString("latin1")),
      closed: () => Object.assign(one, { open: false }),
    };
  };
}

function connect(network, to = OURS) {
  const ends = [];
  network.connect([to], end(ends), () => {}, { from: "192.0.2.2" });
  return ends[0];
}

async function listen(network, port) {
  const ends = [];
  await network.listen([{ host: "192.0.2.2", port }], end(ends));
  return ends;
}

test("a response goes to the source address: at Via's port, or with rport at the source port", async () => {
  const { peer, peerAt } = await stack();
  const natted = peerAt("192.0.2.2", 40_000);
  natted.send(request("UDP 10.0.0.1;branch=z9hG4bK1;received=192.0.2.66, SIP/2.0/UDP far"));
  expect(peer.receives(200).header("Via")).toBe(
    "SIP/2.0/UDP 10.0.0.1;branch=z9hG4bK1;received=192.0.2.2, SIP/2.0/UDP far",
  );
  natted.send(request("UDP 192.0.2.2;rport;branch=z9hG4bK2"));
  expect(natted.receives(200).header("Via")).toBe(
    "SIP/2.0/UDP 192.0.2.2;branch=z9hG4bK2;received=192.0.2.2;rport=40000",
  );
});

test("a large request by UDP is answered by UDP, and keep-alives are no fault", async () => {
  const { peer, network, reports } = await stack();
  for (const keepAlive of ["\r\n\r\n", "\0\0\0\0", ""]) peer.socket.send(Buffer.from(keepAlive), OURS);
  peer.send(request(`UDP 192.0.2.2;branch=z9hG4bK${"1".repeat(3000)}`));
  expect([peer.drain(), network.attempts, reports.malformed]).toEqual([[200], 0, []]);
});

test("a request of ours above 1300 octets goes by TCP, and by UDP if the peer takes no TCP", async () => {
  const { peer, peerAt, network, dial, clock } = await stack();
  const large = { headers: [["Subject", "x".repeat(1000)]] };
  const ends = await listen(network, 5070);
  dial({ ...large, target: peerAt("192.0.2.2", 5070).target });
  expect(read(Buffer.from(ends[0].inbox[0])).header("Via")).toMatch(/^SIP\/2.0\/TCP /);

  const plain = peerAt("192.0.2.3", 5080);
  dial({ ...large, target: plain.target });
  dial({ ...large, target: plain.target });
  expect([plain.inbox[0].header("Via").slice(0, 11), network.attempts]).toEqual(["SIP/2.0/UDP", 2]);
  clock.advance(500);
  expect([plain.drain().length, ends[0].inbox.length, peer.drain()]).toEqual([4, 1, []]);
});

test("calls share a connection, and one that cannot be made fails its call at once", async () => {
  const { network, dial } = await stack();
  const ends = await listen(network, 5070);
  const target = { transport: "tcp", host: "192.0.2.2", port: 5070 };
  dial({ target });
  dial({ target });
  expect(ends.map(({ inbox }) => inbox.length)).toEqual([2]);
  expect(dial({ target: { ...target, port: 5071 } }).user.heard()).toEqual([["ended", "transport"], ["closed"]]);
  expect(dial({ target: { ...target, host: "2001:db8::2" } }).user.heard()).toEqual([
    ["ended", "transport"],
    ["closed"],
  ]);
});

test("a request whose connection closes unanswered is sent once more, and then fails", async () => {
  const { network, dial } = await stack();
  const ends = await listen(network, 5070);
  const { user } = dial({ target: { transport: "tcp", host: "192.0.2.2", port: 5070 } });
  ends[0].close();
  expect([ends[1].inbox, user.heard()]).toEqual([ends[0].inbox, []]);
  ends[1].close();
  expect([ends.length, user.heard()]).toEqual([2, [["ended", "transport"], ["closed"]]]);
});

test.each([true, false])(
  "our BYE uses the caller's connection if it is open (%s), and else makes one to its Contact",
  async (open) => {
    const { network, calls } = await stack();
    const ends = await listen(network, 5070);
    const caller = connect(network);
    const via = "TCP 192.0.2.2:5070;branch=z9hG4bK";
    caller.send(request(`${via}1`, "INVITE", ["Contact: <sip:192.0.2.2:5070;transport=tcp>"], sdp(5000)));
    calls[0].session.answer({ sdp: sdp(4000) });
    const ok = read(Buffer.from(caller.inbox[1]));
    expect(ok.header("Contact")).toBe("<sip:192.0.2.1:5060;transport=tcp>");
    caller.send(request(`${via}2`, "ACK").replace("<sip:c@d>", ok.header("To")));
    if (!open) caller.close();
    calls[0].session.hangUp(CLEARING);
    expect([(open ? caller : ends[0]).inbox.at(-1).slice(0, 3), ends.length]).toEqual(["BYE", open ? 0 : 1]);
  },
);

test.each([
  ["sips:192.0.2.2", "<sips:192.0.2.1:5061>"],
  ["sip:192.0.2.2;transport=tls", "<sip:192.0.2.1:5061;transport=tls>"],
])("a caller by TLS whose Contact is %s is given %s", async (theirs, ours) => {
  const secure = { host: OURS.host, port: 5061 };
  const { network, calls } = await stack({ settings: { tls: { listen: [secure] } } });
  const caller = connect(network, secure);
  caller.send(request("TLS 192.0.2.2;branch=z9hG4bK1", "INVITE", [`Contact: <${theirs}>`], sdp(5000)));
  calls[0].session.progress(180);
  expect(read(Buffer.from(caller.inbox[1])).header("Contact")).toBe(ours);
});

test("a ping gets its pong; a connection is closed when it is idle, half-sent or cannot be framed", async () => {
  const { network, clock, reports, endpoint } = await stack({ settings: { limits: { idle: 60_000 } } });
  const [idle, slow, broken] = [connect(network), connect(network), connect(network)];
  broken.send(request("TCP 192.0.2.2;branch=z9hG4bK1", "OPTIONS", ["l: 7"]));
  expect([broken.inbox[0].slice(8, 11), broken.open]).toEqual(["400", false]);
  for (const letter of "OPTIONS si") {
    expect(slow.open).toBe(true);
    slow.send(letter);
    clock.advance(1000);
  }
  expect([slow.open, reports.dropped]).toEqual([false, ["unfinished-message"]]);
  idle.send("\r\n\r\n");
  clock.advance(59_999);
  expect([idle.inbox, idle.open]).toEqual([["\r\n"], true]);
  clock.advance(1);
  expect([idle.open, endpoint.counts.connections, clock.timers.size]).toEqual([false, 0, 0]);
});

test("connections from strangers, and beyond the limit, are refused and counted", async () => {
  const { network, door, reports } = await stack({ settings: { limits: { connections: 1 } } });
  const opened = [connect(network).open, connect(network).open];
  door.acceptsConnection = () => false;
  expect([...opened, connect(network).open]).toEqual([true, false, false]);
  expect(reports.dropped).toEqual(["too-many-connections", "peer-not-allowed"]);
});

test("the advertised address is in Via, Contact and the origin, and a reload may change it", async () => {
  const { peer, dial, endpoint } = await stack({ settings: { advertise: { host: "198.51.100.1" } } });
  dial();
  expect(peer.receives("INVITE").text.match(/198\.51\.100\.1(:5060)?/g)).toEqual([
    "198.51.100.1:5060",
    "198.51.100.1:5060",
    "198.51.100.1",
  ]);
  endpoint.reconfigure({ ...endpoint.settings, advertise: { host: "2001:db8::1", port: 15_060 } });
  dial();
  expect(peer.receives("INVITE").header("Contact")).toBe("<sip:[2001:db8::1]:15060>");
});
