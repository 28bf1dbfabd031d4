/** ENUM's records (RFC 6116), and Node's resolver against a DNS server on loopback. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { askEnum } from "../../../adapters/lookup/enum.js";
import { lookUpOnce } from "../../../gateway/node/portability-once.js";

/** The example of §3.2. */
const [NUMBER, DOMAIN] = ["442079460148", "8.4.1.0.6.4.9.7.0.2.4.4.e164.arpa"];
const record = (regexp, more) => ({
  order: 10,
  preference: 10,
  flags: "u",
  service: "E2U+pstn:tel",
  regexp,
  replacement: "",
  ...more,
});
const ported = (rn, more) => record(`!^(.*)$!tel:\\1;npdi;rn=${rn}!`, more);
const referral = (replacement) => record("", { flags: "", service: "", replacement, order: 1 });
const ask = (records, others = {}) =>
  askEnum({ naptr: async (name) => ({ [DOMAIN]: records, ...others })[name] ?? [] }, "e164.arpa", NUMBER);

test.each([
  ["no record", [], undefined],
  ["npdi alone", [record("!^.*$!tel:+442079460148;npdi!"), ported("1", { order: 20 })], undefined],
  ["a global rn", [ported("+44-12.3")], "44123"],
  ["a local rn", [ported("d123;rn-context=+44")], "D123"],
  [
    "a SIP URI, another delimiter and a flag",
    [record("/^\\+(44)(.*)$/sip:+\\1\\2;rn=+\\19@x.example;user=phone/i", { service: "e2u+PSTN:sip", flags: "U" })],
    "449",
  ],
  [
    "order before preference",
    [ported("1", { order: 20, preference: 1 }), ported("2", { preference: 30 }), ported("3", { preference: 20 })],
    "3",
  ],
  [
    "other services, flags and numbers",
    [
      ported("1", { service: "E2U+email:mailto" }),
      ported("2", { flags: "s" }),
      ported("3", { service: "SIP+D2U" }),
      record("!^\\+33!tel:1;rn=4!"),
      record("!.*!sip:a@b!", { service: "E2U+sip" }),
      ported("5"),
    ],
    "5",
  ],
  ["the obsolete syntax", [ported("1", { service: "tel+E2U" })], "1"],
  ["a malformed record before a good one", [record("!(!x!"), ported("1")], "1"],
])("%s gives %j", async (_, records, routingNumber) => {
  expect(await ask(records)).toBe(routingNumber);
});

test("a non-terminal record is followed, and one that leads nowhere is passed over", async () => {
  expect(await ask([referral("next.example.")], { "next.example": [ported("1")] })).toBe("1");
  expect(await ask([referral("empty.example"), ported("2")])).toBe("2");
});

test.each([
  [[referral(DOMAIN)], /loop/],
  [[ported("12%0D%0A")], /not a routing number/],
  [[record("!.*!tel:1;rn=1")], /malformed/],
  [[record("!^(.*)*x$!tel:1;rn=1!")], /too complex/],
])("records that cannot be used fail the look-up: %j", async (records, cause) => {
  await expect(ask(records)).rejects.toThrow(cause);
});

/** RFC 1035 §4.1 and RFC 3403 §4.1, written out. `rcodes` has one entry for each query; null leaves it unanswered. */
async function lookUpAt(rcodes) {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  onTestFinished(() => void socket.close());
  const text = (value) => [value.length, ...Buffer.from(value)];
  const data = [0, 10, 0, 10, ...["u", "E2U+pstn:tel", "!^(.*)$!tel:\\1;npdi;rn=+4412!"].flatMap(text), 0];
  const question = Buffer.from([...DOMAIN.split(".").flatMap(text), 0, 0, 35, 0, 1]);
  socket.on("message", (query, { port }) => {
    const rcode = rcodes.length > 1 ? rcodes.shift() : rcodes[0];
    if (rcode === null || !query.includes(question)) return;
    const answer = rcode === 0 ? [0xc0, 12, 0, 35, 0, 1, 0, 0, 0, 0, 0, data.length, ...data] : [];
    const header = [query[0], query[1], 0x85, 0x80 + rcode, 0, 1, 0, rcode === 0 ? 1 : 0, 0, 0, 0, 0];
    socket.send(Buffer.from([...header, ...question, ...answer]), port, "127.0.0.1");
  });
  await once(socket, "listening");
  const servers = [{ host: "127.0.0.1", port: socket.address().port }];
  const settings = { type: "enum", domain: "e164.arpa", servers, timeout: 6000, fallback: "refuse" };
  return lookUpOnce({ portability: new Map([["dns", settings]]) }, "dns", NUMBER);
}

test.each([
  ["an answer", [0], { kind: "ported", routingNumber: "4412" }],
  ["a lost query", [null, 0], { kind: "ported", routingNumber: "4412" }],
  ["NXDOMAIN", [3], { kind: "not-ported" }],
  ["SERVFAIL", [2], { kind: "failed" }],
])("over UDP: %s", async (_, rcodes, outcome) => {
  expect(await lookUpAt(rcodes)).toEqual(outcome);
});
