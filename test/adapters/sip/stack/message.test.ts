import { describe, expect, test } from "vitest";
import { formatAddress, parseAddress } from "../../../../adapters/sip/message/address.js";
import { bodyParts } from "../../../../adapters/sip/message/body.js";
import { Framer } from "../../../../adapters/sip/message/framer.js";
import { parseMessage } from "../../../../adapters/sip/message/parser.js";
import { escapeUser, parameter, unescapeUser } from "../../../../adapters/sip/message/text.js";
import { parseUri } from "../../../../adapters/sip/message/uri.js";
import { lines, writeRequest } from "../../../../adapters/sip/message/writer.js";

const HEAD = [
  ["v", "SIP/2.0/UDP [2001:db8::1]:5070;branch=z9hG4bK1"],
  ["f", "<sip:a@example.com>;tag=1"],
  ["t", "sip:b@example.com"],
  ["i", "id"],
  ["CSeq", "1 INFO"],
];
const text = (...more) =>
  `INFO sip:b@example.com SIP/2.0\r\n${[...HEAD.map((pair) => pair.join(":")), ...more].join("\r\n")}\r\n\r\n`;
const parse = (written) => parseMessage(Buffer.from(written, "latin1"));
const written = (content, uri = "sip:b@example.com") => writeRequest("INFO", uri, lines(HEAD), content);

test("compact names, folded lines and lists are read", () => {
  const message = parse(
    `${text("k: timer,", "\t100rel", "SUPPORTED : x", 'm: "a, b" <sip:c,d@e>, <sip:f>', "l:2")}hi, and more`,
  );
  expect(message).toMatchObject({ kind: "request", callId: "id", fromTag: "1", toTag: undefined, cseq: 1 });
  expect(message.via).toMatchObject({ host: "2001:db8::1", port: 5070, branch: "z9hG4bK1" });
  expect(message.headers.list("supported")).toEqual(["timer", "100rel", "x"]);
  expect(message.headers.list("contact")).toEqual(['"a, b" <sip:c,d@e>', "<sip:f>"]);
  expect(message.body.toString()).toBe("hi");
});

test.each([
  ["a bare LF", ["Subject: a\nContent-Length: 5"], 400],
  ["a bare CR", ["Subject: a\rb"], 400],
  ["two lengths", ["l: 0", "Content-Length: 1"], 400],
  ["too many headers", Array(252).fill("a:b"), 400],
  ["too long a head", [`Subject: ${"x".repeat(16_384)}`], 513],
])("a request with %s is refused", (_, more, status) => {
  expect(parse(text(...more))).toMatchObject({ kind: "malformed", status });
});

test.each([
  [
    "sip:+44;npdi:secret@[::1]:5080;user=phone?a=b",
    { user: "+44;npdi", host: "::1", port: 5080, parameters: ";user=phone", headers: "a=b" },
  ],
  ["SIPS:example.com", { scheme: "sips", user: undefined, host: "example.com", port: undefined }],
  ["tel:+1-201-555;cpc=ordinary", { scheme: "tel", number: "+1-201-555", parameters: ";cpc=ordinary" }],
  ["urn:service:sos", { scheme: "other" }],
])("%s is read", (uri, fields) => expect(parseUri(uri)).toMatchObject(fields));

test.each(["sip:", "sip:a@", "sip:a@b:0", "sip:a@b:65536", "sip:[::1", "sip:a b@c", "tel:;x", "example.com"])(
  "%s is no URI",
  (uri) => expect(parseUri(uri)).toBeUndefined(),
);

test("parameters are found by their whole name, outside quotes and brackets", () => {
  const value = '"x;tag=no" <sip:a;tag=no>;tags=no;note=";tag=no"; TAG = yes ;lr';
  expect(["tag", "lr", "l"].map((name) => parameter(value, name))).toEqual(["yes", "", undefined]);
});

