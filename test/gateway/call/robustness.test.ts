import fc from "fast-check";
import { expect, test } from "vitest";
import { bench, MINUTE, NUMBER, SECOND, SES } from "../../support/bench.js";
import { connects, hangsUp, isCleared, words } from "../../support/steps.js";

const replies = {
  REL: "RLC",
  CLF: "RLG",
  CFL: "CLF",
  BLO: "BLA",
  UBL: "UBA",
  CGU: "CGUA",
  MGU: "MUA",
  HGU: "HUA",
  SGU: "SUA",
};
const runs = { seed: Number(process.env.SEED ?? 1112), numRuns: Number(process.env.RUNS ?? 300) };

test("a fault in our own code ends its call and no other", async () => {
  const { a, b, t, u, gateway, logs, expectIdle } = await bench();
  connects(t, u);
  gateway.office.trunks.get("b").dialect.setup = () => {
    throw new Error("planted");
  };
  a.sends("IAM", { called: NUMBER.b });
  for (const { cic } of b.inbox.splice(0)) b.sends("RLC", { cic });
  isCleared(a, { cause: 41 });
  expect(logs.splice(0)).toContainEqual(expect.objectContaining({ message: "internal fault", trunk: "b", call: 2 }));
  hangsUp(t, u);
  expectIdle();
});

test("a flood is logged at a bounded rate, and counted in full", async () => {
  const { a, logs, clock, metric } = await bench();
  for (let count = 0; count < 250; count++) a.sendsHex("");
  clock.advance(SECOND);
  a.sendsHex("");
  expect([logs.length, logs.at(-1).suppressed, await metric("malformed_messages_total")]).toEqual([101, 150, 251]);
});

test("no order of messages, bytes and silences strands a circuit", async () => {
  const numbers = [...Object.values(NUMBER), "44", "9"];
  const isup =
    "IAM IAM IAM SAM COT INR INF ACM CPG CON ANM SUS RES REL RLC RSC CCR BLO BLA UBL UBA UCIC OLM SGM GRS GRA CGB CGU CQM".split(
      " ",
    );
  const tup =
    "IAM IAM IAI SAM COT CCF GRQ GSM ACM ANC CBK RAN CLF RLG RSC CCR BLO BLA UBL UBA SSB CGC CFL GRS HGB MGU".split(
      " ",
    );
  const ship = "access-request service-address carrier-identifier connect call-failure channel-release".split(" ");
  const step = fc.record({
    party: fc.constantFrom("a", "b", "t", "u", "coast", "hlr", "clock", "link", "noise"),
    pick: fc.nat(9999),
    cic: fc.integer({ min: 1, max: 2 }),
    number: fc.constantFrom(...numbers),
    noise: fc.uint8Array({ maxLength: 24 }),
  });
  const circuits = { circuits: "1-2" };
  const property = fc.asyncProperty(fc.array(step, { minLength: 60, maxLength: 120 }), async (steps) => {
    const started = await bench({ trunks: { a: circuits, b: circuits, t: circuits, u: circuits } });
    const { coast, hlr, clock } = started;
    const exchanges = [started.a, started.b, started.t, started.u];
    for (const { party, pick, cic, number, noise } of steps) {
      const from = (list) => list[pick % list.length];
      if (party === "clock") clock.advance(from([100, 3 * SECOND, 16 * SECOND, 3 * MINUTE]));
      else if (party === "noise") from(exchanges).sendsHex(Buffer.from(noise).toString("hex"), cic);
      else if (party === "link")
        for (const toggle of [(name) => started.links[name].close(), started.join]) toggle(from(exchanges).name);
      else if (party === "hlr")
        hlr.request &&
          hlr.sends(from(["result", "abort", "continue"]), { [pick % 2 ? "roamingNumber" : "forwardedTo"]: number });
      else if (party === "coast")
        coast.sends(from(ship), { ses: SES.ship, priority: pick % 5 ? "routine" : "distress", digits: `00${number}` });
      else {
        const type = from(started[party].system === "isup" ? isup : tup);
        const group = /^(G.[SA]|.G[BU]|CQM)$/.test(type) ? { range: 1, marked: [cic] } : {};
        started[party].sends(type, {
          cic,
          called: number,
          continuity: pick % 7 === 0 ? 1 : 0,
          cause: from([16, 34, 44]),
          ...group,
        });
      }
    }
    // Only an answered call may outlast every timer. Then each exchange resets, and answers what it is asked.
    clock.advance(20 * MINUTE);
    expect([...started.gateway.switchboard.calls.values()].filter(({ state }) => state !== "answered")).toEqual([]);
    coast.link.close();
    for (const exchange of exchanges) for (const cic of [1, 2]) exchange.sends("RSC", { cic });
    for (let round = 0; round < 3; round++) {
      clock.advance(6 * MINUTE);
      for (const exchange of exchanges) {
        for (const signal of exchange.inbox.splice(0)) {
          const reply = signal.type === "RSC" ? words[exchange.system].released : replies[signal.type];
          if (reply) exchange.sends(reply, signal);
        }
      }
    }
    for (const party of [...exchanges, coast, hlr]) party.inbox.length = 0;
    expect(started.gateway.monitor.faults).toBe(0);
    expect(exchanges.map(({ name }) => started.circuits(name).idle)).toEqual([2, 2, 2, 2]);
    started.expectIdle();
  });
  await fc.assert(property, runs);
});

