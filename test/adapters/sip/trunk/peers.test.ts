/** Whom a SIP trunk takes calls from, and sends them to. */
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { SipPeer } from "../../../../gateway/lab/sip-peer.js";
import { findFaults } from "../../../../gateway/monitoring/faults.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { callsSip, receivesBye, sipBench } from "../../../support/sip.js";
import { clears, isCleared, waits } from "../../../support/steps.js";

const GATEWAY = { host: "127.0.0.1", port: 5060 };
const pair = { peer: ["127.0.0.1:5080", "127.0.0.1:5082"] };
const settle = () => new Promise((resolve) => setImmediate(resolve));

async function peerAt(network, host, port, transport = "udp") {
  const peer = new SipPeer("other", { local: { host, port }, gateway: GATEWAY, transport });
  await peer.open(network);
  return peer;
}

function faultsOf(gateway) {
  const faults = [];
  findFaults(gateway, (alarm, _, cause) => cause && faults.push(`${alarm}: ${cause}`));
  return faults;
}

describe("a request", () => {
  test.each([
    ["its address and port", "127.0.0.1", 5090, {}, "carrier"],
    ["an address that only one trunk has", "127.0.0.2", 7000, {}, "far"],
    ["the port in its Via", "127.0.0.1", 7000, { Via: "SIP/2.0/UDP 127.0.0.1:5080;branch=z9hG4bK1;rport" }, "soft"],
  ])("belongs to a trunk by %s", async (_, host, port, headers, from) => {
    const far = { signalling: "sip", link: "sip", peer: "127.0.0.2:5070", ping: "0" };
    const { network, records } = await sipBench({ trunks: { far } }, { absent: ["carrier"] });
    const peer = await peerAt(network, host, port);
    peer.sends("INVITE", { called: "9990000", headers });
    peer.receives("404");
    expect(records).toMatchObject([{ from }]);
  });

  test.each([
    ["an unknown address", "127.0.0.9"],
    ["an address that two trunks share, on neither's port", "127.0.0.1"],
  ])("from %s is refused and counted, and leaves nothing behind", async (_, host) => {
    const { network, records, metric, gateway } = await sipBench();
    const stranger = await peerAt(network, host, 7000);
    for (const method of ["INVITE", "OPTIONS"]) {
      stranger.sends(method, { called: NUMBER.a });
      stranger.receives("403");
    }
    expect(await metric("dropped_messages_total", { layer: "sip", reason: "unknown-peer" })).toBe(2);
    expect([records, gateway.links.at(-1).endpoint.counts.transactions]).toEqual([[], 0]);
  });

  test("in an overload gets 503, once counted however often it is repeated", async () => {
    const load = { overloaded: false, admits: () => false };
    const { soft, records, gateway } = await sipBench({}, { load });
    soft.observer = (_, sent, { text }) => sent && Object.assign(soft, { last: text });
    soft.sends("INVITE", { called: NUMBER.a });
    soft.receives("503");
    load.admits = () => true;
    for (let repeat = 0; repeat < 5; repeat++) soft.socket.send(soft.last);
    expect([gateway.switchboard.admission.shed, soft.counts.repeats, records]).toEqual([1, 5, []]);
  });
});

