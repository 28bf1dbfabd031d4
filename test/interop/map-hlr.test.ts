/** The HLR beside another maker's VLR and gateway MSC (TS 29.002 §8.1, §8.5.2, §8.8.1, §10 and §11). */
import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { SECOND } from "../support/bench.js";
import {
  elementsOf,
  error,
  forImsi,
  international,
  invoke,
  national,
  reject,
  result,
  tbcd,
} from "../support/map-peer.js";
import { KEYS, settle } from "../support/mobiles.js";
import { HLR, OWN, VLR, withCapturedPeers } from "./map-peers.js";

const start = withCapturedPeers([2, 3, 4, 7, 10, 11, 14, 22, 56, 67]);
const [IMSI, MSISDN, AWAY] = ["001010000000009", "33611000009", "447700000001"];
const HLR_NUMBER = `30{04{${international(OWN)}}}`;
const BASIC = `81{${international(MSISDN)}} 82 01 0a 83 01 00`;
const update = (vlr = AWAY, more = "") =>
  invoke(1, 2, `30{04{${tbcd(IMSI)}} 81{${international(vlr)}} 04{${international(vlr)}} ${more}}`);
const routing = (more = "", number = international(MSISDN)) =>
  invoke(1, 22, `30{80{${number}} 83 01 00 86{${international(AWAY)}} ${more}}`);
const forwarded = (number, options) =>
  result(1, 22, `a3{89{${tbcd(IMSI)}} 30{85{${international(number)}} 86 01 ${options}}}`);

async function home(subscription = {}, own = {}) {
  const started = await start(
    { title: AWAY, subsystem: VLR },
    { hlrs: { own }, routes: [{ prefix: "33D1", trunk: "b" }] },
  );
  const { peer, gateway } = started;
  const { store } = gateway.mobility.hlr;
  await store.provision({ imsi: IMSI, msisdn: MSISDN, ...KEYS, ...subscription }, 0);

  /** Acknowledges each insertSubscriberData, and gives their components. */
  async function registers({ context = "1.3", vlr = AWAY, from = vlr, more } = {}) {
    peer.begins(context, update(vlr, more), { to: HLR, from });
    const inserted = [];
    for (await settle(); peer.inbox[0][5 + peer.inbox[0][4]] === 0x65; await settle()) {
      const message = await peer.receives("continue");
      peer.replies(message, "continue", result(inserted.push(message.components)));
    }
    await peer.gets("end", result(1, 2, HLR_NUMBER));
    return inserted;
  }

  async function asks(context, component, reply, route = {}) {
    peer.begins(context, component, { to: HLR, ...route });
    await peer.gets("end", reply);
  }

  /** A supplementary service operation. The amendment that follows it is left unanswered. */
  async function controls(code, argument, reply) {
    peer.inbox.length = 0;
    peer.begins("18.2", invoke(1, code, `30{${argument}}`), { to: HLR, user: forImsi(IMSI) });
    await settle();
    peer.inbox = peer.inbox.filter((bytes) => bytes[5 + bytes[4]] !== 0x62);
    await peer.gets("end", reply);
  }
  return { ...started, store, registers, asks, controls, subscriber: () => store.subscriber(IMSI) };
}

