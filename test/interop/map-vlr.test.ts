/** The VLR beside another maker's HLR (TS 29.002 §8.8.1, §11, §15.1, §17.1.2 and §19.3.1.1). */
import { describe, expect, test } from "vitest";
import { Handset } from "../../gateway/lab/handset.js";
import { Mobile } from "../../gateway/lab/mobile.js";
import { NUMBER, SECOND } from "../support/bench.js";
import { ber, error, international, invoke, national, reject, result, tbcd } from "../support/map-peer.js";
import { dials, watch } from "../support/mobile-steps.js";
import { settle } from "../support/mobiles.js";
import { HLR, OWN, VLR, withCapturedPeers } from "./map-peers.js";

const start = withCapturedPeers([2, 4, 7, 12, 18, 55, 57]);
const [IMSI, MSISDN, HOME] = ["262010000000001", "491700000123", "49170000001"];
const DESTINATION = {
  local: NUMBER.a,
  home: "4930123456",
  abroad: NUMBER.b,
  overseas: NUMBER.u,
  premium: "33189912345",
};
const ROUTES = ["49", "47"].map((prefix) => ({ prefix, trunk: "b" }));
const BASIC = `81{${international(MSISDN)}} 82 01 0a`;
const SERVICES = "a4{04 01 16 04 01 1e} a6{04 01 11 04 01 62}";
const HLR_NUMBER = `30{04{${international(HOME)}}}`;

async function visited(vlr = {}) {
  const neighbours = [{ title: "44770000001", areas: "elsewhere" }];
  const settings = { networks: [{ imsi: "26201", title: "49170" }], authenticate: "never", neighbours, ...vlr };
  const started = await start({ title: HOME, subsystem: HLR }, { vlr: settings, routes: ROUTES });
  const { peer, clock, radio, gateway } = started;
  const handset = new Handset(new Mobile({ imsi: IMSI }, clock, { minUpdateInterval: 0, replyTimeout: 60_000 }));
  const visitor = () => gateway.mobility.vlr.store.visitor(OWN, "imsi", IMSI);

  /** Registers the mobile with these data, and checks what the VLR returns as unsupported. */
  async function registers(data, unsupported) {
    const entered = handset.enters(radio, "harbour");
    peer.replies(await peer.receives("begin"), "continue", invoke(1, 7, `30{${BASIC} ${data}}`));
    peer.replies(await peer.gets("continue", result(1, 7, unsupported)), "end", result(1, 2, HLR_NUMBER));
    await entered;
  }

  async function amends(code, data, unsupported) {
    peer.begins("16.3", invoke(1, code, `30{80{${tbcd(IMSI)}} ${data}}`), { to: VLR });
    const reply = await peer.gets(code === 7 ? "continue" : "end", result(1, code, unsupported));
    if (code === 7) peer.replies(reply, "end");
  }

  /** The IAM of the mobile's call, or undefined if the call is barred. */
  async function attempt(called, fields) {
    await dials(handset, `+${called}`, fields);
    const exchange = [started.a, started.b, started.u].find(({ inbox }) => inbox.length > 0);
    const iam = exchange?.inbox.shift();
    if (!iam)
      return void expect([handset.receives("release").cause, started.records.at(-1).reason]).toEqual([
        21,
        "calling-barred",
      ]);
    handset.sends("release");
    const { cic } = exchange.inbox.shift();
    exchange.sends(exchange.system === "isup" ? "RLC" : "RLG", { cic });
    return iam;
  }

  async function barred(fields) {
    const names = [];
    for (const [name, number] of Object.entries(DESTINATION)) if (!(await attempt(number, fields))) names.push(name);
    return names;
  }

  async function roamingNumber() {
    peer.begins("3.3", invoke(1, 4, `30{80{${tbcd(IMSI)}} 81{${international(OWN)}}}`), { to: VLR });
    const { components } = await peer.receives("end");
    return tbcd(components.slice(-12)).slice(0, -1);
  }

  /** Where a speech call goes when the mobile refuses it as busy. */
  async function forwardedTo() {
    started.t.sends("IAM", { called: await roamingNumber() });
    await settle();
    handset.receives("setup");
    handset.sends("release", { cause: 17 });
    const iam = [started.a, started.b].flatMap(({ inbox }) => inbox.splice(0))[0];
    started.t.inbox.length = 0;
    return iam?.called.replace(/F$/, "");
  }
  return { ...started, handset, visitor, registers, amends, attempt, barred, roamingNumber, forwardedTo };
}