describe("failover", () => {
  test("a silent peer is given up after 4 s, and its late answer is cleared", async () => {
    const { a, soft, soft2, clock, records, expectIdle } = await sipBench({ trunks: { soft: pair } });
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    waits(clock, 4 * SECOND, soft2);
    soft2.receives("INVITE");
    soft.sends("200");
    soft.receives("ACK");
    receivesBye(soft);
    soft2.sends("200");
    soft2.receives("ACK");
    a.receives("CON");
    clears(a);
    receivesBye(soft2);
    expect(records).toMatchObject([{ toCallId: soft2.call, toStatus: 200 }]);
    expectIdle();
  });

  test("after 503 with Retry-After, the peer gets no call for that long", async () => {
    const { a, soft, soft2, clock, gateway } = await sipBench({ trunks: { soft: { ...pair, sessionExpires: "0" } } });
    const tries = (cic, peer) => {
      a.sends("IAM", { cic, called: NUMBER.soft });
      peer.receives("INVITE");
    };
    const answers = (peer) => {
      peer.sends("200");
      peer.receives("ACK");
      a.receives("CON");
    };
    tries(1, soft);
    soft.sends("503", { headers: { "Retry-After": "20 (maintenance)" } });
    soft.receives("ACK");
    soft2.receives("INVITE");
    answers(soft2);
    expect(faultsOf(gateway)).toEqual([
      "redundancy-lost: peer 127.0.0.1:5080 has asked for a pause (503 with Retry-After)",
    ]);
    clock.advance(20 * SECOND - 1);
    tries(2, soft2);
    answers(soft2);
    clock.advance(1);
    tries(3, soft);
  });

  test("any other refusal is final", async () => {
    const { a, soft } = await sipBench({ trunks: { soft: pair } });
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("404");
    soft.receives("ACK");
    isCleared(a, { cause: 1 });
  });

  test("a refused connection leads at once to the next trunk", async () => {
    const routes = [{ prefix: "1212", length: 11, trunk: ["soft", "carrier"] }];
    const { a, carrier } = await sipBench({ routes, trunks: { soft: { transport: "tcp" } } }, { absent: ["soft"] });
    a.sends("IAM", { called: NUMBER.soft });
    carrier.receives("INVITE");
  });

  test("`rotate` takes the peers in turn", async () => {
    const { a, soft, soft2 } = await sipBench({ trunks: { soft: { ...pair, selection: "rotate" } } });
    for (const [cic, peer] of [soft, soft2, soft].entries()) callsSip(a, peer, { cic: cic + 1, called: NUMBER.soft });
  });
});

test("a peer that fails its ping is out of service, with the cause, until it answers one", async () => {
  const { a, soft, clock, gateway, metric } = await sipBench({ trunks: { soft: { ping: "30s" } } });
  soft.pings = 405;
  clock.advance(30 * SECOND);
  expect([soft.counts.pings, faultsOf(gateway)]).toEqual([1, []]);
  soft.pings = "ignore";
  clock.advance(34 * SECOND);
  expect(faultsOf(gateway)).toEqual(["trunk-unavailable: peer 127.0.0.1:5080 does not answer OPTIONS"]);
  expect(await metric("peer_up", { trunk: "soft" })).toBe(0);
  a.sends("IAM", { called: NUMBER.soft });
  isCleared(a, { cause: 34 });
  soft.pings = 503;
  clock.advance(10 * SECOND);
  expect(faultsOf(gateway)).toEqual(["trunk-unavailable: peer 127.0.0.1:5080 answers OPTIONS with 503"]);
  soft.pings = 200;
  clock.advance(10 * SECOND);
  expect(faultsOf(gateway)).toEqual([]);
  callsSip(a, soft);
});

test("a peer named in the DNS is called at its SRV target, and followed when that moves", async () => {
  const { a, network, clock, gateway, records } = await sipBench({ trunks: { soft: { peer: "sip.example" } } });
  await settle();
  expect(faultsOf(gateway)).toEqual([expect.stringMatching(/^trunk-unavailable: peer sip.example cannot be resolved/)]);
  network.dns.set("SRV _sip._udp.sip.example", [{ name: "one.example", port: 7000, priority: 0, weight: 0 }]);
  for (const [index, host] of ["127.0.0.5", "127.0.0.6"].entries()) {
    const peer = await peerAt(network, host, 7000);
    network.dns.set("A one.example", [host]);
    for (let turn = 0; turn < 8; turn++) {
      clock.advance(10 * SECOND);
      await settle();
    }
    expect(callsSip(a, peer, { cic: index + 1, called: NUMBER.soft }).uri).toContain("@sip.example;");
    peer.sends("INVITE", { called: "9990000" });
    peer.receives("404");
    peer.close();
  }
  expect(records).toMatchObject([{ from: "soft" }, { from: "soft" }]);
});

describe("a 302", () => {
  async function redirected(settings, contact, fields = {}) {
    const started = await sipBench({ trunks: { soft: settings } });
    const other = await peerAt(started.network, "127.0.0.7", 7000);
    started.a.sends("IAM", { called: NUMBER.soft, ...fields });
    const invite = started.soft.receives("INVITE");
    started.soft.sends("302", { headers: { Contact: `<sip:+${contact}@127.0.0.7:7000;user=phone>` } });
    started.soft.receives("ACK");
    await settle();
    return { ...started, other, invite };
  }

  test("is not followed unless the trunk says so", async () => {
    const { a, other } = await redirected({}, NUMBER.soft);
    isCleared(a);
    expect(other.inbox).toEqual([]);
  });

  test("to another host is followed there, without the restricted number that the trusted peer had", async () => {
    const caller = { calling: NUMBER.a, restricted: true };
    const { other, invite } = await redirected({ followRedirects: true, trusted: true }, NUMBER.soft, caller);
    const { text } = other.receives("INVITE", { uri: `sip:+${NUMBER.soft}@127.0.0.7:7000;user=phone` });
    expect([invite.text, text].map((each) => each.includes(NUMBER.a))).toEqual([true, false]);
  });

  test("to another number goes through the routes, so that barring holds", async () => {
    (await redirected({ followRedirects: true }, NUMBER.b)).b.receives("IAM", { called: `${NUMBER.b}F` });
    const { a, other } = await redirected({ followRedirects: true }, "19005550123");
    isCleared(a);
    expect(other.inbox).toEqual([]);
  });
});