describe("insertSubscriberData", () => {
  const subscription = { forwardAlways: "4711", forwardNoReply: "4712", preference: true, services: "telephony modem" };
  const services = (options) =>
    `a0{04 01 21 30{30{84 01 07}}} a0{04 01 2a 30{30{84 01 07 85{${international("4712")}} 86 01 ${options} 87 01 14}}}`;

  test.each([
    ["1.3", `a4{04 01 17} a6{04 01 11} a7{${services("48")} a4{02 01 03 02 01 04}}`],
    ["1.2", `a4{04 01 16} a6{04 01 11} a7{${services("08")}}`],
  ])("in context %s gives unconditional forwarding no number, and no reply its timer", async (context, data) => {
    const { peer } = await home(subscription);
    peer.begins(context, update(), { to: HLR });
    await peer.gets("continue", invoke(1, 7, `30{${BASIC} ${data}}`));
  });

  test("of a large profile comes in parts of one UDT each", async () => {
    const numbers = ["Always", "Busy", "NoReply", "Unreachable"].map((name) => `forward${name}`);
    const { registers } = await home({
      ...Object.fromEntries(numbers.map((name) => [name, "441632960123456"])),
      ...{
        services: "telephony fax modem digital-data",
        exceptions: numbers.map((name) => `fax.${name}=441632960123457`).join(" "),
      },
    });
    const parts = await registers();
    expect([parts.length > 2, parts.join("").split(tbcd("441632960123457")).length - 1]).toEqual([true, 3]);
  });

  test("may take 12 s an operation, unless a timeout is configured", async () => {
    for (const [timeout, outcome] of [
      [undefined, result(1, 2, HLR_NUMBER)],
      ["5s", error(1, 34)],
    ]) {
      const { peer, pass } = await home({}, timeout && { timeout });
      peer.begins("1.3", update(), { to: HLR });
      const insertion = await peer.receives("continue");
      await pass(12 * SECOND);
      if (!timeout) peer.replies(insertion, "continue", result(1));
      await peer.gets("end", outcome);
    }
  });
});

describe("a location update", () => {
  const refused = error(1, 8, "30{0a 01 00}");
  test.each([
    ["from another country than its VLR number", {}, "491700000001"],
    ["from a title outside the subscriber's roaming", { roaming: "4477" }, "447800000001"],
  ])("is refused %s, and the location stays", async (_, subscription, from) => {
    const { registers, asks, subscriber, metric } = await home(subscription);
    await registers();
    await asks("1.3", update("447700000002"), refused, { from });
    expect(await subscriber()).toMatchObject({ state: "registered", vlr: AWAY });
    expect(await metric("dropped_messages_total", { reason: "foreign-vlr-number" })).toBe(1);
  });

  test("is taken from a roaming hub", async () => {
    const { registers, subscriber } = await home({ roaming: "4477" }, { hubs: "49170" });
    await registers({ from: "491700000001" });
    expect((await subscriber()).vlr).toBe(AWAY);
  });

  test("that lacks its VLR number is rejected, and one without an argument lacks data", async () => {
    const { asks } = await home();
    await asks("1.3", invoke(1, 2, `30{04{${tbcd(IMSI)}}}`), reject(1, 2));
    await asks("1.3", invoke(1, 2, "04 01 00"), reject(1, 2));
    await asks("1.3", invoke(1, 2), error(1, 35));
  });

  test("leaves an LMSI, which goes with the requests to that VLR", async () => {
    const { registers, peer } = await home({ faxNumber: "33611000019" });
    await registers({ more: "8a 04 01020304" });
    const isdn = "0a 01 04 04{04 03 90 90 a3}";
    peer.begins("5.3", routing(`aa{${isdn}}`, international("33611000019")), { to: HLR });
    const request = `80{${tbcd(IMSI)}} 81{${international(AWAY)}} 82{${international("33611000019")}} 84 04 01020304
      a5{0a 01 01 04{04 07 a3 b8 81 20 15 63 80}} a6{${isdn}}`;
    peer.offersVersion2(await peer.gets("begin", invoke(1, 4, `30{${request} 88{${international(AWAY)}}}`)));
    peer.replies(
      await peer.gets("begin", invoke(1, 4, `30{${request}}`)),
      "end",
      result(1, 4, `04{${national("7700900123")}}`),
    );
    await peer.gets("end", result(1, 22, `a3{89{${tbcd(IMSI)}} 04{${international("447700900123")}}}`));

    peer.begins("1.3", update("447700000002"), { to: HLR });
    peer.replies(await peer.receives("continue"), "continue", result(1));
    await settle();
    peer.inbox = peer.inbox.filter((bytes) => bytes[5 + bytes[4]] === 0x62);
    await peer.gets("begin", invoke(1, 3, `a3{30{04{${tbcd(IMSI)}} 04 04 01020304} 0a 01 00}`));
  });
});

