/** docs/reference/crossing.md, cell by cell: a call for each row and system, and then the page against the rows. */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { bench, NUMBER } from "../support/bench.js";
import { dials as mobileDials } from "../support/mobile-steps.js";
import { mobileBench, settle } from "../support/mobiles.js";
import { sipBench } from "../support/sip.js";
import { INTERNATIONAL, iam, message, number, tupIam, tupNumber } from "../support/ss7-octets.js";
import { clears, isCleared, shipDials } from "../support/steps.js";
import { clearsForward, isClearedForward, no5Address, r2Address, toneBench } from "../support/tones.js";
import { acmRows, CALLING, COLUMNS, iamRows, outcomeOf } from "./crossing-rows.js";

const MOBILE = "33611000000";
const ending = (digits, last) => (last ? digits.slice(0, -1) + last : digits);
const iamTo = (digits, { nature = INTERNATIONAL, second, last, optional = [CALLING], ...fixed }) =>
  iam({ ...fixed, called: number(`${ending(digits, last)}F`, nature, second), optional });

/** The digits of an international address in tones: the language digit follows the country code, or else comes first. */
const withLanguage = (digits, codeLength, { language = "0", terminal, last }) =>
  [...ending(digits, last)].toSpliced(terminal ? 0 : codeLength, 0, language).join("");

/** Asks for the satellite indicator, the category, the calling number and then the rest of the address. */
function interrogate(r) {
  const asks = (request) => {
    r.sends(request);
    return r.receives(r.upcoming().type).type;
  };
  const digitsAfter = (request, isLast) => {
    let digits = "";
    for (let signal = asks(request); ; signal = asks(request)) {
      if (isLast(signal)) return `${digits} ${signal}`;
      digits += "1234567890BC"[signal.slice(2) - 1];
    }
  };
  r.receives("seizure");
  r.sends("acknowledgement");
  const first = r.receives(r.upcoming().type).type;
  const [satellite, category] = [asks("A-13"), asks("A-5")];
  const calling = digitsAfter("A-5", (signal) => signal.slice(2) > 10);
  return { first, satellite, category, calling, address: digitsAfter("A-1", (signal) => signal === "I-15") };
}

const trustedSip = (keys) => sipBench({ trunks: { soft: { trusted: true, ...keys } } });
/** A header with each address cut down to its user. */
const users = (value) => value?.replace(/("\w+" )?<sip:(?:([^@>]*)@)?[^>]*>(;tag=.*)?/g, "$2") || undefined;

function cancelled({ soft }) {
  soft.sends("100");
  soft.receives("CANCEL");
  soft.sends("200");
  soft.sends("487");
  soft.receives("ACK");
}

