/** Calls that are looked up by ENUM: RFC 4694's parameters on SIP, the time-out and the fallback. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { NUMBER } from "../../support/bench.js";
import { sipBench } from "../../support/sip.js";

/** Numbers of `carrier` are looked up by ENUM, and stay on that trunk if they are ported. */
async function withEnum(answer, keys = {}, soft = {}) {
  const routes = [
    { prefix: "49", length: 12, trunk: "carrier", portability: "dns" },
    { prefix: "4912", trunk: "carrier" },
    { prefix: "D", trunk: "carrier" },
  ];
  const parties = await sipBench({ routes, portability: { dns: { type: "enum", ...keys } }, trunks: { soft } });
  const answers = (records) =>
    parties.network.dns.set(`NAPTR ${[...NUMBER.carrier].reverse().join(".")}.e164.arpa`, records);
  answers(answer);
  return { ...parties, answers };
}

const naptr = (parameters) => [
  { order: 1, preference: 1, flags: "u", service: "E2U+pstn:tel", regexp: `!(.*)!tel:\\1${parameters}!` },
];
const uri = (parameters) => `sip:+${NUMBER.carrier}${parameters}@127.0.0.1:5090;user=phone`;
const NEVER = new Promise(() => undefined);

describe("on SIP", () => {
  test.each([
    ["a ported number", naptr(";npdi;rn=+4912"), ";npdi;rn=+4912"],
    ["a national routing number", naptr(";npdi;rn=D123;rn-context=+49"), ";npdi;rn=D123;rn-context=+49"],
    ["a number that is not ported", [], ";npdi"],
    ["a failed look-up", new Error("ESERVFAIL"), ""],
  ])("%s leaves with the right parameters", async (_, answer, parameters) => {
    const { a, carrier } = await withEnum(answer);
    a.sends("IAM", { called: NUMBER.carrier });
    await nextTurn();
    expect(carrier.receives("INVITE")).toMatchObject({ uri: uri(parameters), headers: { to: `<${uri("")}>` } });
  });

  test.each([
    [true, ";npdi", ";npdi", 0],
    [true, ";NPDI;rn=49-12;rn-context=np.example", ";npdi;rn=4912;rn-context=np.example", 0],
    [true, ";npdi;rn=xyz", ";npdi;rn=D1;rn-context=+49", 1],
    [false, ";npdi;rn=+4912", ";npdi;rn=D1;rn-context=+49", 1],
  ])("from a peer with trusted: %s, %s leaves as %s after %i look-ups", async (trusted, received, sent, lookUps) => {
    const { soft, carrier, metric } = await withEnum(naptr(";rn=D1"), {}, { trusted });
    soft.sends("INVITE", { uri: `tel:+${NUMBER.carrier}${received}` });
    await nextTurn();
    expect(carrier.receives("INVITE").uri).toBe(uri(sent));
    expect(await metric("portability_lookups_total")).toBe(lookUps);
  });
});

test("a silent server refuses calls at the time-out if the fallback says so, and raises an alarm until it answers", async () => {
  const { a, carrier, clock, alarms, answers, metric } = await withEnum(NEVER, {
    fallback: "refuse",
    timeout: "300ms",
  });
  for (const cic of [1, 2, 3]) {
    expect(alarms()).toEqual([]);
    a.sends("IAM", { cic, called: NUMBER.carrier });
    clock.advance(299);
    expect(a.inbox).toEqual([]);
    clock.advance(1);
    a.receives("REL", { cic, cause: 41 });
    a.sends("RLC", { cic });
  }
  expect([alarms(), await metric("portability_lookups_total", { outcome: "timeout" })]).toEqual([
    ["portability-failing"],
    3,
  ]);
  answers([]);
  a.sends("IAM", { called: NUMBER.carrier });
  await nextTurn();
  carrier.receives("INVITE");
  expect(alarms()).toEqual([]);
});
