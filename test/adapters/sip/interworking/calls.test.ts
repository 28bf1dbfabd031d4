/** Numbers, identity, diversion and hops between SIP and ISUP, through the whole gateway. */
import { describe, expect, test } from "vitest";
import { NUMBER } from "../../../support/bench.js";
import { callsIsup, callsSip } from "../../../support/sip.js";
import { isCleared } from "../../../support/steps.js";
import { benchWith, dialsSoft, digitsInHex, invites, invitesCarrier } from "./steps.js";

const trusted = { trusted: true };
const [CALLER, OTHER, THIRD] = ["33612345678", "33698765432", "33655544433"];
const [GATEWAY, PEER] = ["127.0.0.1:5060", "127.0.0.1:5080"];
const ANONYMOUS = '"Anonymous" <sip:anonymous@anonymous.invalid>';
const uri = (digits, host = GATEWAY) => `sip:+${digits}@${host};user=phone`;
/** An international number of 11 digits. `flags` holds the presentation and screening indicators (Q.763 §3.10). */
const isupNumber = (digits, flags = 0) => `841${flags.toString(16)}${digitsInHex(digits)}`;
const [NETWORK, RESTRICTED] = [3, 4];
const untagged = (address) => address.replace(/;tag=.*/, "");

describe("the called number", () => {
  test.each([
    ["sip:+442079460123@h;user=phone", "442079460123F", 4],
    ["tel:+44-20-7946.(0123)", "442079460123F", 4],
    ["sip:%2B442079460123;npdi;rn=+4412@h", "442079460123F", 4],
    ["sip:442079460123@h", "442079460123F", 2],
    ["tel:699000123;phone-context=+33", `${NUMBER.roaming}F`, 4],
    ["sip:44207946*12%23@h", "44207946B12CF", 2],
  ])("%s is %s of nature %i", async (written, called, nature) => {
    expect(invites(await benchWith(), { uri: written })).toMatchObject({ called, nature });
  });

  test.each([
    "sip:alice@h",
    "sip:abe@h",
    "sip:h",
    "sip:+@h",
    "sip:44%0D%0A1@h",
    `sip:${"4".repeat(33)}@h`,
    "sip:+44F@h",
  ])("%s gets 484", async (written) => {
    const { soft } = await benchWith();
    soft.sends("INVITE", { uri: written });
    soft.receives("484", { cause: 28 });
  });

  test.each([
    [{}, "+12125550123"],
    [{ plus: false }, "12125550123"],
    [{ countryCode: "1" }, "2125550123"],
    [{ countryCode: "1", prepend: "0" }, "02125550123"],
  ])("on a trunk with %j it leaves as %s", async (keys, user) => {
    const { uri: sent, headers } = dialsSoft(await benchWith(keys));
    expect([sent, headers.to]).toEqual([`sip:${user}@${PEER};user=phone`, `<${sent}>`]);
  });

  test("overlap digits are collected, and a continuity check ends, before the INVITE leaves", async () => {
    const { a, soft } = await benchWith();
    a.sends("IAM", { called: "1212", continuity: 2 });
    a.sends("SAM", { called: "5550123" });
    expect(soft.inbox).toEqual([]);
    a.sends("COT");
    soft.receives("INVITE", { called: NUMBER.soft });
  });
});