describe("Digest", () => {
  const account = { username: "gw", password: "s3cret" };
  const md5 = (...parts) => createHash("md5").update(parts.join(":")).digest("hex");
  const fieldsOf = (header) =>
    Object.fromEntries([...header.matchAll(/(\w+)="?([^",]+)/g)].map((each) => each.slice(1)));
  /** RFC 2617 §3.2.2.1. */
  const responseOf = ({ realm, nonce, uri, nc, cnonce }, method, password) =>
    md5(md5("gw", realm, password), nonce, nc, cnonce, "auth", md5(method, uri));
  const challenge = { "WWW-Authenticate": 'Digest realm="carrier", nonce="abc", qop="auth"' };

  function isAuthorized({ headers, method }) {
    const fields = fieldsOf(headers.authorization);
    expect(fields.response).toBe(responseOf(fields, method, account.password));
  }

  test("the peer's challenge is answered", async () => {
    const { a, soft } = await sipBench({ trunks: { soft: { credentials: account } } });
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("401", { headers: challenge });
    soft.receives("ACK");
    isAuthorized(soft.receives("INVITE"));
  });

  test("our challenge lets in only the right password", async () => {
    const { a, soft, metric } = await sipBench({ trunks: { soft: { challenge: account } } });
    const calls = (password) => {
      const uri = `sip:+${NUMBER.a}@127.0.0.1:5060`;
      soft.sends("INVITE", { uri });
      const { realm, nonce } = fieldsOf(soft.receives("401").headers["www-authenticate"]);
      const response = responseOf({ realm, nonce, uri, nc: "00000001", cnonce: "x" }, "INVITE", password);
      const Authorization = `Digest username="gw", realm="${realm}", nonce="${nonce}", uri="${uri}", response="${response}", qop=auth, nc=00000001, cnonce="x"`;
      soft.sends("INVITE", { uri, call: soft.call, headers: { Authorization } });
    };
    calls("guess");
    soft.receives("403");
    expect([a.inbox, await metric("dropped_messages_total", { reason: "wrong-credentials" })]).toEqual([[], 1]);
    calls(account.password);
    a.receives("IAM");
  });

  test("the trunk registers, refreshes in time, reports a refusal, and unregisters when it is removed", async () => {
    const trunks = { soft: { credentials: account, register: {}, domain: "carrier.example", calledFrom: "to" } };
    const { soft, a, clock, gateway, reload } = await sipBench({ trunks });
    const registers = (expires) => {
      const request = soft.receives("REGISTER");
      expect(request.headers).toMatchObject({ expires, to: "<sip:gw@carrier.example>" });
      soft.call = request.call;
      return request;
    };
    registers("600");
    soft.sends("401", { headers: challenge });
    isAuthorized(registers("600"));
    soft.sends("423", { headers: { "Min-Expires": "900" } });
    const { contact } = registers("900").headers;
    soft.sends("200", { headers: { Contact: `<sip:gw@elsewhere.example>;expires=5, ${contact};expires=120` } });
    waits(clock, 60 * SECOND, soft);
    registers("900");
    soft.sends("403");
    expect(faultsOf(gateway)).toEqual(["registration-failed: REGISTER is refused with 403"]);
    waits(clock, 30 * SECOND, soft);
    registers("900");
    soft.sends("200");
    expect(faultsOf(gateway)).toEqual([]);

    soft.sends("INVITE", { uri: "sip:gw@127.0.0.1:5060", headers: { To: `<sip:+${NUMBER.a}@carrier.example>` } });
    a.receives("IAM");
    await reload({ links: { sip: { type: "sip", listen: "127.0.0.1:5060" } } });
    registers("0");
  });
});