/** For each system: its bench, its number, what it should be sent, and a call that reads what it is sent and clears. */
const called = {
  isup: {
    start: bench,
    number: NUMBER.b,
    expected: (change, row) => iamTo(NUMBER.b, { ...row, ...change }),
    hears: ({ b }) => b.receives("IAM").hex,
    cleared: ({ b }) => isCleared(b),
  },
  sip: {
    start: trustedSip,
    number: NUMBER.soft,
    expected: ({ called = `+${NUMBER.soft}`, ...change }) => ({
      ...{ called, to: called, from: `+${NUMBER.a}`, asserted: `+${NUMBER.a}`, maxForwards: "70", codec: "PCMA" },
      ...change,
    }),
    hears({ soft }) {
      const { uri, headers, sdp } = soft.receives("INVITE");
      return {
        ...{ called: users(`<${uri}>`), to: users(headers.to), from: users(headers.from) },
        ...{ asserted: users(headers["p-asserted-identity"]), privacy: headers.privacy, priority: headers.priority },
        ...{ language: headers["accept-language"], diversion: users(headers.diversion) },
        ...{ maxForwards: headers["max-forwards"], codec: /a=rtpmap:\d+ (\w+)/.exec(sdp)[1] },
      };
    },
    cleared: cancelled,
  },
  tup: {
    start: bench,
    number: NUMBER.u,
    expected: ({ last, ...change }) =>
      tupIam({ indicators: 0x403, called: `${ending(NUMBER.u, last)}F`, calling: tupNumber(NUMBER.a), ...change }),
    hears({ u }) {
      const { hex, continuity } = u.receives("IAI");
      if (continuity) u.receives("COT");
      return hex;
    },
    cleared: ({ u }) => isCleared(u),
  },
  r2: {
    start: toneBench,
    number: NUMBER.r,
    expected({ language, terminal, last, ...change }) {
      const digits = withLanguage(NUMBER.r, 2, { language, terminal, last });
      const address = terminal ? { first: "I-10", address: `${digits.slice(1)} I-15` } : { address: `${digits} I-15` };
      return { first: "I-12", satellite: "I-13", category: "II-7", calling: `${NUMBER.a} I-15`, ...address, ...change };
    },
    hears: ({ r }) => interrogate(r),
    cleared({ r, clock }) {
      isClearedForward(r);
      clock.advance(200);
    },
  },
  no5: {
    start: toneBench,
    number: NUMBER.n,
    expected: (change) => `${change.terminal ? "KP1" : "KP2"} ${withLanguage(NUMBER.n, 3, change)} ST`,
    hears({ a, n }) {
      n.receives("seizing");
      const { digits } = n.receives("address");
      a.receives("ACM");
      return digits;
    },
    cleared: ({ n }) => isClearedForward(n),
  },
  mobile: {
    start: mobileBench,
    number: MOBILE,
    expected: (change) => ({ service: "telephony", called: `+${MOBILE}`, calling: `+${NUMBER.a}`, ...change }),
    hears({ first }) {
      const { type, ref, ...fields } = first.receives("setup");
      return fields;
    },
    cleared: ({ first }) => first.receives("release"),
  },
  ships: {
    start: bench,
    number: NUMBER.ship,
    expected: (change) => ({ ses: "0A1B2C", terminal: "01", service: "telephone", priority: "routine", ...change }),
    hears({ coast }) {
      const { type, call, channel, ...fields } = coast.receives("call-announcement");
      return fields;
    },
    cleared: ({ coast }) => coast.receives("channel-release"),
  },
};

/** For each system: a call from it to the ISUP exchange b, what it is sent for the plain ACM, and its clearing. */
const calling = {
  isup: {
    start: bench,
    dials: ({ a }) => a.sendsHex(iamTo(NUMBER.b, {})),
    hears: ({ a }) => a.receives("ACM").hex,
    clears: ({ a }) => clears(a),
  },
  sip: {
    start: trustedSip,
    plain: "180",
    dials: ({ soft }) => soft.sends("INVITE", { called: NUMBER.b }),
    hears({ soft }) {
      const { type, sdp, cause } = soft.inbox.shift();
      return `${type}${sdp ? " with SDP" : ""}${cause ? ` and cause ${cause}` : ""}`;
    },
    clears({ soft }) {
      soft.sends("CANCEL");
      soft.receives("200");
      soft.receives("487");
    },
  },
  tup: {
    start: bench,
    plain: "1425",
    dials: ({ t }) => t.sendsHex(tupIam({ called: `${NUMBER.b}F` })),
    hears: ({ t }) => t.receives("ACM").hex,
    clears: ({ t }) => clears(t),
  },
  r2: {
    start: toneBench,
    plain: "B-6",
    dials: ({ r }) => r.dials(r2Address(NUMBER.b)),
    hears: ({ r }) => r.receives(r.upcoming().type).type,
    clears: ({ r }) => clearsForward(r),
  },
  no5: {
    start: toneBench,
    plain: "nothing",
    dials: ({ n }) => n.dials(no5Address(NUMBER.b)),
    hears: ({ n }) => n.upcoming(300)?.type ?? "nothing",
    clears: ({ n }) => clearsForward(n),
  },
  mobile: {
    start: mobileBench,
    plain: "alerting",
    dials: ({ first }) => mobileDials(first, `+${NUMBER.b}`),
    hears: ({ first }) => first.inbox.shift().type,
    clears: ({ first }) => first.sends("release"),
  },
  ships: {
    start: bench,
    plain: "through-connect",
    dials: ({ coast }) => shipDials(coast, NUMBER.b),
    hears: ({ coast }) => coast.inbox.shift().type,
    clears: ({ coast }) => coast.sends("channel-release"),
  },
};

