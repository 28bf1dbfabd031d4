/** Every line of sip-cases.tsv as a call through the whole gateway, with ISUP on one side and SIP text on the other. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { isCleared, waits } from "../../../support/steps.js";
import { benchWith, dialsSoft, digitsInHex, invites, SIP_I } from "./steps.js";

const cases = readFileSync(new URL("sip-cases.tsv", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split("\t"));

const NEW_NUMBER = "33155500011";
/** A REL with the location "transit network", and a parameter that no exchange knows. */
const carriedRel = (cause) => `0c02040283${(0x80 | Number(cause)).toString(16)}eb015500`;
/** What the qualifiers of a case add to the cause indicators: the location, and the diagnostic (Q.850 Table 1). */
const causeQualifiers = {
  "location user": { location: 0 },
  "new number": { diagnostic: `04088410${digitsInHex(NEW_NUMBER)}` },
  "CCBS possible": { diagnostic: "81" },
};
const CARRIED = { ACM: "06961401eb015500", CPG: "2c0301eb015500" };

function releaseHex(cause, { location = 4, diagnostic = "" } = {}) {
  const value = Buffer.from([0x80 | location, 0x80 | cause, ...Buffer.from(diagnostic, "hex")]);
  return Buffer.of(0x0c, 2, 0, value.length, ...value).toString("hex");
}

/** Takes one qualifier of a case's input. A case fails if it has one that nothing takes. */
function take(qualifiers, pattern) {
  const index = qualifiers.findIndex((text) => new RegExp(`^${pattern}$`).test(text));
  return index < 0 ? undefined : new RegExp(pattern).exec(qualifiers.splice(index, 1)[0]);
}

/** The SIP message's fields that the qualifiers ask for. */
function sipFields(qualifiers) {
  const rel = take(qualifiers, "body REL(?: cause (\\d+))?");
  const earlyMedia = take(qualifiers, "P-Early-Media (\\w+)");
  return {
    cause: take(qualifiers, "Reason cause (\\d+)")?.[1],
    isup: rel ? carriedRel(rel[1] ?? 31) : CARRIED[take(qualifiers, "body (ACM|CPG)")?.[1]],
    sdp: earlyMedia || take(qualifiers, "media flowing") ? true : undefined,
    headers: {
      ...(take(qualifiers, "Warning of bearer") && { Warning: '305 peer "Incompatible media format"' }),
      ...(earlyMedia && { "P-Early-Media": earlyMedia[1] }),
    },
  };
}

/** The softswitch calls `b`, which has already sent an early ACM if `progressed`. */
function calledByIsup(world, sipI, progressed) {
  invites(world, sipI ? { isup: { type: "IAM", called: NUMBER.b } } : {});
  if (progressed) world.b.sends("ACM");
  world.soft.inbox.length = 0;
}

function answered(world, sipI) {
  calledByIsup(world, sipI, false);
  world.b.sends("CON");
  world.soft.receives("200");
  world.soft.sends("ACK");
}

/** Each input by its pattern. It plays the call up to that input, and returns the ISUP exchange of the call. */
const inputs = {
  "REL cause (\\d+)"(world, qualifiers, [, cause], { expected }) {
    const { b } = world;
    calledByIsup(world);
    const hex = releaseHex(cause, causeQualifiers[take(qualifiers, Object.keys(causeQualifiers).join("|"))?.[0]]);
    world.firstCircuit = b.cic;
    // Cause 44 leads to another circuit, and gets a status only when that has failed too.
    do {
      b.sendsHex(hex);
      b.receives("RLC");
    } while (!expected.includes("another circuit") && b.inbox.length > 0 && b.receives("IAM"));
    return b;
  },
  "ACM (free|no-indication|cause 1)"(world, qualifiers, [, kind], { sipI }) {
    calledByIsup(world, sipI);
    const indicators = `${kind === "free" ? "16" : "12"}${take(qualifiers, "interworking") ? "01" : "14"}`;
    const optional = (take(qualifiers, "in-band") && "290101") ?? (kind === "cause 1" ? "12028481" : "");
    world.b.sendsHex(`06${indicators}${optional ? `01${optional}00` : "00"}`);
    return world.b;
  },
  "CPG event (\\d)"(world, _, [, event], { sipI }) {
    calledByIsup(world, sipI, true);
    world.b.sends("CPG", { event });
    return world.b;
  },
  "(ANM|CON)"(world, _, [type]) {
    calledByIsup(world, false, type === "ANM");
    world.b.sends(type);
    return world.b;
  },
  "(SUS|RES)"(world, _, [type], { sipI }) {
    answered(world, sipI);
    world.b.sends("SUS");
    if (type === "SUS") return world.b;
    world.soft.receives("INFO");
    world.soft.sends("200");
    world.b.sends("RES");
    return world.b;
  },
  "(T7|T9) expires"(world, _, [, timer]) {
    calledByIsup(world, false, timer === "T9");
    world.clock.until(() => world.b.inbox.length > 0, 300 * SECOND);
    // The 183 is repeated each minute while the call waits.
    while (world.soft.inbox[0]?.type === "183") world.soft.inbox.shift();
    return world.b;
  },
  "forward REL"(world, qualifiers) {
    take(qualifiers, "unanswered");
    dialsSoft(world);
    world.soft.sends("180");
    world.a.receives("ACM");
    world.a.sends("REL");
    world.a.receives("RLC");
    return world.a;
  },
  REL(world, qualifiers) {
    take(qualifiers, "answered");
    answered(world);
    world.b.sends("REL");
    world.b.receives("RLC");
    return world.b;
  },
  "status (\\d+)"(world, qualifiers, [, status]) {
    const { a, soft } = world;
    dialsSoft(world);
    if (take(qualifiers, "ACM sent")) {
      // The gateway's own early ACM leaves the response of the case as the first that the peer sends.
      soft.sends("100");
      world.clock.until(() => a.inbox.length > 0, 20 * SECOND);
      a.receives("ACM", { status: 0 });
    }
    soft.sends(status, sipFields(qualifiers));
    if (Number(status) >= 200) soft.receives("ACK");
    return a;
  },
  "(BYE|CANCEL)"(world, qualifiers, [method], { sipI }) {
    const { soft } = world;
    if (method === "BYE") answered(world, sipI);
    else calledByIsup(world);
    soft.sends(method, sipFields(qualifiers));
    world.confirmation = soft.receives("200", { method });
    if (method === "CANCEL") soft.receives("487");
    return world.b;
  },
  "(T11|TOIW2) expires"(world, _, [, timer]) {
    dialsSoft(world);
    world.soft.sends("100");
    waits(world.clock, (timer === "T11" ? 17 : 4) * SECOND, world.a);
    return world.a;
  },
  "INVITE times out"(world) {
    dialsSoft(world);
    world.clock.advance(17 * SECOND);
    world.a.receives("ACM");
    waits(world.clock, 15 * SECOND, world.a);
    return world.a;
  },
};