describe("the caller, towards SIP", () => {
  const sent = async (keys, fields) => {
    const { headers } = dialsSoft(await benchWith(keys), fields);
    return [untagged(headers.from), headers["p-asserted-identity"], headers.privacy];
  };
  const shown = `<${uri(CALLER)}>`;

  test.each([
    [
      "a national number gains the country code",
      {},
      { calling: "612345678", callingNature: 3 },
      [shown, undefined, undefined],
    ],
    ["a trusted peer is also sent an assertion", trusted, { calling: CALLER }, [shown, shown, undefined]],
    ["a restricted number is only asserted", trusted, { calling: CALLER, restricted: 1 }, [ANONYMOUS, shown, "id"]],
    [
      "an untrusted peer gets no restricted number",
      {},
      { calling: CALLER, restricted: 1 },
      [ANONYMOUS, undefined, "id"],
    ],
    ["without a number, From has no user", trusted, {}, [`<sip:${GATEWAY}>`, undefined, undefined]],
    [
      "an unverified number is not asserted",
      trusted,
      { extra: { 10: isupNumber(CALLER) } },
      [shown, undefined, undefined],
    ],
    [
      "an incomplete number is neither shown nor asserted",
      trusted,
      { extra: { 10: "04933316" } },
      [`<sip:${GATEWAY}>`, undefined, undefined],
    ],
    [
      "an additional number goes in From",
      trusted,
      { calling: CALLER, extra: { 192: `06${isupNumber(OTHER)}` } },
      [`<${uri(OTHER)}>`, shown, undefined],
    ],
  ])("%s", async (_, keys, fields, expected) => expect(await sent(keys, fields)).toEqual(expected));
});

describe("the caller, from SIP", () => {
  const asserted = { "P-Asserted-Identity": `"Ann, B" <sip:ann@h>, tel:+${OTHER}` };
  const callingIn = ({ hex }) => /0a08(841.\w{12})/.exec(hex)?.[1];

  test.each([
    ["From is provided by the network in RFC 3398", {}, {}, isupNumber(CALLER, NETWORK)],
    ["From is unverified in Q.1912.5", { profile: "q1912.5-2004" }, {}, isupNumber(CALLER)],
    ["an untrusted peer's assertion is not believed", {}, asserted, isupNumber(CALLER, NETWORK)],
    ["a trusted peer's is", trusted, asserted, isupNumber(OTHER, NETWORK)],
    ["id beats none", trusted, { ...asserted, Privacy: "none;id" }, isupNumber(OTHER, NETWORK | RESTRICTED)],
    ["Privacy restricts From too", {}, { Privacy: "user" }, isupNumber(CALLER, NETWORK | RESTRICTED)],
    ["none restricts nothing", {}, { Privacy: "none" }, isupNumber(CALLER, NETWORK)],
    [
      "an anonymous From restricts",
      trusted,
      { ...asserted, From: `${ANONYMOUS};tag=1` },
      isupNumber(OTHER, NETWORK | RESTRICTED),
    ],
    ["a name is no number", {}, { From: "<sip:ann@h>;tag=1" }, undefined],
  ])("%s", async (_, keys, headers, calling) => {
    expect(callingIn(invites(await benchWith(keys), { calling: CALLER, headers }))).toBe(calling);
  });

  test("a From that differs from the assertion is an additional calling number", async () => {
    const iam = invites(await benchWith(trusted), { calling: CALLER, headers: asserted });
    expect(iam["0xc0"]).toBe(`06${isupNumber(CALLER)}`);
  });

  test("it is national on a circuit to its own country, and the record keeps it whole", async () => {
    const world = await benchWith({}, { trunks: { b: { countryCode: "33" } } });
    expect(invites(world, { calling: CALLER })).toMatchObject({ calling: "612345678", callingNature: 3 });
    world.b.sends("REL");
    world.b.receives("RLC");
    world.soft.receives("480");
    expect(world.records).toMatchObject([{ calling: CALLER }]);
  });

  // The second and third octets of the IAM: the nature of connection, and the forward call indicators (Q.763 §3.23).
  test.each([
    ["rfc3398", CALLER, "002000"],
    ["rfc3398", NUMBER.t, "002100"],
    ["q1912.5-2004", CALLER, "014800"],
    ["ts29.163", CALLER, "004800"],
  ])("in %s, a call from %s has the indicators %s", async (profile, calling, indicators) => {
    expect(invites(await benchWith({ profile }), { calling }).hex.slice(0, 12)).toBe(`01${indicators}0a03`);
  });

  test.each([
    ["rfc3398", "06160400"],
    ["q1912.5-2004", "06060100"],
  ])("in %s, a 180 is the ACM %s", async (profile, hex) => {
    const world = await benchWith({ profile });
    dialsSoft(world);
    world.soft.sends("180");
    world.soft.sends("180");
    world.a.receives("ACM", { hex });
  });
});

