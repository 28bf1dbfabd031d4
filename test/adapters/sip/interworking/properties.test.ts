/** What must hold for any call: a restricted number stays hidden, text stays in its header, and a loop ends. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseMessage } from "../../../../adapters/sip/message/parser.js";
import { runs } from "../../../fuzz/damage.js";
import {
  eventOf,
  HOSTS,
  incoming,
  invite,
  inviteOctets,
  message,
  outgoing,
  PROFILES,
  replyOctets,
  SIP_I,
} from "./layer.js";

const holds = (...parts) => fc.assert(fc.property(...parts), runs(400));

/** Few numbers, so that one often has two roles. */
const NATIONAL = ["612345678", "698765432", "655544433", "677788811"];
const party = fc.record({ digits: fc.constantFrom(...NATIONAL), national: fc.boolean(), restricted: fc.boolean() });
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 3 });
const stranger = fc.record({
  profile: fc.constantFrom(...PROFILES),
  isup: fc.boolean(),
  diversion: fc.constantFrom("diversion", "history-info", "both"),
  plus: fc.boolean(),
});

const swapped = (hex) => hex.replace(/(.)(.)/g, "$2$1");
const bcd = (digits) => swapped(digits.length % 2 ? `${digits}0` : digits);
const octet = (value) => value.toString(16).padStart(2, "0");
const optional = (code, hex) => `${octet(code)}${octet(hex.length / 2)}${hex}`;

/** Q.763 §3.10. */
function number({ digits, national, restricted }) {
  const signals = national ? digits : `33${digits}`;
  return `${octet(((signals.length % 2) << 7) | (national ? 3 : 4))}${restricted ? "17" : "13"}${bcd(signals)}`;
}

/** The digits are there, as text or in ISUP's packing at either half of an octet. */
const shows = (octets, digits) => octets.includes(digits) || swapped(octets.toString("hex")).includes(digits);

const iam = (parameters) => Buffer.from(`010020010a00020a088410339109103204${parameters}00`, "hex");

const isupCall = fc.record({
  calling: maybe(party),
  additional: maybe(party),
  original: maybe(party),
  redirecting: maybe(party),
  counter: fc.integer({ min: 0, max: 5 }),
  allRestricted: fc.boolean(),
});

function iamOf({ calling, additional, original, redirecting, counter, allRestricted }) {
  const hidden = [calling, additional, original, redirecting]
    .filter((one, index) => one?.restricted || (one && index >= 2 && counter > 0 && allRestricted))
    .map(({ digits }) => digits);
  const copy = bcd(hidden[0] ?? "1");
  const parameters = [
    calling && optional(0x0a, number(calling)),
    additional && optional(0xc0, `06${number(additional)}`),
    original && optional(0x28, number(original)),
    redirecting && optional(0x0b, number(redirecting)),
    counter > 0 && optional(0x13, `${allRestricted ? "04" : "03"}1${counter}`),
    // A national parameter, user-to-user information and a called directory number that repeat the number.
    ...[0xeb, 0x20, 0x7d].map((code) => optional(code, `8310${copy}`)),
  ];
  return { body: iam(parameters.filter(Boolean).join("")), hidden, copy };
}

test("a number that an IAM restricts is nowhere in what an untrusted peer is sent", () => {
  holds(isupCall, stranger, (call, settings) => {
    const { body, hidden, copy } = iamOf(call);
    const leg = outgoing(settings);
    const sent = inviteOctets(leg.writeInvite(eventOf(body), HOSTS));
    const release = eventOf(Buffer.from(`0c0204028090${optional(0x20, copy)}00`, "hex"));
    const bye = replyOctets(leg.writeClearing(release, "BYE"));
    expect(hidden.filter((digits) => shows(sent, digits) || shows(bye, digits))).toEqual([]);
    if (call.calling && hidden.length === 0 && !call.additional) expect(shows(sent, call.calling.digits)).toBe(true);
  });
});

test("a trusted peer is sent every number, but From and To show none that is restricted", () => {
  holds(isupCall, (call) => {
    const { body, hidden } = iamOf(call);
    const { from, to, parts } = outgoing(SIP_I).writeInvite(eventOf(body), HOSTS);
    expect(parts[0].content).toEqual(body);
    expect(hidden.filter((digits) => `${from}${to}`.includes(digits))).toEqual([]);
  });
});