const barring = (code, ...features) => `a1{04 01 ${code} 30{${features.map((each) => `30{${each}}`).join("")}}}`;
const forwarding = (code, ...features) => `a0${barring(code, ...features).slice(2)}`;
const operatorBarring = (bits, home = "") => `83 01 01 ${SERVICES} a8{03{01 ${bits}} ${home}}`;

describe("operator determined barring", () => {
  test.each([
    ["all outgoing calls", "8000", Object.keys(DESTINATION)],
    ["international calls", "4000", ["home", "abroad", "overseas"]],
    ["international calls except to home", "2000", ["abroad", "overseas"]],
    ["interzonal calls", "0200", ["home", "abroad", "overseas"]],
    ["interzonal calls except to home", "0100", ["abroad", "overseas"]],
    ["interzonal calls, and international ones except to home", "0080", ["home", "abroad", "overseas"]],
    ["premium rate information", "1000", ["premium"]],
    ["call transfer, which the MSC lacks", "0040", []],
  ])("of %s", async (_, bits, names) => {
    const { registers, barred, amends } = await visited({ barredNumbers: { information: "331899" } });
    await registers(operatorBarring(bits));
    expect(await barred()).toEqual(names);
    await amends(7, "83 01 00");
    expect(await barred()).toEqual([]);
  });

  test("of premium rate numbers that nobody has listed is returned as unsupported", async () => {
    const { registers, barred } = await visited();
    await registers(operatorBarring("5800"), "30{84 03 01 1800}");
    expect(await barred()).toEqual(["home", "abroad", "overseas"]);
  });

  test("of the home network's own types goes by their lists, and one without a list is counted", async () => {
    const { registers, barred, metric } = await visited({ barredNumbers: { type2: "86" } });
    await registers(operatorBarring("0000", "03 02 04 c0"));
    expect([await barred(), await metric("dropped_messages_total", { reason: "unlisted-barring" })]).toEqual([
      ["overseas"],
      1,
    ]);
  });

  test("of access to supplementary services keeps the request from the HLR, and none bars an emergency call", async () => {
    const { registers, handset, peer, a } = await visited();
    await registers(operatorBarring("8400"));
    expect([await handset.mobile.requests("erase", "forward-all"), peer.inbox]).toMatchObject([
      { outcome: "callBarred" },
      [],
    ]);
    await dials(handset, "112");
    a.receives("IAM");
  });
});