test("no damage to a message, at any layer, ends another call", async () => {
  const { a, b, t, u, hlr, coast, links, clock, gateway } = await bench();
  connects(t, u);
  const samples = [];
  for (const link of [links.a, links.b, links.stp, coast.link])
    link.tap = (sent, bytes) => sent && samples.push({ link, bytes });
  a.sends("IAM", {
    called: NUMBER.mobile,
    calling: NUMBER.a,
    original: NUMBER.b,
    extra: { 19: "3331", 29: "8090a3", 57: "f490", 244: "00" },
  });
  hlr.sends("abort", { version: 2 });
  hlr.sends("continue");
  hlr.sends("error", { error: "cug-Reject", parameter: "30030a0101" });
  hlr.sends("result", { forwardedTo: NUMBER.b });
  hlr.reply(Buffer.from("0306900100", "hex"), {
    type: "XUDT",
    returnOnError: true,
    segmentation: { first: true, remaining: 1, reference: 1 },
  });
  b.sends("REL", { cause: 23, newAddress: NUMBER.a });
  b.sends("CGB", { range: 9, marked: [2] });
  coast.sends("access-request", { ses: SES.ship, priority: "distress", service: "telephone" });
  for (const { link } of samples) link.tap = undefined;
  // The lab's parties would choke on what the gateway rightly passes on.
  for (const { link } of samples) link.received = () => {};
  const transactions = gateway.sccp.transactionsOf(8);

  const damage = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 0, max: 255 })), { minLength: 1, maxLength: 4 });
  const property = fc.property(fc.nat(samples.length - 1), damage, (index, changes) => {
    const { link, bytes } = samples[index];
    const damaged = Buffer.from(bytes);
    // A live dialogue, so that a reply is read to its end.
    transactions.lastId = 1;
    if (link === links.stp) a.sends("IAM", { cic: 9, called: NUMBER.mobile });
    // M3UA's own length stays, since a stream cannot recover from a wrong one.
    for (const [at, value] of changes) damaged[8 + (at % (damaged.length - 9))] = value;
    link.write(damaged);
    for (const exchange of [a, b])
      for (const cic of [1, 9]) for (const type of ["RSC", "RLC"]) exchange.sends(type, { cic });
    clock.advance(SECOND);
    expect(gateway.monitor.faults).toBe(0);
  });
  fc.assert(property, { ...runs, numRuns: 20 * runs.numRuns });
  // Some damage makes a good call to another exchange.
  for (const party of [a, b, t, u, hlr, coast]) party.inbox.length = 0;
  for (const exchange of [t, u]) exchange.cic = 1;
  hangsUp(t, u);
});