test("purgeMS is judged by its VLR number, whichever title of that country sends it", async () => {
  const { registers, asks, subscriber } = await home();
  const purge = (vlr) => invoke(1, 67, `a3{04{${tbcd(IMSI)}} 80{${international(vlr)}}}`);
  await registers();
  await asks("27.3", purge("447700000002"), result(1));
  await asks("27.3", purge(AWAY), result(1), { from: "491700000001" });
  expect((await subscriber()).state).toBe("registered");
  await asks("27.3", purge(AWAY), result(1, 67, "30{80 00}"), { from: "447700000099" });
  expect((await subscriber()).state).toBe("unregistered");
});

test("every invoke of a Begin is answered", async () => {
  const { peer } = await home({ forwardAlways: "4711" });
  peer.begins("5.3", routing() + invoke(2, 22, `30{80{${international("33611000077")}}}`) + invoke(3, 67), { to: HLR });
  await peer.gets("end", forwarded("4711", "4c"), error(2, 1), reject(3, 1));
});

test("a roaming number with signals above 9 is routed as it is", async () => {
  const { registers, peer, a, b } = await home();
  await registers();
  a.sends("IAM", { called: MSISDN });
  peer.replies(await peer.receives("begin"), "end", result(1, 4, `30{04{${international("33D123612345678")}}}`));
  await settle();
  b.receives("IAM", { called: "33D123612345678F" });
});

describe("supplementary services", () => {
  const feature = (group, number, options) => `30{${group} 84 01 07 85{${international(number)}} 86 01 ${options}}`;

  test("a forwarding for one basic service leaves the others alone", async () => {
    const { registers, controls, asks, subscriber, store } = await home({ services: "telephony fax" });
    await registers();
    await controls(
      10,
      `04 01 21 83 01 60 84{${international("4711")}}`,
      result(1, 10, `a0{04 01 21 30{${feature("83 01 60", "4711", "4c")}}}`),
    );
    await controls(
      10,
      `04 01 21 83 01 11 84{${national("4722334455")}}`,
      result(1, 10, `a0{04 01 21 30{${feature("83 01 10", "334722334455", "4c")}}}`),
    );
    await controls(
      14,
      "04 01 21",
      result(1, 14, `a3{${feature("83 01 10", "334722334455", "4c")} ${feature("83 01 60", "4711", "4c")}}`),
    );
    await asks("5.3", routing("a9{83 01 62}"), forwarded("4711", "4c"));
    await asks("5.3", routing("a9{83 01 10}"), forwarded("334722334455", "4c"));
    await controls(10, `04 01 21 82 01 10 84{${international("4711")}}`, error(1, 10));
    await controls(11, "04 01 21 83 01 10", result(1, 11, "a0{04 01 21 30{30{83 01 10 84 01 04}}}"));
    expect(await subscriber()).toMatchObject({ forwardAlways: null, exceptions: "fax.forwardAlways=4711" });
    await store.provision({ imsi: IMSI, forwardAlways: null }, 0);
    expect((await subscriber()).exceptions).toBeNull();
  });

  test("a group code stands for each of its services, and a dialled number is read by its prefix", async () => {
    const { registers, controls, subscriber } = await home();
    await registers();
    const numbers = async () =>
      ["Always", "Busy", "NoReply", "Unreachable"].map((name) => subscriber().then((found) => found[`forward${name}`]));
    await controls(
      10,
      `04 01 28 84{81 ${tbcd("0199001234")}} 85 01 0a`,
      result(1, 10, `a0{04 01 28 30{${feature("", "33199001234", "44")}}}`),
    );
    expect([await Promise.all(await numbers()), (await subscriber()).noReplyTime]).toEqual([
      [null, ...Array(3).fill("33199001234")],
      10,
    ]);
    await controls(
      10,
      `04 01 20 84{81 ${tbcd("004711")}}`,
      result(1, 10, `a0{04 01 20 30{${feature("", "4711", "4c")}}}`),
    );
    expect(await Promise.all(await numbers())).toEqual(Array(4).fill("4711"));
    await controls(11, "04 01 20", result(1, 11, "a0{04 01 20 30{30{84 01 04}}}"));
    expect(await Promise.all(await numbers())).toEqual(Array(4).fill(null));
  });

  test("a barring is activated for a group, listed, and ended with all barrings", async () => {
    const { registers, controls, subscriber } = await home({ services: "telephony fax" });
    await registers();
    await controls(12, "04 01 94 83 01 10", result(1, 12, "a1{04 01 94 30{30{83 01 10 84 01 05}}}"));
    await controls(14, "04 01 94", result(1, 14, "a2{83 01 10}"));
    await controls(12, "04 01 90", error(1, 16));
    await controls(13, "04 01 90", result(1, 13, "a1{04 01 90 30{30{84 01 04}}}"));
    expect(await subscriber()).toMatchObject({ barOutgoing: null, exceptions: null });
  });
});