describe.each(Object.keys(COLUMNS))("%s", (system) => {
  test("is sent what each row of the IAM's table says", { timeout: 60_000 }, async () => {
    const side = called[system];
    const started = await side.start();
    const { a } = started;
    for (const [name, row, outcomes] of [["The plain IAM", {}, {}], ...iamRows]) {
      const { change = {}, cause } = outcomeOf(outcomes, system);
      a.sendsHex(iamTo(side.number, row));
      if (row.next) a.sendsHex(row.next);
      await settle();
      expect(a.inbox[0]?.cause, name).toBe(cause);
      if (cause) isCleared(a);
      else {
        expect(side.hears(started), name).toEqual(side.expected(change, row));
        clears(a);
        side.cleared(started);
        await settle();
      }
    }
  });

  test("is sent what each row of the ACM's table says", { timeout: 60_000 }, async () => {
    const side = calling[system];
    const started = await side.start();
    const { b } = started;
    for (const [name, { indicators = "1604", optional = [], next }, outcomes] of [
      ["The plain ACM", {}, {}],
      ...acmRows,
    ]) {
      const acm = message(`06 ${indicators}`, ...optional);
      await side.dials(started);
      b.receives("IAM");
      b.sendsHex(acm);
      if (next) b.sendsHex(next);
      expect(side.hears(started), name).toBe(outcomeOf(outcomes, system).change ?? side.plain ?? acm);
      side.clears(started);
      isCleared(b);
      await settle();
    }
  });
});

test("the bodies of a trusted SIP-I trunk are what the ISUP column says", { timeout: 60_000 }, async () => {
  const started = await trustedSip({ isup: true });
  const { a, b, soft } = started;
  for (const [name, row, outcomes] of iamRows) {
    // No SDP describes a medium that may fall back.
    const { change = {}, cause } = outcomeOf(outcomes, row.medium === "06" ? "sip" : "isup");
    a.sendsHex(iamTo(NUMBER.soft, row));
    if (row.next) a.sendsHex(row.next);
    if (cause) isCleared(a, { cause });
    else {
      expect(soft.receives("INVITE").isupBody.toString("hex"), name).toBe(iamTo(NUMBER.soft, { ...row, ...change }));
      clears(a);
      cancelled(started);
    }
  }
  for (const [name, { indicators = "1604", optional = [], next }, outcomes] of acmRows) {
    const acm = message(`06 ${indicators}`, ...optional);
    soft.sends("INVITE", { called: NUMBER.b, isup: iamTo(NUMBER.b, {}) });
    b.receives("IAM");
    b.sendsHex(acm);
    if (next) b.sendsHex(next);
    expect(soft.inbox.shift().isupBody.toString("hex"), name).toBe(outcomeOf(outcomes, "isup").change ?? acm);
    calling.sip.clears(started);
    isCleared(b);
  }
});

test.each([
  ["The IAM", iamRows],
  ["The ACM", acmRows],
])("the page's section '%s' has just these rows and cells", (heading, rows) => {
  const section = readFileSync("docs/reference/crossing.md", "utf8")
    .split(/^## /m)
    .find((text) => text.startsWith(heading));
  const lines = section.match(/^\| .*/gm).map((line) => line.slice(2, -2).split(" | "));
  const columns = Object.values(COLUMNS).map((title) => lines[0].indexOf(title));
  const written = lines
    .filter((cells) => !cells.includes("ISUP"))
    .map((cells) => [cells[0], ...columns.map((at) => cells[at])]);
  expect(written).toEqual(
    rows.map(([name, , outcomes]) => [name, ...Object.keys(COLUMNS).map((system) => outcomeOf(outcomes, system).cell)]),
  );
});