describe("a supplementary service", () => {
  test.each([
    ["barring for SMS only", barring("92", "83 01 20 84 01 05"), [], []],
    ["barring for SMS, and not for speech", barring("92", "83 01 20 84 01 05", "83 01 10 84 01 04"), [], []],
    ["barring for synchronous data only", barring("93", "82 01 18 84 01 05"), [], ["home", "abroad", "overseas"]],
    ["barring for all teleservices", barring("93", "83 01 00 84 01 05"), ["home", "abroad", "overseas"], []],
    ["barring except to home", barring("94", "84 01 05"), ["abroad", "overseas"], ["abroad", "overseas"]],
    ["barring that is quiescent", barring("92", "84 01 0f"), [], []],
  ])("%s", async (_, item, speech, data) => {
    const { registers, barred, attempt } = await visited();
    await registers(`${SERVICES} a7{${item}}`);
    expect(await barred()).toEqual(speech);
    for (const name of ["local", "home", "abroad"])
      expect(Boolean(await attempt(DESTINATION[name], { service: "digital-data" })), name).toBe(!data.includes(name));
  });

  const busy = (group, number, status = "07") => `${group} 84 01 ${status} 85{${number}} 86 01 44`;
  test.each([
    [
      "for fax, then for speech",
      [busy("83 01 60", international("4711")), busy("83 01 10", international("4712"))],
      "4712",
    ],
    [
      "for speech, then for fax",
      [busy("83 01 10", international("4712")), busy("83 01 60", international("4711"))],
      "4712",
    ],
    ["for fax only", [busy("83 01 60", international("4711"))], undefined],
    ["that is quiescent", [busy("", international("4711"), "0f")], undefined],
    ["to a national number of the home country", [busy("", national("4722334455"))], "494722334455"],
  ])("forwarding %s", async (_, features, number) => {
    const { registers, forwardedTo } = await visited();
    await registers(`${SERVICES} a7{${forwarding("29", ...features)}}`);
    expect(await forwardedTo()).toBe(number);
  });

  test("an amendment overwrites only the group that it names", async () => {
    const { registers, amends, forwardedTo } = await visited();
    await registers(`${SERVICES} a7{${forwarding("29", busy("", international("4712")))}}`);
    await amends(7, `a7{${forwarding("29", "83 01 60 84 01 04")}}`);
    expect(await forwardedTo()).toBe("4712");
  });

  test.each([
    ["permanent", 0, [1, 1, 1]],
    ["restricted by default", 1, [1, 1, 0]],
    ["allowed by default", 2, [0, 1, 0]],
  ])("CLIR that is %s", async (_, option, restrictions) => {
    const { registers, attempt } = await visited();
    await registers(`${SERVICES} a7{a3{04 01 12 84 01 05 82 01 0${option}}}`);
    const sent = [];
    for (const restricted of [undefined, true, false]) sent.push((await attempt(NUMBER.a, { restricted })).restricted);
    expect(sent.map(Number)).toEqual(restrictions);
  });

  test("CLIP's override category shows a withheld number", async () => {
    const { registers, roamingNumber, a, handset } = await visited();
    await registers(`${SERVICES} a7{a3{04 01 11 84 01 05 81 01 00}}`);
    a.sends("IAM", { called: await roamingNumber(), calling: NUMBER.a, restricted: 1 });
    await settle();
    handset.receives("setup", { calling: `+${NUMBER.a}` });
  });

  test("whatever the VLR cannot apply is returned", async () => {
    const { registers, visitor } = await visited();
    const unknownNumber = forwarding("2b", `84 01 07 85{81 ${tbcd("0171")}} 86 01 00`);
    await registers(
      `a4{04 01 16 04 01 26} a6{04 01 11 04 01 21 04 01 22} a7{a3{04 01 41 84 01 05} a2{30 00} ${unknownNumber}} aa{04 02 0001}`,
      "30{a1{04 01 21 04 01 22} a2{04 01 26} a3{04 01 41 04 01 61 04 01 2b} 85 01 03}",
    );
    expect((await visitor()).profile).toMatchObject({
      teleservices: [0x11],
      bearerServices: [0x16],
      supplementary: {},
    });
  });
});

test("a roaming restriction forbids the area until the HLR deletes it", async () => {
  const { registers, amends, handset, peer } = await visited();
  await registers(`${SERVICES} 89 00`);
  expect(handset.mobile.result.outcome).toBe("roaming-not-allowed");
  peer.begins("3.3", invoke(1, 4, `30{80{${tbcd(IMSI)}} 81{${international(OWN)}}}`), { to: VLR });
  await peer.gets("end", error(1, 27, "30{80 01 01}"));
  await amends(8, "84 00");
  handset.mobile.area = "town";
  await handset.mobile.updates();
  expect(handset.mobile.result.outcome).toBe("updated");
});