const sipCall = fc.record({
  from: party,
  asserted: maybe(party),
  privacy: fc.constantFrom("none", "id", "user", "header", "none;id", "ID, critical", "history"),
  diversions: fc.array(party, { maxLength: 3 }),
  history: fc.array(party, { maxLength: 3 }),
  to: maybe(party),
  trusted: fc.boolean(),
});

test("a number that an INVITE restricts is nowhere in what an untrusted peer is sent", () => {
  holds(sipCall, stranger, ({ from, asserted, privacy, diversions, history, to, trusted }, settings) => {
    const uri = ({ digits, national }) => `sip:${national ? "0" : "+33"}${digits}@peer.example`;
    const entries = [...history, { digits: "199001234" }].map(
      (one, at) =>
        `<${uri(one)}${at ? ";cause=302" : ""}${one.restricted ? "?Privacy=history" : ""}>;index=1${".1".repeat(at)}`,
    );
    const hidden = [
      ...(/none$|history/.test(privacy) ? [] : [from, trusted ? asserted : undefined]),
      ...[...diversions, ...history].filter(({ restricted }) => restricted || /header|history/.test(privacy)),
    ].flatMap((one) => one?.digits ?? []);
    const request = invite({
      From: `"${hidden[0] ?? "Ann"}" <${uri(from)}>;tag=1`,
      Privacy: privacy,
      ...(to && { To: `<${uri(to)}>` }),
      ...(asserted && { "P-Asserted-Identity": `<${uri(asserted)}>` }),
      ...(history.length > 0 && { "History-Info": entries.join(",") }),
      ...(diversions.length > 0 && {
        Diversion: diversions.map((one) => `<${uri(one)}>;privacy=${one.restricted ? '"full"' : "off"}`).join(","),
      }),
    });
    const setup = incoming({ trusted }).readInvite(request, "audio-3k1");
    const sent = inviteOctets(outgoing(settings).writeInvite(setup, HOSTS));
    expect(hidden.filter((digits) => shows(sent, digits))).toEqual([]);
  });
});

test("a restricted connected or redirection number is not sent back to an untrusted peer", () => {
  const hidden = number({ digits: NATIONAL[0], national: true, restricted: true });
  const redirection = optional(0x0c, `8310${bcd(NATIONAL[0])}`);
  const leg = incoming({ isup: true });
  // As after a reload that has taken the trust away from a peer that had sent ISUP.
  leg.peerSendsIsup = true;
  const sent = [
    leg.writeProgress(eventOf(Buffer.from(`06160401${redirection}00`, "hex"))),
    leg.writeAnswer(eventOf(Buffer.from(`0901${optional(0x21, hidden)}00`, "hex"))),
    leg.writeFailure(eventOf(Buffer.from(`0c0204028096${redirection}40010100`, "hex")), HOSTS.local),
  ];
  expect(sent.map(({ parts }) => parts.length)).toEqual([1, 1, 1]);
  expect(sent.map((reply) => shows(replyOctets(reply), NATIONAL[0]))).toEqual([false, false, false]);
});

const text = fc.string({
  unit: fc.oneof(
    fc.constantFrom(
      "\r\n",
      "\r",
      "\n",
      "\0",
      '"',
      "\\",
      "<",
      ">",
      ";",
      ",",
      "@",
      "?",
      "%",
      "X-Injected: 1",
      "\u010a",
      "\u2028",
    ),
    fc.string({ unit: "grapheme", maxLength: 2 }),
  ),
});

test("a body that is cut short is reported, and the INVITE is read from its headers", () => {
  const ignored = [];
  const setup = incoming(SIP_I, ignored).readInvite(invite({}, Buffer.from("010020010f0002", "hex")), "audio-3k1");
  expect([ignored, setup.called.digits, setup.category]).toEqual([["isup-malformed"], "33199001234", "ordinary"]);
});