describe("the caller, from SIP to SIP", () => {
  const changes = { trunks: { carrier: trusted } };

  test("keeps its name and user, and nothing that an untrusted peer says is asserted", async () => {
    const world = await benchWith({}, changes);
    const first = invitesCarrier(world, { headers: { From: '"Ann \\"B\\"" <sip:ann@h>;tag=1' } });
    expect(untagged(first.headers.from)).toBe(`"Ann \\"B\\"" <sip:ann@${GATEWAY}>`);
    const second = invitesCarrier(world, { calling: CALLER, headers: { "P-Asserted-Identity": `<tel:+${OTHER}>` } });
    expect([second.calling, second.headers["p-asserted-identity"]]).toEqual([CALLER, undefined]);
  });

  test("with Privacy: id, no part of the INVITE to an untrusted peer has the number", async () => {
    const world = await benchWith(trusted, {
      routes: [{ prefix: "49", length: 12, trunk: "carrier", media: "direct" }],
    });
    const sdp = `v=0\r\no=${CALLER} 1 1 IN IP4 127.0.0.1\r\ns=${CALLER}\r\np=+${CALLER}\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 6080 RTP/AVP 8\r\n`;
    const headers = {
      From: `"${CALLER}" <${uri(CALLER)}>;tag=1`,
      "P-Asserted-Identity": `<tel:+${CALLER}>`,
      Privacy: "id",
    };
    const invite = invitesCarrier(world, { sdp, headers });
    expect([invite.port, untagged(invite.headers.from), invite.headers.privacy]).toEqual([6080, ANONYMOUS, "id"]);
    expect(invite.text).not.toMatch("612345678");
  });

  test("a call that was answered elsewhere says so in its CANCEL", async () => {
    const world = await benchWith();
    invitesCarrier(world);
    world.carrier.sends("180");
    world.soft.receives("180");
    world.soft.sends("CANCEL", { headers: { Reason: 'SIP;cause=200;text="Call completed elsewhere"' } });
    world.soft.receives("200");
    world.soft.receives("487");
    expect(world.carrier.receives("CANCEL").headers.reason).toMatch("SIP;cause=200");
  });
});