describe("sendAuthenticationInfo", () => {
  async function vectors(peer, context, argument) {
    peer.begins(context, invoke(1, 56, argument), { to: HLR });
    const inside = ({ value }) => elementsOf(value);
    let list = inside(inside(elementsOf((await peer.receives("end")).components)[0])[1])[1];
    if (context === "14.3") [list] = inside(list);
    return inside(list).map((vector) => inside(vector).map(({ value }) => value));
  }
  const five = (more = "") => `30{80{${tbcd(IMSI)}} 02 01 05 ${more}}`;

  /** Osmocom's own MILENAGE. */
  function osmocom(rand, ...options) {
    const printed = execFileSync(
      "osmo-auc-gen",
      ["-3", "-a", "milenage", "-k", KEYS.k, "-o", KEYS.opc, "-r", rand, ...options],
      { encoding: "utf8" },
    );
    return Object.fromEntries([...printed.matchAll(/^(\w+):\s+(\S+)$/gm)].map(([, name, value]) => [name, value]));
  }
  const sqnOf = ([rand, , , , autn]) =>
    Number(BigInt(`0x${autn.slice(0, 12)}`) ^ BigInt(`0x${osmocom(rand, "-s", "0").AUTN.slice(0, 12)}`));

  test("returns as many triplets as fit one UDT", async () => {
    const { peer } = await home();
    const triplets = await vectors(peer, "14.3", five());
    expect(triplets).toEqual(triplets.map(([rand]) => [rand, osmocom(rand).SRES, osmocom(rand).Kc]));
    expect(triplets).toHaveLength(4);
  });

  test("gives a USIM quintuplets with rising sequence numbers in version 3, and triplets in version 2", async () => {
    const { peer } = await home({ usim: true });
    const issued = [...(await vectors(peer, "14.3", five())), ...(await vectors(peer, "14.3", five()))];
    for (const vector of issued) {
      const { RES, CK, IK, AUTN } = osmocom(vector[0], "-s", String(sqnOf(vector)));
      expect(vector.slice(1)).toEqual([RES, CK, IK, AUTN]);
    }
    expect(issued.map((vector) => sqnOf(vector) >> 5)).toEqual(issued.map((_, at) => at + 1));
    expect((await vectors(peer, "14.2", `04{${tbcd(IMSI)}}`))[0]).toHaveLength(3);
  });

  test("resynchronises with a card whose AUTS is genuine", async () => {
    const { peer } = await home({ usim: true });
    const rand = "23553cbe9637a89d218ae64dae47bf35";
    const resynchronised = async (auts) =>
      sqnOf((await vectors(peer, "14.3", five(`30{04{${rand}} 04{${auts}}}`)))[0]) / 32;
    const AUTS = "ba853f3c123ccf44e93596e355c6";
    expect(osmocom(rand, "-A", AUTS)).toMatchObject({ RAND: rand });
    expect(await resynchronised(`${AUTS.slice(0, -2)}00`)).toBeLessThan(2);
    expect(Math.floor(await resynchronised(AUTS))).toBe(Math.floor(0xff9bb4d0b607 / 32) + 1);
  });
});
