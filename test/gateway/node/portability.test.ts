/** Portability: the file's faults, its import, a look-up's time-out and fallback, and RFC 4694's parameters on SIP. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { checkPortabilityFiles, lookUpInFile } from "../../../gateway/node/portability-once.js";
import { NUMBER } from "../../support/bench.js";
import { portedGateway, testPortedFile } from "../../support/ported.js";
import { sipBench } from "../../support/sip.js";

describe("a file", () => {
  testPortedFile(() => "g.db");

  test.each([
    ["0142685300,D1", /ported.csv:2: number: expected an international number/],
    ["33142685300,", /ported.csv:2: routingNumber: expected 1 to 16 digits/],
    ["33142685300,1.2E+11", /ported.csv:2: routingNumber: .*scientific notation/],
    ["331,D1\n332,D1\n331,D1\n+331,D2", /^\S*ported.csv:5: number: line 2 gives 331 another routing number$/],
  ])("with %j fails the check", (rows, fault) => {
    const { write, load } = portedGateway("g.db");
    write(rows);
    expect(() => checkPortabilityFiles(load())).toThrow(fault);
  });

  test("with a fault stops the start", async () => {
    const { write, start } = portedGateway("g.db");
    write("x,D1");
    await expect(start()).rejects.toThrow(/ported.csv:2: number/);
  });

  test("is read without a store for `route`", () => {
    const configuration = portedGateway("g.db").load();
    const outcomes = ["33100000002", "033100000002", "3310000000"].map((number) =>
      lookUpInFile(configuration, "ported", number),
    );
    expect(outcomes).toEqual([{ kind: "ported", routingNumber: "D2" }, { kind: "not-ported" }, { kind: "not-ported" }]);
  });
});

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