describe("a forwarded call", () => {
  // The example of RFC 5806 9.2.5, with ISUP's own codes: five forwardings, the first unconditional and the last on busy.
  const forwarded = { extra: { 11: isupNumber(OTHER, RESTRICTED), 19: "3315", 40: isupNumber(THIRD) } };

  test("leaves with Diversion, and with the original number in To", async () => {
    const { headers } = dialsSoft(await benchWith(trusted), forwarded);
    expect([headers.to, headers.diversion.split(", "), headers["history-info"]]).toEqual([
      `<${uri(THIRD, PEER)}>`,
      [
        `<${uri(OTHER)}>;reason=user-busy;counter=4;privacy=full`,
        `<${uri(THIRD)}>;reason=unconditional;counter=1;privacy=off`,
      ],
      undefined,
    ]);
  });

  test("leaves with History-Info, which has an entry for each forwarding", async () => {
    const fields = { extra: { ...forwarded.extra, 19: "3313" } };
    const { headers } = dialsSoft(await benchWith({ ...trusted, diversion: "history-info" }), fields);
    expect([headers.diversion, ...headers["history-info"].split(", ")]).toEqual([
      undefined,
      `<${uri(THIRD)}>;index=1`,
      "<sip:unknown@unknown.invalid;cause=302>;index=1.1;mp=1",
      `<${uri(OTHER)};cause=404?Privacy=history>;index=1.1.1;mp=1.1`,
      `<${uri(NUMBER.soft, PEER)};cause=486>;index=1.1.1.1;mp=1.1.1`,
    ]);
  });

  test("hides a restricted party from an untrusted peer, and keeps the count", async () => {
    const { headers, text } = dialsSoft(await benchWith({ diversion: "both" }), forwarded);
    expect(headers.diversion).toMatch("<sip:anonymous@anonymous.invalid>;reason=user-busy;counter=4;privacy=full");
    expect(text).not.toMatch("698765432");
  });

  test("leaves with neither header if the trunk says so", async () => {
    expect(dialsSoft(await benchWith({ diversion: "none" }), forwarded).text).not.toMatch(/Diversion|History-Info/);
  });

  test.each([
    // RFC 5806 9.2.6.
    [
      {
        Diversion: `<tel:+${OTHER}>;reason=user-busy;privacy="full";counter=4, <tel:+${THIRD}>;reason=unconditional;counter=1`,
      },
      "3315",
    ],
    // RFC 7544 7.2, with an entry for the last party's own device.
    [
      {
        "History-Info": [
          `<sip:+${THIRD}@h>;index=1`,
          `<sip:+${OTHER}@h;cause=302?Privacy=history>;index=1.1;mp=1`,
          "<sip:phone@192.0.2.1;cause=302>;index=1.1.1;rc=1.1",
          `<sip:+${NUMBER.b}@h;cause=486>;index=1.2;mp=1.1`,
        ].join(),
      },
      "3312",
    ],
  ])("arrives with %j", async (headers, information) => {
    expect(invites(await benchWith(), { headers })).toMatchObject({
      original: THIRD,
      "0x0b": isupNumber(OTHER, RESTRICTED),
      "0x13": information,
    });
  });

  test("arrives with the target and cause of RFC 4458", async () => {
    const written = `sip:+${NUMBER.b}@h;target=sip:%2B${OTHER}%40h;cause=408`;
    expect(invites(await benchWith(), { uri: written })).toMatchObject({ "0x0b": isupNumber(OTHER), "0x13": "2321" });
  });

  test.each([
    [`<tel:+${THIRD}>`, THIRD],
    ["<sip:02079460123@h>", undefined],
    ["<sip:sales@h>", undefined],
  ])("To: %s is the original called number %s", async (To, original) => {
    expect(invites(await benchWith(), { headers: { To } }).original).toBe(original);
  });
});

describe("hops", () => {
  test.each([
    [2, 70, "1f"],
    [2, 21, "0a"],
    [2, 20, "09"],
    [1, 20, "13"],
    [0, 20, undefined],
  ])("with a factor of %i, Max-Forwards %i is the hop counter %s", async (hopFactor, maxForwards, counter) => {
    const iam = invites(await benchWith({ hopFactor }), { headers: { "Max-Forwards": maxForwards } });
    expect(iam["0x3d"]).toBe(counter);
  });

  test.each([
    [2, "0a", "18"],
    [3, "1f", "70"],
    [0, "0a", "70"],
    [2, undefined, "70"],
  ])("with a factor of %i, the hop counter %s is Max-Forwards %s", async (hopFactor, counter, maxForwards) => {
    const { headers } = dialsSoft(await benchWith({ hopFactor }), counter && { extra: { 61: counter } });
    expect(headers["max-forwards"]).toBe(maxForwards);
  });

  test("a call without a hop left is refused, on either side", async () => {
    const { a, soft } = await benchWith();
    a.sends("IAM", { called: NUMBER.soft, extra: { 61: "01" } });
    isCleared(a, { cause: 25 });
    for (const [called, left] of [
      [NUMBER.carrier, 0],
      [NUMBER.b, 2],
    ]) {
      soft.sends("INVITE", { called, headers: { "Max-Forwards": left } });
      soft.receives("483", { cause: 25 });
    }
  });

  test("a route that leads back to the gateway itself ends with 483", async () => {
    const routes = [{ prefix: "49", length: 12, trunk: "carrier", media: "direct" }];
    const { soft, records, expectIdle, network } = await benchWith({}, { routes }, { absent: ["carrier"] });
    const host = "127.0.0.1";
    const mirror = network.udp.open({ host, port: 5090 }, (bytes) => mirror.send(bytes, { host, port: 5060 }));
    soft.sends("INVITE", { called: NUMBER.carrier });
    soft.receives("483", { cause: 25 });
    expectIdle();
    expect(records).toHaveLength(71);
  });

  test.each([70, 5, 1])("from SIP to SIP, Max-Forwards %i falls by one", async (received) => {
    const { headers } = invitesCarrier(await benchWith(), { headers: { "Max-Forwards": received } });
    expect(headers["max-forwards"]).toBe(String(received - 1));
  });
});

