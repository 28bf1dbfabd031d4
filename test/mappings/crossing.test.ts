/** The parts of docs/reference/crossing.md that are not its two large tables. The octets are Q.763's and Q.723's. */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { bench, NUMBER, SECOND } from "../support/bench.js";
import { dials as mobileDials } from "../support/mobile-steps.js";
import { mobileBench } from "../support/mobiles.js";
import { INTERNATIONAL, iam, message, NATIONAL, number, tupIam, tupNumber } from "../support/ss7-octets.js";
import { clears, isCleared, isRefused, shipDials } from "../support/steps.js";
import { callsIn, toneBench } from "../support/tones.js";
import { everyNumber } from "./crossing-rows.js";

const toB = number(`${NUMBER.b}F`);
const fromTup = (fields) => tupIam({ called: `${NUMBER.b}F`, ...fields });
const asIsup = (fields) => iam({ forward: "4800", medium: "03", called: toB, ...fields });

describe("from TUP to ISUP", () => {
  test.each([
    ["a national call", {}, {}],
    ["an incoming international call", { indicators: 0x083 }, { forward: "4900" }],
    ["No. 7 all the way", { indicators: 0x403 }, { forward: "4000" }],
    ["a satellite and an echo suppressor", { indicators: 0x047 }, { connection: "11" }],
    ["an all-digital path", { indicators: 0x203 }, { medium: "02" }],
    ["a calling number", { calling: tupNumber("3312") }, { optional: ["0a 04 13 3321"] }],
    ["a restricted one", { calling: tupNumber("3312", 7) }, { optional: ["0a 04 17 3321"] }],
    ["an incomplete one", { calling: tupNumber("3312", 11) }, { optional: ["0a 04 93 3321"] }],
    [
      "a redirected call",
      { indicators: 0x103, original: tupNumber("3312") },
      { optional: ["28 04 10 3321", "13 03 01"] },
    ],
    ["spare bits of the original address", { original: tupNumber("3312", 15) }, { optional: ["28 04 10 3321"] }],
    ["a closed user group", { group: "03 03301234" }, { optional: ["08 03", "1a 03301234"] }],
    ["one with outgoing access", { group: "02 03301234" }, { optional: ["08 02", "1a 03301234"] }],
    ["an ordinary call in that field", { group: "00 00000000" }, {}],
  ])("%s", async (_, tup, isup) => {
    const { t, b } = await bench();
    t.sendsHex(fromTup(tup));
    b.receives("IAM", { hex: asIsup(isup) });
  });

  test.each([
    ["an echo suppressor", "0d", message("06 0621")],
    ["No. 7 all the way", "25", message("06 0600")],
    ["a forwarded call", "15", message("06 0601", "2c fb")],
  ])("ACM with %s", async (_, indicators, hex) => {
    const { a, u } = await bench();
    a.sendsHex(iam({ called: number(`${NUMBER.u}F`) }));
    u.receives("IAM");
    u.sendsHex(`14 ${indicators}`);
    a.receives("ACM", { hex });
  });

  test("the echo control bit of a CON reaches TUP's ACM", async () => {
    const { t, b } = await bench();
    t.sendsHex(fromTup({}));
    b.receives("IAM");
    b.sendsHex(message("07 1624"));
    t.receives("ACM", { hex: "142d" });
    t.receives("ANC");
  });

  test("a calling number that comes in a GSM stays incomplete, in ISUP and in TUP", async () => {
    const { t, b, u } = await bench({ trunks: { t: { requestCalling: true } } });
    for (const [cic, called] of [b, u].entries()) {
      t.sendsHex(tupIam({ called: `${NUMBER[called.name]}F` }), cic + 1);
      t.receives("GRQ");
      t.sendsHex(`12 02 ${tupNumber("3312", 11)}`, cic + 1);
    }
    b.receives("IAM", { hex: asIsup({ optional: ["0a 04 93 3321"] }) });
    u.receives("IAI", { hex: tupIam({ called: `${NUMBER.u}F`, calling: tupNumber("3312", 11) }) });
  });
});