describe("a dialogue", () => {
  test("goes on after operations that are not supported, unknown or malformed, and every invoke is served", async () => {
    const { handset, radio, peer, visitor } = await visited();
    const entered = handset.enters(radio, "harbour");
    const invokes = [
      invoke(1, 50, "30{81 01 01 82 01 00}"),
      invoke(2, 99),
      invoke(3, 7, `30{${BASIC}}`),
      invoke(4, 7, "30 03 81 05 91"),
      invoke(5, 7, `30{${SERVICES}}`),
    ];
    peer.replies(await peer.receives("begin"), "continue", invokes.join(""));
    const reply = await peer.gets("continue", error(1, 21), reject(2, 1), result(3), reject(4, 2), result(5));
    peer.replies(reply, "end", result(1, 2, HLR_NUMBER));
    await entered;
    expect((await visitor()).profile).toMatchObject({ msisdn: MSISDN, teleservices: [0x11, 0x62] });
  });

  test("that inserts data may bring more, without the IMSI, until the HLR ends it", async () => {
    const { registers, peer, barred, gateway } = await visited();
    await registers(SERVICES);
    peer.begins("16.3", invoke(1, 7, `30{80{${tbcd(IMSI)}} 82 01 0b}`), { to: VLR });
    peer.replies(
      await peer.gets("continue", result(1)),
      "continue",
      invoke(2, 7, `30{a7{${barring("94", "84 01 05")}}}`),
    );
    peer.replies(await peer.gets("continue", result(2)), "end");
    expect([await barred(), gateway.sccp.dialogues]).toEqual([["abroad", "overseas"], 0]);
  });

  test("may outlast one operation's timer while the HLR is at work, but not twice that", async () => {
    const { handset, radio, peer, pass } = await visited();
    void handset.enters(radio, "harbour");
    let last = await peer.receives("begin");
    for (const id of [1, 2]) {
      await pass(12 * SECOND);
      peer.replies(last, "continue", invoke(id, 7, `30{${BASIC}}`));
      last = await peer.gets("continue", result(id));
    }
    await pass(5 * SECOND);
    expect(peer.inbox).toEqual([]);
    await pass(SECOND);
    await peer.receives("abort");
  });

  test("arrives in an LUDT too, and an LUDTS fails ours at once", async () => {
    const { peer, handset, radio } = await visited();
    peer.begins("2.3", invoke(1, 3, `a3{04{${tbcd(IMSI)}}}`), { to: VLR, long: true });
    await peer.gets("end", result(1));
    void handset.enters(radio, "harbour");
    await settle();
    const outcomes = watch(radio, "location-result");
    const sent = peer.inbox.shift().toString("hex");
    const [called, calling] = [sent.slice(10, 38), sent.slice(38, 62)];
    peer.sendSccp(`14 01 0f 0700 1100 1d00 0000 ${calling} ${called} ${sent.slice(62, 64)}00 ${sent.slice(64)}`);
    await settle();
    expect(outcomes).toMatchObject([{ outcome: "update-failure" }]);
  });
});

test("sendIdentification says how many vectors it wants, and is of class s", async () => {
  const { handset, radio, peer, pass } = await visited();
  Object.assign(handset.mobile, { area: "elsewhere", tmsi: "0a0b0c0d" });
  void handset.enters(radio, "harbour");
  await peer.gets("begin", invoke(1, 55, "30{04 04 0a0b0c0d 02 01 01}"));
  await pass(10 * SECOND);
  expect((await peer.receives("begin")).context).toBe("1.3");
});

test.each([false, true])(
  "a roaming number for an unknown mobile is given before its data are restored (held: %s)",
  async (held) => {
    const { peer, roamingNumber, a, handset, radio, visitor } = await visited({ held });
    const number = await roamingNumber();
    const restoration = await peer.gets("begin", invoke(1, 57, `30{04{${tbcd(IMSI)}}}`));
    expect((await roamingNumber()) === number).toBe(held);
    Object.assign(handset.mobile, { state: "updated", area: "town", place: { radio, cell: "harbour" } });
    radio.pagers.add(handset.paged);
    a.sends("IAM", { called: number });
    peer.replies(restoration, "continue", invoke(1, 7, `30{${BASIC} ${SERVICES}}`));
    peer.replies(await peer.gets("continue", result(1)), "end", result(1, 57, HLR_NUMBER));
    await settle();
    handset.receives("setup");
    expect((await visitor()).roamingNumber).toBe(held ? number : null);
  },
);

test.each([
  [
    "1234",
    result(2, 18, "12 04 31323334"),
    result(1, 12, barring("93", "83 01 10 84 01 05")),
    { outcome: "done", active: true },
  ],
  ["1234", result(2, 18, "12 04 31323334"), error(1, 38), { outcome: "negativePW-Check" }],
  [undefined, reject(2, 3), error(1, 34), { outcome: "password-required" }],
])("getPassword is answered with the mobile's password %s", async (password, answer, last, outcome) => {
  const { registers, handset, peer } = await visited();
  await registers(SERVICES);
  const asked = handset.mobile.requests("activate", "bar-outgoing-international", {
    password,
    basicService: "telephony",
  });
  const begin = await peer.gets("begin", invoke(1, 12, "30{04 01 93 83 01 10}"));
  peer.replies(begin, "continue", ber("a1{02 01 02 80 01 01 02 01 12 0a 01 00}"));
  peer.replies(await peer.gets("continue", answer), "end", last);
  expect(await asked).toMatchObject(outcome);
});