test("a name or a user from one leg stays within From on the other", () => {
  holds(text, text, (name, user) => {
    const quoted = `"${name.replace(/[\r\n]/g, "").replace(/["\\]/g, "\\$&")}"`;
    const escaped = Buffer.from(`x${user}`).toString("hex").replace(/../g, "%$&");
    const request = invite({ From: `${quoted} <sip:${escaped}@peer.example>;tag=1`, Reason: "none" });
    const sent = parseMessage(inviteOctets(outgoing().writeInvite(incoming().readInvite(request, "audio-3k1"), HOSTS)));
    expect(sent.headers.names).toEqual(["via", "call-id", "from", "to", "cseq", "max-forwards", "content-length"]);
    expect([sent.fromTag, sent.from.parameters]).toEqual(["1", ";tag=1"]);
    expect(sent.from.uri).toMatch(/^sip:x[\w%\-.!~*'()+]*@gw\.example$/);
  });
});

test("no header or body makes the translation throw, or gives a number that is not one", () => {
  const pieces = [
    ...[
      "<",
      ">",
      "sip:",
      "tel:",
      "+33",
      "612",
      "@h",
      ";cause=302",
      ";mp=1",
      ";index=1",
      ";counter=99",
      ";privacy=",
      ",",
    ],
    ...['"', "%0d", "%", ";cpc=", "Q.850", ";cause=", "17", ";location=", ";q=", "?Privacy=history", "*", "F"],
  ];
  const value = fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((some) => some.join(""));
  const names = ["P-Asserted-Identity", "Diversion", "History-Info", "Privacy", "Reason", "Contact", "Warning"];
  const headers = fc.dictionary(fc.constantFrom(...names, "Priority", "P-Early-Media"), value);
  const body = fc
    .tuple(fc.constantFrom(1, 6, 7, 9, 12, 13, 44), fc.array(fc.oneof(fc.nat(4), fc.nat(255)), { maxLength: 30 }))
    .map(([type, rest]) => Buffer.of(type, ...rest));
  holds(headers, maybe(body), fc.constantFrom(...PROFILES), (written, isup, profile) => {
    const [near, far] = [incoming({ ...SIP_I, profile }), outgoing({ ...SIP_I, profile, diversion: "both" })];
    const setup = near.readInvite(invite(written, isup), "audio-3k1");
    if (typeof setup === "string") return;
    for (const one of [setup.calling, setup.original, setup.redirecting])
      expect(one?.digits ?? "0").toMatch(/^[\dA-E]+$/);
    far.writeInvite(setup, HOSTS);
    for (const event of far.readProvisional(message("SIP/2.0 183 x", written, isup), false)) near.writeProgress(event);
    near.writeAnswer(far.readAnswer(message("SIP/2.0 200 x", written, isup)));
    const { status } = near.writeFailure(far.readFailure(message("SIP/2.0 302 x", written, isup), true), HOSTS.local);
    expect(status).toBeGreaterThanOrEqual(300);
    far.writeClearing(near.readClearing(message("BYE sip:h SIP/2.0", written, isup)).release, "BYE");
  });
});

test("a loop ends, whichever of its hops are SIP, SIP-I or ISUP", () => {
  const hop = fc.record({ isup: fc.boolean(), throughIsup: fc.boolean() });
  holds(
    fc.array(hop, { minLength: 1, maxLength: 3 }),
    fc.integer({ min: 1, max: 8 }),
    fc.nat(255),
    (hops, hopFactor, first) => {
      let request = invite({ "Max-Forwards": first });
      let believes = false;
      for (let count = 0; count <= 71; count++) {
        const { isup, throughIsup } = hops[count % hops.length];
        const setup = incoming({ hopFactor, isup: believes, trusted: true }).readInvite(request, "audio-3k1");
        if (setup === "hop-limit" || (throughIsup && setup.hops <= 1)) return;
        const onward = throughIsup ? { ...setup, hops: setup.hops - 1, carried: undefined } : setup;
        const sent = outgoing({ hopFactor, isup, trusted: true }).writeInvite(onward, HOSTS);
        if (sent === "hop-limit") return;
        expect(sent.maxForwards).toBeLessThan(Number(request.headers.get("max-forwards")));
        request = parseMessage(inviteOctets(sent));
        believes = isup;
      }
      throw new Error("the loop went on");
    },
  );
});