describe("the page's table of the calls that reach ISUP", () => {
  const origins = {
    TUP: [bench, ({ t }) => t.sendsHex(tupIam({ called: `${NUMBER.a}F` }))],
    "International R2": [toneBench, (started) => callsIn(started, started.r)],
    "National R2": [
      () => toneBench("events", { trunks: { r: { variant: "itu-national" } } }),
      (started) => callsIn(started, started.r),
    ],
    "No. 5": [toneBench, (started) => callsIn(started, started.n)],
    Mobile: [mobileBench, async ({ first }) => void (await mobileDials(first))],
    "Inmarsat-B": [bench, ({ coast }) => void shipDials(coast, NUMBER.a)],
  };

  test.each(Object.keys(origins))("%s", async (origin) => {
    const [start, dials] = origins[origin];
    const started = await start();
    const { hex } = (await dials(started)) ?? started.a.receives("IAM");
    const [, connection, forward, access, , medium] = Buffer.from(hex, "hex");
    const cells = [forward & 1 ? "international" : "national", connection & 3, connection & 0x10 ? "yes" : "no"];
    const row = `| ${origin} | ${cells.join(" | ")} | ${["speech", "", "", "3.1 kHz audio"][medium]} |`;
    expect(readFileSync("docs/reference/crossing.md", "utf8")).toContain(row);
    // Interworking encountered, ISUP neither used nor required all the way, and no ISDN access.
    expect([forward & 0xfe, access]).toEqual([0x48, 0]);
  });
});