/** Each outcome by its pattern. `world.last` is the message that the outcome before it took. */
const outcomes = {
  nothing: ({ soft }) => expect(soft.inbox).toEqual([]),
  "another circuit": ({ firstCircuit }, exchange) => expect(exchange.receives("IAM").cic).not.toBe(firstCircuit),
  "status ([\\d|]+)"({ soft }, _, [, statuses]) {
    const response = soft.inbox.shift();
    expect(statuses.split("|")).toContain(response?.type);
    if (statuses === "301") expect(response.headers.contact).toMatch(`<sip:+${NEW_NUMBER}@`);
    return response;
  },
  "later status (\\d+)"({ soft, clock }, exchange, [, status]) {
    waits(clock, 30 * SECOND, soft, exchange);
    soft.receives(status);
    isCleared(exchange, { cause: 1 });
  },
  "early media": ({ last }) => expect(last.sdp).toMatch("m=audio"),
  "P-Early-Media": ({ last }) =>
    expect([last.headers["p-early-media"], last.direction]).toEqual(["sendrecv", "sendrecv"]),
  "body (\\w+)": ({ last }, _, [, type]) => expect(last.isup).toBe(type),
  "(BYE|CANCEL|INFO)": ({ soft }, _, [method]) => soft.receives(method),
  "REL cause (\\d+)": (_, exchange, [, cause]) => isCleared(exchange, { cause: Number(cause) }),
  "ACM (free|no-indication)": (_, exchange, [, kind]) => exchange.receives("ACM", { status: Number(kind === "free") }),
  "in-band": ({ last }) => expect(last["0x29"]).toBe("01"),
  "CPG event (\\d)": (_, exchange, [, event]) => exchange.receives("CPG", { event: Number(event) }),
  "(ANM|CON)": (_, exchange, [type]) => exchange.receives(type),
  "the carried (ACM|CPG)": (_, exchange, [, type]) => exchange.receives(type, { hex: CARRIED[type] }),
  "the carried REL": (_, exchange) => isCleared(exchange, { hex: carriedRel(31) }),
  "status 200 with body RLC": ({ confirmation }) => expect(confirmation.isupBody.toString("hex")).toBe("1000"),
};

function matching(table, text) {
  for (const [pattern, step] of Object.entries(table)) {
    const match = new RegExp(`^${pattern}$`).exec(text);
    if (match) return { step, match };
  }
  throw new Error(`no step reads "${text}"`);
}

test("the case file is whole", () => expect(cases).toHaveLength(334));

// Whatever a case does not expect stays in an inbox, which fails the test.
test.each(cases)("%s, %s: %s gives %s", async (profile, _, input, expected) => {
  const qualifiers = input.split("; ");
  const sipI = take(qualifiers, "SIP-I") !== undefined || input.includes("body");
  const world = await benchWith({ profile, ...(sipI && SIP_I) });
  const { step, match } = matching(inputs, qualifiers.shift());
  const exchange = step(world, qualifiers, match, { sipI, expected });
  expect(qualifiers).toEqual([]);
  for (const outcome of expected.split("; ")) {
    const { step: check, match: found } = matching(outcomes, outcome);
    world.last = check(world, exchange, found) ?? world.last;
  }
});
