/** Hex is worked out from RFC 4666 §3. */
import { describe, expect, test } from "vitest";
import { encodeM3ua, Tag, words } from "../../../../adapters/ss7/m3ua/codec.js";
import { Exchange } from "../../../../gateway/lab/exchange.js";
import { AspLink } from "../../../../gateway/lab/peer-link.js";
import { bench, MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
import { completes, connects, dials, hangsUp, isCleared, waits } from "../../../support/steps.js";
import { connecting, listening } from "./raw-peer.js";

const [ASPUP, ASPUP_ACK, ASPDN, ASPDN_ACK] = ["01000301", "01000304", "01000302", "01000305"].map(
  (start) => `${start} 00000008`,
);
const [ASPAC, ASPAC_ACK, ASPIA, ASPIA_ACK] = ["01000401", "01000403", "01000402", "01000404"].map(
  (start) => `${start} 00000008`,
);
const notify = (status) => `01000001 00000010 000d0008 ${status}`;
const error = (code) => new RegExp(`^01000000.{8}000c0008000000${code}`);
const BEAT = /^01000303/;
/** RSC on circuit 1, from 200 to 100, and its RLC. */
const data = (label = "000000c8 00000064 05000001", scope = "") =>
  `01000101 000000${scope ? "24" : "1c"} ${scope} 02100013 ${label} 010012 00`;
const RLC = /00000064000000c80500000101001000$/;

describe("a link that listens", () => {
  test("follows the peer's ASP up, active, inactive and down", async () => {
    const { dial, up } = await listening();
    const peer = dial();
    peer.sends(ASPAC);
    peer.receives(error("06"));
    peer.sends(ASPUP);
    peer.receives(ASPUP_ACK, notify("00010002"));
    peer.sends(data());
    peer.receives(error("06"));
    peer.sends(ASPAC);
    peer.receives(ASPAC_ACK, notify("00010003"));
    expect(up()).toBe(true);
    peer.sends(ASPIA);
    peer.receives(ASPIA_ACK, notify("00010004"));
    expect(up()).toBe(false);
    peer.sends(ASPDN);
    peer.receives(ASPDN_ACK);
  });

  test("checks the routing context, and accepts DATA without one", async () => {
    const { dial } = await listening({ routingContext: 7 });
    const peer = dial();
    peer.sends(ASPUP);
    peer.inbox.length = 0;
    peer.sends("01000401 00000010 00060008 00000008");
    peer.receives("01000000 00000018 000c0008 00000019 00060008 00000008");
    peer.sends("01000401 00000018 000b0008 00000003 00060008 00000007");
    peer.receives(error("05"));
    peer.sends("01000401 00000018 000b0008 00000002 00060008 00000007");
    peer.receives("01000403 00000018 000b0008 00000002 00060008 00000007", /^01000001/);
    peer.sends(data());
    peer.receives("01000101 00000024 00060008 00000007 02100014 00000064 000000c8 05000001 01001000");
    peer.sends(data(undefined, "00060008 00000008"));
    peer.receives(error("19"));
  });

  test.each([
    ["unserved-point-code", "000000c9 00000064 05000001", []],
    ["other-destination", "000000c8 00000065 05000001", ["01000201 00000010 00120008 00000065"]],
    ["other-network", "000000c8 00000064 05020001", []],
    ["no-user-part", "000000c8 00000064 04000001", ["01000205 00000018 00120008 00000064 02040008 00010004"]],
  ])("drops and counts DATA for %s, and tells the ASP once what is not there", async (reason, label, told) => {
    const { activate, metric } = await listening();
    const peer = activate();
    peer.sends(data(label) + data(label));
    peer.receives(...told);
    expect(await metric("dropped_messages_total", { layer: "mtp", reason })).toBe(2);
  });

  test.each([
    ["02000301 00000008", "01", 0],
    ["01000701 00000008", "03", 2],
    ["01000309 00000008", "04", 3],
    ["01000101 00000008", "16", 8],
    ["01000101 00000010 02100040 00000000", "12", 8],
    ["01000101 00000010 02100008 00000000", "12", 8],
    ["01000401 00000010 00060006 00000000", "12", 8],
  ])("answers %s with an error, and carries on", async (hex, code, offset) => {
    const { activate, logs } = await listening();
    const peer = activate();
    peer.sends(hex + data());
    peer.receives(error(code), RLC);
    expect(logs.at(-1)).toMatchObject({ message: "malformed message", layer: "m3ua", offset });
  });

  test("never answers an error, and refuses registration", async () => {
    const { activate } = await listening();
    const peer = activate();
    peer.sends("01000000 00000008  01000000 00000010 000c0008 00000006");
    peer.receives();
    peer.sends("01000901 00000008");
    peer.receives("01000000 0000001c 000c0008 00000003 0007000c 01000901 00000008");
  });

  test("reads messages split anywhere, and padding that the length leaves out", async () => {
    const { activate } = await listening();
    const peer = activate();
    for (const octet of `${data().replace("1c", "1b")}${data()}`.replace(/\s/g, "").match(/../g)) peer.sends(octet);
    peer.receives(RLC, RLC);
  });

  test.each(["00000004", "7fffffff"])("closes a stream whose length is %s", async (length) => {
    const { activate, up } = await listening();
    const peer = activate();
    peer.sends(`01000101 ${length}`);
    peer.receives(error("07"));
    expect([peer.closed, up()]).toEqual([true, false]);
  });

  test("echoes a heartbeat, and answers an audit", async () => {
    const { activate } = await listening();
    const peer = activate();
    peer.sends("01000303 00000010 00090007 aabbcc00");
    peer.receives("01000306 00000010 00090007 aabbcc00");
    peer.sends("01000203 00000014 0012000c 00000064 00000065");
    peer.receives("01000202 00000010 00120008 00000064", "01000201 00000010 00120008 00000065");
  });

  test("in override, a new ASP takes the traffic, and the old one hears when it may take it back", async () => {
    const { activate, up } = await listening();
    const [first, second] = [activate(), activate()];
    first.receives(notify("00020002"));
    second.sends(data());
    second.receives(RLC);
    second.connection.close();
    first.receives(notify("00010004"));
    first.sends(ASPAC);
    expect(up()).toBe(true);
  });

  test("in load-share, ASPs share by SLS", async () => {
    const { activate } = await listening({ trafficMode: "loadshare" });
    const [first, second] = [activate(), activate()];
    first.sends(data() + data().replace("010012", "020012"));
    first.receives(/02001000$/);
    second.receives(/01001000$/);
  });

  test("admits only the allowed peers, and makes room among connections that say nothing", async () => {
    const { dial, activate, network, metric, up } = await listening({ listen: "0.0.0.0:1", allow: "192.0.2.0/28" });
    network.origin = "192.0.2.16";
    expect(dial().closed).toBe(true);
    expect(await metric("dropped_messages_total", { reason: "peer-not-allowed" })).toBe(1);
    network.origin = "::ffff:192.0.2.15";
    const mute = Array.from({ length: 32 }, dial);
    activate();
    expect([mute[0].closed, mute[1].closed, up()]).toEqual([true, false, true]);
  });

  test("as an ASP, asks the peer that connects", async () => {
    const { dial } = await listening({ role: "asp" });
    dial().receives(ASPUP);
  });
});

describe("a link that connects", () => {
  test("asks to be up and active, and repeats each after T(ack)", async () => {
    const { peer, clock, up } = await connecting({ routingContext: 1, trafficMode: "loadshare", aspIdentifier: 5 });
    const askUp = "01000301 00000010 00110008 00000005";
    const askActive = "01000401 00000018 000b0008 00000002 00060008 00000001";
    clock.advance(2 * SECOND);
    peer.receives(askUp, askUp);
    peer.sends(ASPUP_ACK);
    clock.advance(2 * SECOND);
    peer.receives(askActive, askActive);
    peer.sends(ASPAC_ACK);
    expect(up()).toBe(true);
  });

  test.each([
    [ASPIA_ACK, ASPAC, ASPAC_ACK],
    [ASPDN_ACK, ASPUP, ASPUP_ACK + ASPAC_ACK],
  ])("goes inactive on %s that nobody asked for, then asks again", async (surprise, request, reply) => {
    const { peer, activate, clock, up } = await connecting();
    activate();
    peer.sends(surprise);
    expect(up()).toBe(false);
    waits(clock, 2 * SECOND, peer);
    peer.receives(request);
    peer.sends(reply);
    expect(up()).toBe(true);
  });

  test("stands by when another ASP takes over, until the server needs it", async () => {
    const { peer, activate, clock, up } = await connecting();
    activate();
    peer.sends(notify("00020002"));
    clock.advance(MINUTE);
    peer.receives();
    expect(up()).toBe(false);
    peer.sends(notify("00010004"));
    peer.receives(ASPAC);
  });

  test("counts beats only once the ASP is up, and drops a peer that stops answering", async () => {
    const { peer, activate, clock } = await connecting({ heartbeat: "1s", timers: { ack: "1min" } });
    clock.advance(10 * SECOND);
    peer.receives(ASPUP);
    activate();
    for (let beat = 0; beat < 4; beat++) {
      clock.advance(SECOND);
      peer.sends(peer.inbox.pop().replace("01000303", "01000306"));
    }
    clock.advance(2 * SECOND);
    peer.receives(BEAT, BEAT);
    expect(peer.closed).toBe(false);
    clock.advance(SECOND);
    expect(peer.closed).toBe(true);
  });

  test("reconnects with a delay that doubles up to a limit, and starts short again after success", async () => {
    const { peer, activate, network, clock } = await connecting();
    activate();
    network.listeners.delete(9);
    peer.connection.close();
    for (const delay of [250, 500, 1000, 2000, 4000, 8000, 10_000, 10_000]) {
      const before = network.attempts;
      clock.advance(delay - 1);
      expect(network.attempts).toBe(before);
      clock.advance(1);
      expect(network.attempts).toBe(before + 1);
    }
  });

  test("as an IPSP, also answers the peer's own exchange", async () => {
    const { peer } = await connecting({ role: "ipsp" });
    peer.sends(ASPUP + ASPUP_ACK + ASPAC);
    peer.receives(ASPUP, ASPUP_ACK, ASPAC, ASPAC_ACK);
  });
});

describe("destinations", () => {
  const report = (link, type, affected, more = []) =>
    link.write(encodeM3ua(type, [...words(Tag.affectedPointCode, affected), ...more]));

  test("DUNA stops new calls but not answered ones, and is audited until DAVA", async () => {
    const { a, b, links, clock, metric, expectIdle } = await bench();
    const heard = [];
    links.b.onManagement = ({ type }) => heard.push(type);
    connects(a, b);
    report(links.b, "DUNA", 0x03000000 | 208);
    expect(await metric("destination_available", { point_code: "210" })).toBe(0);
    a.sends("IAM", { cic: 2, called: NUMBER.b });
    isCleared(a, { cause: 34 });
    clock.advance(MINUTE);
    expect(heard).toEqual(["DAUD", "DAUD"]);
    report(links.b, "DAVA", 210);
    b.sends("CQR", { cic: b.receives("CQM").cic, range: 0, extra: { 38: "04" } });
    a.cic = 1;
    hangsUp(a, b);
    expectIdle();
  });

  test("a DUNA is forgotten when the link goes down", async () => {
    const { a, b, links, join } = await bench();
    report(links.b, "DUNA", 210);
    links.b.close();
    join("b");
    dials(a, b);
  });

  test("SCON holds back a quarter of the calls for each step, and passes with time", async () => {
    const { a, b, links, clock } = await bench();
    const admitted = () => {
      for (let cic = 1; cic <= 4; cic++) a.sends("IAM", { cic, called: NUMBER.b });
      const count = b.inbox.length;
      a.sends("GRS", { cic: 1, range: 3 });
      for (const { type, cic } of b.inbox.splice(0)) if (type === "REL") b.sends("RLC", { cic });
      a.inbox.length = 0;
      return count;
    };
    report(links.b, "SCON", 210, words(Tag.congestionLevel, 0));
    expect(admitted()).toBe(4);
    for (let copy = 0; copy < 3; copy++) report(links.b, "SCON", 210);
    expect(admitted()).toBe(3);
    clock.advance(300);
    report(links.b, "SCON", 210);
    expect(admitted()).toBe(2);
    clock.advance(10 * SECOND);
    expect(admitted()).toBe(4);
  });

  test("a backlog on the link holds back calls as SCON does", async () => {
    const { a, network } = await bench();
    network.accepted.get(2).congested();
    a.sends("IAM", { called: NUMBER.b });
    isCleared(a, { cause: 42 });
  });

  async function twoLinks(second = {}) {
    const started = await bench({
      links: { b2: { type: "m3ua", listen: "127.0.0.1:7", heartbeat: "0", ...second } },
      trunks: { b: { link: ["b", "b2"], resetAtStart: false, selection: "ascending" } },
    });
    const b2 = new Exchange("b", "isup", { ...started.b.placement, link: started.links.b2 });
    return { ...started, b2 };
  }

  test("two links share the load by SLS, and losing one keeps the answered calls", async () => {
    const { a, b, b2, links, clock, expectIdle } = await twoLinks();
    connects(a, b2, { cic: 1 });
    connects(a, b, { cic: 2 });
    links.b2.close();
    clock.advance(SECOND);
    b.sends("CQR", { cic: b.receives("CQM").cic, range: 1, extra: { 38: "0404" } });
    hangsUp(a, b);
    a.cic = 1;
    hangsUp(a, b);
    clock.advance(SECOND);
    expectIdle();
  });

  test("in override, the second link carries traffic only while the first cannot", async () => {
    const { a, b, b2, links } = await twoLinks({ priority: 1 });
    connects(a, b);
    report(links.b, "DUNA", 210);
    hangsUp(a, b2);
    report(links.b, "DAVA", 210);
    dials(a, b);
  });

  test("when one of two links never comes up, routes start unavailable and traffic takes the live one", async () => {
    const { a, b, join, expectIdle } = await bench(
      {
        links: { b2: { type: "m3ua", listen: "127.0.0.1:7" } },
        trunks: { a: { resetAtStart: false }, b: { link: ["b2", "b"] } },
      },
      { connect: false },
    );
    const live = new AspLink();
    const far = new Exchange("b", "isup", { ...b.placement, link: live });
    join("a");
    a.sends("IAM", { called: NUMBER.b });
    isCleared(a, { cause: 34 });
    join("b", live);
    far.acknowledge(far.receives("GRS"));
    for (let call = 0; call < 2; call++) {
      dials(a, far);
      completes(a, far);
    }
    expectIdle();
  });
});