describe("text stays where it is put", () => {
  // The low octets of U+010D and U+010A are CR and LF.
  const attacks = ["a\r\nVia: x", "a\nVia: x", "a\u010d\u010aVia: x", 'a" <sip:evil>\\', "a>;tag=x", "a\r\n\r\nb"];

  test.each(attacks)("%j in a header, a name, a user or the Request-URI", (attack) => {
    const contact = formatAddress(`sip:${escapeUser(attack)}@host`, attack);
    const headers = [
      ["Subject", attack],
      ["Contact", contact],
      ["Route", formatAddress(`sip:${attack}`)],
    ];
    const message = parseMessage(written({ headers }, `sip:${attack}`));
    expect(message.headers.names.slice(5)).toEqual(["subject", "contact", "route", "content-length"]);
    const address = parseAddress(message.headers.get("contact"));
    expect([address.name, unescapeUser(parseUri(address.uri).user)]).toEqual([attack.replace(/[\r\n]/g, " "), attack]);
    expect([address.parameters, parseAddress(message.headers.get("route")).parameters]).toEqual(["", ""]);
  });

  test("a header's name must be a token", () => {
    expect(() => written({ headers: [["A: b\r\nC", "d"]] })).toThrow("cannot be the name of a header");
  });
});

describe("bodies are octets", () => {
  const isup = Buffer.from("01000a0d0a0d0aff80000d0a", "hex");
  const type = "application/ISUP;version=itu-t92+";

  test("a multipart body is read as RFC 3204 writes it", () => {
    const body = `preamble\r\n--u 1\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n--u 1 \r\nContent-Type: ${type}\r\nContent-Disposition: signal\r\n\r\n${isup.toString("latin1")}\r\n--u 1--\r\n`;
    expect(bodyParts(parse(text('c: multipart/mixed; boundary="u 1"') + body))).toEqual([
      { type: "application/sdp", disposition: undefined, content: Buffer.from("v=0\r\n") },
      { type, disposition: "signal", content: isup },
    ]);
    expect(bodyParts(parse(text('c: multipart/mixed; boundary="u 1"') + body.slice(0, -9)))).toBeUndefined();
  });

  test("a part that holds our boundary cannot end itself", () => {
    const content = Buffer.concat([isup, Buffer.from("--boundary1\r\nContent-Type: text/evil\r\n\r\n")]);
    const parts = bodyParts(parseMessage(written({ sdp: "v=0\r\n", parts: [{ type, content }] })));
    expect(parts.map((part) => part.content)).toEqual([Buffer.from("v=0\r\n"), content]);
  });
});

describe("a stream", () => {
  function frame(stream, size) {
    const seen = [];
    const framer = new Framer({
      framed: (message) => seen.push(message.kind === "malformed" ? message.status : `body ${message.body}`),
      pinged: () => seen.push("ping"),
      lost: ({ status }) => seen.push(`lost ${status}`),
    });
    for (let at = 0; at < stream.length; at += size) framer.push(Buffer.from(stream.slice(at, at + size), "latin1"));
    return seen;
  }

  test.each([1, 2, 3, 7, 150, 10_000])("is cut into the same messages from chunks of %i", (size) => {
    const stream = `\r\n${text("l:0")}\r\n\r\n${text("Content-Length : 4")}\r\n\r\n${text("l:0").replace("1 INFO", "x")}${text("l:", " 1")}!`;
    expect(frame(stream, size)).toEqual(["body ", "ping", "body \r\n\r\n", 400, "body !"]);
  });

  test.each([
    ["no length", text(), 400],
    ["two lengths", text("l:0", "Content-Length: 9"), 400],
    ["a bare LF", text("a: b\nl:9", "l:0"), 400],
    ["too long a body", text("l:70000"), 513],
    ["a head without end", "x".repeat(17_000), 513],
  ])("is given up after %s", (_, stream, status) => {
    expect(frame(stream + text("l:0"), 100)).toEqual([`lost ${status}`]);
  });
});