describe("hold and suspend", () => {
  const accepts = (peer, direction) => {
    peer.receives("re-INVITE", { direction });
    peer.sends("200", { direction: direction === "sendonly" ? "recvonly" : direction });
    peer.receives("ACK");
  };

  test.each([
    ["caller", ({ soft, b }) => callsIsup(soft, b) && b],
    ["called party", ({ a, soft }) => callsSip(a, soft) && a],
  ])("a SIP %s's hold is a notification, and the reverse", async (_, connect) => {
    const world = await benchWith();
    const { soft } = world;
    const exchange = connect(world);
    for (const [direction, notification] of [["sendonly", "f9"], ["inactive"], ["sendrecv", "fa"]]) {
      soft.sends("re-INVITE", { direction });
      soft.receives("200");
      soft.sends("ACK");
      if (notification) exchange.receives("CPG", { event: 2, "0x2c": notification });
    }
    exchange.sends("CPG", { event: 2, extra: { 44: "f9" } });
    accepts(soft, "sendonly");
    exchange.sends("CPG", { event: 2, extra: { 44: "fa" } });
    accepts(soft, "sendrecv");
  });

  test("a suspend holds a peer without SIP-I until both it and any hold have ended", async () => {
    const { soft, b } = await benchWith();
    callsIsup(soft, b);
    b.sends("SUS");
    accepts(soft, "sendonly");
    b.sends("CPG", { event: 2, extra: { 44: "f9" } });
    b.sends("RES");
    expect(soft.inbox).toEqual([]);
    b.sends("CPG", { event: 2, extra: { 44: "fa" } });
    accepts(soft, "sendrecv");
  });

  test("with `suspend: none` the peer is told nothing", async () => {
    const { soft, b } = await benchWith({ suspend: "none" });
    callsIsup(soft, b);
    b.sends("SUS");
    b.sends("RES");
    expect(soft.inbox).toEqual([]);
  });
});

test("in an overload, only a trusted peer's priority call is admitted", async () => {
  const load = { overloaded: false, admits: () => false };
  const world = await benchWith({ ...trusted, isup: true }, {}, { load });
  const emergency = { called: NUMBER.b, headers: { Priority: "emergency" } };
  world.carrier.sends("INVITE", emergency);
  world.carrier.receives("503");
  world.soft.sends("INVITE", { called: NUMBER.b });
  world.soft.receives("503");
  invites(world, emergency);
  invites(world, { isup: { type: "IAM", called: NUMBER.b, category: 11 } });
});

test("a trunk's own rows beat its profile's", async () => {
  const rows = { mine: { when: { cause: 34 }, gives: { status: 480 } } };
  const files = { "rows.yaml": { mapping: "sip", tables: { "send-release": { rows } } } };
  const world = await benchWith({ mappings: "rows.yaml" }, {}, { files });
  invites(world);
  world.b.sends("REL", { cause: 34, location: 2 });
  world.b.receives("RLC");
  expect(world.soft.receives("480").headers.reason).toBe("Q.850;cause=34;location=LN");
});