describe("restrictions", () => {
  const required = iam({ forward: "a000", called: toB });
  const tupFirst = { routes: [{ prefix: "44", length: 12, trunk: ["u", "b"] }] };

  test.each([
    ["ISUP required", required],
    ["a parameter that must be passed on", iam({ called: toB, optional: ["f0 01", "39 f0 80"] })],
    ["an essential user-to-user service", iam({ called: toB, optional: ["2a 60"] })],
  ])("a call with %s skips TUP for the route's ISUP trunk", async (_, hex) => {
    const { a, b } = await bench(tupFirst);
    a.sendsHex(hex);
    b.receives("IAM", { hex });
  });

  test("congestion on the trunk that suits the call is not hidden by one that does not", async () => {
    const { a, b } = await bench({ routes: [{ prefix: "44", length: 12, trunk: ["b", "u"] }] });
    a.sendsHex(required);
    b.receives("IAM");
    clears(b, { cause: 34 });
    isCleared(a, { cause: 34 });
  });

  test("a refusal is recorded and counted by its reason", async () => {
    const { a, records, metric, expectIdle } = await bench({ routes: [{ prefix: "44", length: 12, trunk: "u" }] });
    a.sendsHex(required);
    isCleared(a, { cause: 63 });
    expect(records).toMatchObject([{ reason: "isup-required" }]);
    expect(await metric("releases_total", { reason: "isup-required" })).toBe(1);
    expectIdle();
  });

  test("TUP's closed user group does not reach a ship", async () => {
    const { t } = await bench();
    t.sendsHex(tupIam({ called: `${NUMBER.ship}F`, group: "03 03301234" }));
    isRefused(t, undefined, "CFL");
  });

  test("the page's override lets 'ISUP required' leave on TUP", async () => {
    const override = /```yaml\n# (\S+)\n(mapping: services[^`]*)```/.exec(
      readFileSync("docs/reference/crossing.md", "utf8"),
    );
    const { a, u } = await bench({ ...tupFirst, mappings: override[1] }, { files: { [override[1]]: override[2] } });
    a.sendsHex(required);
    u.receives("IAM");
  });

  test("Brazilian R2 is told of ISUP's collect call", async () => {
    const { a, r } = await toneBench("events", { trunks: { r: { variant: "brazil" } } });
    a.sendsHex(iam({ called: number(`${NUMBER.r}F`), optional: ["79 01"] }));
    expect((await r.collects(NUMBER.r.length)).category).toBe(8);
  });
});

describe("countries", () => {
  const countries = (a, b) => ({
    trunks: { a: { countryCode: a }, t: { countryCode: a }, b: { countryCode: b }, u: { countryCode: b } },
  });
  const toLondon = number("2079460123F", NATIONAL);

  test.each([
    ["33", "44", "33", "2000", toLondon],
    ["33", null, "33", "2000", toB],
    ["49", "33", "49", "2100", toB],
    ["49", "44", "49", "2100", toLondon],
  ])(
    "from %s to %s every national number gains %s, and the indicators are %s",
    async (from, to, code, forward, called) => {
      const { a, b } = await bench(countries(from, to));
      a.sendsHex(iam({ called: toB, optional: everyNumber("", NATIONAL) }));
      b.receives("IAM", { hex: iam({ forward, called, optional: everyNumber(code, INTERNATIONAL) }) });
    },
  );

  test("within the country, and in a private plan, they stay as they are", async () => {
    const { a, b } = await bench(countries("33", "33"));
    const national = iam({ called: toB, optional: everyNumber("", NATIONAL) });
    a.sendsHex(national);
    b.receives("IAM", { hex: national });

    const abroad = await bench(countries("33", "49"));
    const inPrivatePlan = iam({ called: toB, optional: ["0a 03 53 2143", "0b 03 50 2143", "3f 03 53 2143"] });
    abroad.a.sendsHex(inPrivatePlan);
    abroad.b.receives("IAM", { hex: inPrivatePlan });
  });

  test("TUP's numbers are converted too, and a call from abroad is marked", async () => {
    const { t, u, b } = await bench(countries("49", "33"));
    const fields = (code, nature) => ({
      calling: tupNumber(`${code}301`, nature),
      original: tupNumber(`${code}302`, nature),
    });
    t.sendsHex(tupIam({ called: `${NUMBER.u}F`, ...fields("", 2) }));
    u.receives("IAI", { hex: tupIam({ indicators: 0x083, called: `${NUMBER.u}F`, ...fields("49", 3) }) });
    t.sendsHex(fromTup(fields("", 2)), 2);
    b.receives("IAM", { hex: asIsup({ forward: "4900", optional: ["0a 84 13 940301", "28 84 10 940302"] }) });
  });

  test("a node without a country takes no trunk to be abroad", async () => {
    const { a, b } = await bench({ node: { countryCode: null }, ...countries("33", "49") });
    const hex = iam({ called: toB, optional: everyNumber("", NATIONAL) });
    a.sendsHex(hex);
    b.receives("IAM", { hex });
  });

  test("the numbers that come back, and a calling number that is asked for later", async () => {
    const { a, b } = await bench(countries("33", "44"));
    a.sendsHex(iam({ called: toB }));
    b.receives("IAM");
    b.sendsHex(message("03 0100"));
    a.receives("INR");
    a.sendsHex(message("04 0300", "0a 03 13 2143"));
    b.receives("INF", { hex: message("04 0300", "0a 04 13 332143") });
    b.sendsHex(message("06 1604", "0c 03 10 2143"));
    a.receives("ACM", { hex: message("06 1604", "0c 04 10 442143") });
    b.sendsHex(message("09", "21 83 17 2103", "c0 05 03 10 2143"));
    a.receives("ANM", { hex: message("09", "21 84 17 442103", "c0 05 04 10 442143") });
  });
});

describe("the signals A to E", () => {
  const edits = {
    trunks: {
      a: { incoming: { prepend: "D1" } },
      t: { incoming: { prepend: "D1" } },
      b: { prepend: "E" },
      u: { prepend: "E" },
    },
    routes: [
      { prefix: "D1A", trunk: "b" },
      { prefix: "D1B", trunk: "u" },
    ],
  };

  test("cross ISUP and TUP in the number, in `prefix` and in `prepend`", async () => {
    const { a, b, t, u } = await bench(edits);
    a.sendsHex(iam({ called: "84 10 bacd 0f" }), 1);
    b.receives("IAM", { hex: iam({ called: "04 10 de a1 db fc" }) });
    a.sendsHex(iam({ called: "84 10 abce 0f" }), 2);
    u.receives("IAM", { hex: "110a0384deb1eafc" });
    t.sendsHex("11 0a 03 50 bacd 0f", 1);
    b.receives("IAM", { hex: asIsup({ called: "04 10 de a1 db fc" }) });
  });

  test("a trunk that cannot send them is skipped", async () => {
    const { a, b } = await toneBench("events", { routes: [{ prefix: "D1", trunk: ["r", "n", "b"] }] });
    a.sendsHex(iam({ called: number("D123F") }));
    b.receives("IAM", { called: "D123F" });
  });
});

describe("exchanges that bend Q.763 and Q.764", () => {
  const lenient = { acceptMissingPointer: true };

  test("acceptMissingPointer: a whole call without the pointer to an empty optional part", async () => {
    const { a, b, logs, expectIdle } = await bench({ trunks: { a: lenient, b: lenient } });
    a.sendsHex(`01 00 2000 0a 00 01 09 ${toB}`);
    b.receives("IAM", { hex: iam({ called: toB }) });
    for (const [sent, type, hex] of [
      ["06 1604", "ACM", "06160400"],
      ["2c 01 01", "CPG", "2c0100"],
      ["09", "ANM", "0900"],
      ["0c 01 02 8090", "REL", "0c0200028090"],
    ]) {
      b.sendsHex(sent);
      a.receives(type, { hex });
    }
    b.receives("RLC");
    a.sendsHex("10");
    expect(logs).toEqual([]);
    expectIdle();
  });

  test("acceptMissingPointer: a message that is cut short elsewhere, or is on another trunk, is still malformed", async () => {
    const { a, b, metric } = await bench({ trunks: { b: lenient } });
    a.sendsHex(iam({ called: toB }));
    b.receives("IAM");
    for (const hex of ["06 16", "0c 01", "0c 01 02 80", "06 1604 05"]) b.sendsHex(hex);
    a.sendsHex("0c 01 02 8090");
    expect(await metric("malformed_messages_total", { layer: "isup" })).toBe(5);
  });

  test("acceptEarlyCpg: the CPG completes the address, stops T7, and the late ACM is progress", async () => {
    const { a, b, clock, logs } = await bench({ trunks: { b: { acceptEarlyCpg: true } } });
    a.sendsHex(iam({ called: toB }));
    b.receives("IAM");
    b.sendsHex(message("2c 03"));
    a.receives("ACM", { hex: message("06 0000") });
    a.receives("CPG", { hex: message("2c 03") });
    clock.advance(40 * SECOND);
    b.sendsHex(message("06 1604"));
    a.receives("CPG", { hex: message("2c 01", "11 1604") });
    b.sendsHex(message("09"));
    a.receives("ANM");
    expect(logs).toEqual([]);
  });

  test("acceptEarlyCpg: alerting is 'subscriber free' on TUP", async () => {
    const { t, b } = await bench({ trunks: { b: { acceptEarlyCpg: true } } });
    t.sendsHex(fromTup({}));
    b.receives("IAM");
    b.sendsHex(message("2c 01"));
    t.receives("ACM", { free: true });
  });

  test("acceptEarlyCpg: mere progress does not end overlap sending", async () => {
    const { a, b } = await bench({ trunks: { b: { acceptEarlyCpg: true, overlap: true } } });
    a.sendsHex(iam({ called: number("4420") }));
    b.receives("IAM");
    b.sendsHex(message("2c 02"));
    a.sends("SAM", { called: "79" });
    b.receives("SAM", { called: "79" });
  });

  test("without it the CPG is dropped and counted, and the call goes on", async () => {
    const { a, b, metric } = await bench();
    a.sendsHex(iam({ called: toB }));
    b.receives("IAM");
    b.sendsHex(message("2c 01"));
    b.sendsHex(message("06 1604"));
    a.receives("ACM");
    expect(await metric("unexpected_messages_total", { layer: "isup", message: "CPG" })).toBe(1);
    clears(a);
    isCleared(b);
  });
});
