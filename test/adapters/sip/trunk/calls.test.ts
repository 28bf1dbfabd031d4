/** Calls to and from a SIP trunk, with speech through the gateway. */
import { describe, expect, test } from "vitest";
import { MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
import { callsIsup, callsPeer, callsSip, receivesBye, sendsBye, sipBench } from "../../../support/sip.js";
import { clears, isCleared, waits } from "../../../support/steps.js";

describe.each(["udp", "tcp"])("over %s", (transport) => {
  const trunks = { soft: { transport } };

  test("a softswitch calls an ISUP exchange, and hangs up", async () => {
    const { soft, b, records, expectIdle } = await sipBench({ trunks });
    soft.sends("INVITE", { called: NUMBER.b, calling: NUMBER.soft });
    b.receives("IAM", { called: `${NUMBER.b}F` });
    b.sends("ACM", { charge: 2, status: 1 });
    soft.receives("180");
    b.sends("ANM");
    expect(soft.receives("200", { address: "127.0.0.1", formats: "8 101" }).port).toBeGreaterThanOrEqual(20_000);
    soft.sends("ACK");
    sendsBye(soft);
    isCleared(b, { cause: 16 });
    expect(records).toMatchObject([
      { from: "soft", fromCircuit: null, calling: NUMBER.soft, clearedBy: "caller", fromCallId: soft.call },
    ]);
    expect(records).toMatchObject([{ fromStatus: 200, toCallId: null, toStatus: null }]);
    expectIdle();
  });

  test("an ISUP exchange calls a softswitch, and hangs up", async () => {
    const { soft, a, records, expectIdle } = await sipBench({ trunks });
    a.sends("IAM", { called: NUMBER.soft });
    expect(soft.receives("INVITE").uri).toBe(`sip:+${NUMBER.soft}@127.0.0.1:5080;user=phone`);
    soft.sends("180");
    a.receives("ACM");
    soft.sends("200");
    soft.receives("ACK");
    a.receives("ANM");
    clears(a);
    receivesBye(soft, { cause: 16 });
    expect(records).toMatchObject([{ to: "soft", toCircuit: null, toCallId: soft.call, toStatus: 200 }]);
    expectIdle();
  });
});

describe("a call that is not answered", () => {
  test("a busy subscriber is 486, and a 486 is cause 17; each record has the status", async () => {
    const { soft, a, records, expectIdle } = await sipBench();
    soft.sends("INVITE", { called: NUMBER.a });
    a.receives("IAM");
    clears(a, { cause: 17 });
    soft.receives("486", { cause: 17 });
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("486");
    soft.receives("ACK");
    isCleared(a, { cause: 17 });
    expect(records).toMatchObject([{ fromStatus: 486 }, { toStatus: 486, toCallId: soft.call, clearedBy: "called" }]);
    expectIdle();
  });

  test("CANCEL releases the circuit", async () => {
    const { soft, a, records, expectIdle } = await sipBench();
    soft.sends("INVITE", { called: NUMBER.a });
    a.receives("IAM");
    soft.sends("CANCEL");
    soft.receives("200", { method: "CANCEL" });
    soft.receives("487");
    isCleared(a);
    expect(records).toMatchObject([{ fromStatus: 487, clearedBy: "caller" }]);
    expectIdle();
  });

  test("a 200 that crosses our CANCEL gets ACK and BYE, and the call is not answered", async () => {
    const { soft, a, records, expectIdle } = await sipBench();
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("180");
    a.receives("ACM");
    clears(a);
    soft.receives("CANCEL");
    soft.sends("200", { method: "INVITE" });
    soft.sends("200", { method: "CANCEL" });
    soft.receives("ACK");
    receivesBye(soft);
    expect(records).toMatchObject([{ answered: null, toStatus: null }]);
    expectIdle();
  });

  test("an INVITE that gets only 100 is cancelled at T7", async () => {
    const { soft, carrier, clock, expectIdle } = await sipBench();
    soft.sends("INVITE", { called: NUMBER.carrier });
    carrier.receives("INVITE");
    carrier.sends("100");
    waits(clock, 30 * SECOND, soft, carrier);
    soft.receives("504");
    carrier.receives("CANCEL");
    expectIdle();
  });

  test("a number without a route is refused, and takes no port", async () => {
    const { soft, metric, records, expectIdle } = await sipBench({ media: { ports: "20000-20001" } });
    soft.sends("INVITE", { called: "9990000" });
    soft.receives("404");
    expect([await metric("media_ports", { state: "busy" }), records]).toMatchObject([0, [{ reason: "no-route" }]]);
    expectIdle();
  });
});

describe("before the INVITE leaves", () => {
  test("overlap becomes en bloc", async () => {
    const { soft, a } = await sipBench();
    a.sends("IAM", { called: NUMBER.soft.slice(0, 6) });
    expect(soft.inbox).toEqual([]);
    a.sends("SAM", { called: NUMBER.soft.slice(6) });
    soft.receives("INVITE", { called: NUMBER.soft });
  });

  test("the continuity check finishes", async () => {
    const { soft, a } = await sipBench();
    a.sends("IAM", { called: NUMBER.soft, continuity: 2 });
    expect(soft.inbox).toEqual([]);
    a.sends("COT", { passed: true });
    soft.receives("INVITE");
  });
});

describe("offers", () => {
  test("an INVITE without SDP gets our offer in the 200", async () => {
    const { soft, a, expectIdle } = await sipBench();
    soft.sends("INVITE", { called: NUMBER.a, sdp: false });
    a.receives("IAM");
    a.sends("CON");
    expect(soft.receives("200").formats).toMatch(/^8 0 /);
    soft.sends("ACK", { sdp: true, formats: "0" });
    sendsBye(soft);
    isCleared(a);
    expectIdle();
  });

  test("an ACK without the answer ends the call", async () => {
    const { soft, a, records, expectIdle } = await sipBench();
    callsIsup(soft, a, { sdp: false });
    receivesBye(soft);
    isCleared(a);
    expect(records).toMatchObject([{ reason: "media-incompatible" }]);
    expectIdle();
  });

  test.each([
    [{ formats: "18" }, "488"],
    [{ sdp: "not a description" }, "400"],
  ])("the offer %j is refused with %s, and seizes no circuit", async (offer, status) => {
    const { soft, expectIdle } = await sipBench();
    soft.sends("INVITE", { called: NUMBER.a, ...offer });
    expect(soft.receives(status).headers.warning).toMatch(/^3\d\d crossoffice "/);
    expectIdle();
  });

  test("an answer with no codec in common is cleared, and the caller is not charged", async () => {
    const { soft, a, records, expectIdle } = await sipBench();
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("200", { formats: "18" });
    soft.receives("ACK");
    receivesBye(soft);
    isCleared(a);
    expect(records).toMatchObject([{ answered: null, reason: "media-incompatible", toStatus: 200 }]);
    expectIdle();
  });

  test("a hold and its end reach ISUP, and a re-INVITE that cannot be met leaves the call up", async () => {
    const { soft, a, expectIdle } = await sipBench();
    const { port } = callsIsup(soft, a);
    for (const [offered, answered] of [
      ["sendonly", "recvonly"],
      ["sendrecv", "sendrecv"],
    ]) {
      soft.sends("re-INVITE", { direction: offered });
      soft.receives("200", { direction: answered, port });
      soft.sends("ACK");
      a.receives("CPG");
    }
    soft.sends("re-INVITE", { formats: "18" });
    soft.receives("488");
    sendsBye(soft);
    isCleared(a);
    expectIdle();
  });
});

describe("ports", () => {
  test("with none free, a call in gets 503 and a call out takes the next trunk; the port comes back", async () => {
    const routes = [{ prefix: "1212", length: 11, trunk: ["soft", "b"] }];
    const { soft, carrier, a, b, records } = await sipBench({ media: { ports: "20000-20001" }, routes });
    callsSip(a, soft);
    carrier.sends("INVITE", { called: NUMBER.b });
    carrier.receives("503");
    a.sends("IAM", { cic: 2, called: NUMBER.soft });
    b.receives("IAM");
    expect(records).toMatchObject([{ reason: "no-media-port" }]);
    sendsBye(soft);
    isCleared(a, { cic: 1 });
    callsIsup(carrier, b);
  });

  test("without `media`, a call still completes", async () => {
    const { soft, a, carrier, expectIdle } = await sipBench({ media: null });
    callsSip(a, soft);
    sendsBye(soft);
    isCleared(a);
    callsPeer(soft, carrier);
    sendsBye(carrier);
    receivesBye(soft);
    expectIdle();
  });

  test("a call whose RTP has stopped is cleared", async () => {
    const { soft, carrier, clock, records, expectIdle } = await sipBench({ trunks: { soft: { rtpTimeout: "1min" } } });
    callsPeer(soft, carrier);
    clock.advance(MINUTE - 5 * SECOND);
    expect(records).toEqual([]);
    clock.advance(15 * SECOND);
    for (const peer of [soft, carrier]) receivesBye(peer);
    expect(records).toMatchObject([{ reason: "media-timeout", clearedBy: "gateway" }]);
    expectIdle();
  });
});
