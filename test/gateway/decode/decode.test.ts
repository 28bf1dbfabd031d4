import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sipMessagesIn } from "../../../gateway/capture/sip-text.js";
import { buildLadder } from "../../../gateway/console/ladder.js";
import { Decoder } from "../../../gateway/decode/decoder.js";
import { EntryKind, Trace } from "../../../gateway/trace/trace.js";
import {
  begin,
  CLEAR,
  carriers,
  chunk,
  connectionMessages,
  dissect,
  end,
  failure,
  INVITE,
  iamOn,
  invoke,
  ip,
  ip6,
  join,
  ludt,
  m2pa,
  m2ua,
  m3ua,
  mtp3,
  overSctp,
  proceed,
  RINGING,
  request,
  SACK,
  SDP,
  sctp,
  sip,
  tcp,
  udp,
  udt,
} from "./frames.js";

const decode = (layer, ...parts) => new Decoder().decode(layer, join(...parts));
const text = (words) => Buffer.from(words);

test.each(Object.entries(carriers))("finds ISUP behind %s", (_, [linkType, ...frames]) => {
  expect(dissect(linkType, ...frames)).toMatchObject({
    messages: [{ frame: frames.length, summary: "IAM 4711", cic: 1, opc: 1, dpc: 2 }],
    report: [],
  });
});

test("shows M2UA's and M2PA's own messages, and knows them without a payload protocol identifier", () => {
  const units = [
    m2ua(iamOn(1)),
    join("01000609 00000018 0001 0008 00000007 0303 0008 00000001"),
    m2pa("02", "00000004"),
  ];
  expect(dissect(101, overSctp(...units.map((unit, tsn) => chunk(tsn, unit, { ppid: 0 })))).messages).toMatchObject([
    { layer: "isup", m2ua: { type: "DATA", interface: 7 } },
    { layer: "m2ua", type: "STATE_IND", interface: 7, event: 1 },
    { layer: "m2pa", summary: "link status: ready", bsn: 5, fsn: 6 },
  ]);
  expect(decode("m2ua", "01000601 00000008").error).toBe("DATA lacks its protocol data");
});

test("shows an ISUP message that lacks its last pointer, and says so", () => {
  expect(decode("isup", "0100 09")).toMatchObject({ type: "ANM", missingPointer: true });
});

describe("SCTP", () => {
  test("a retransmitted chunk is decoded in full and marked, even on another path", () => {
    const again = ip(132, sctp(chunk(1, m3ua(1)), chunk(2, m3ua(1))), { hosts: "7f000003 7f000004" });
    const { messages } = dissect(101, overSctp(chunk(1, m3ua(1))), again);
    expect(messages[1]).toEqual({ ...messages[0], frame: 2, repeatOf: 1 });
    expect(messages.map(({ repeatOf }) => repeatOf)).toEqual([undefined, 1, undefined]);
  });

  test("a retransmitted fragment does not spoil its message", () => {
    const [, last, first, middle] = carriers["SCTP fragments out of order"];
    const { messages, report } = dissect(101, first, middle, middle, last, last);
    expect(messages).toMatchObject([
      { frame: 4, called: "4711" },
      { frame: 5, called: "4711", repeatOf: 4 },
    ]);
    expect(report).toEqual(["skipped 1 of 5 frames:", "  1  a retransmitted SCTP fragment (first in frame 3)"]);
  });

  test("the chunks before the capture's cut are shown, and the rest is reported", () => {
    expect(dissect(101, [overSctp(chunk(1, m3ua(1)), chunk(2, m3ua(2))), 110])).toMatchObject({
      summaries: ["IAM 4711"],
      report: ["read only part of 1 of 1 frame:", expect.stringContaining("snapshot length")],
    });
  });
});

describe("SCCP", () => {
  const sccp = (...messages) =>
    dissect(
      141,
      ...messages.map((message) => (Array.isArray(message) ? mtp3(3, join(message[0]), true) : mtp3(3, join(message)))),
    ).summaries;

  test.each(connectionMessages)("%s", (type, hex, fields) => {
    expect(decode("sccp", hex)).toMatchObject({ layer: "sccp", type, ...fields });
    expect(decode("sccp", join(hex).subarray(0, 3)).type).toBe("unreadable");
  });

  test("names BSSAP, and joins data that goes on in the next message", () => {
    expect(sccp("06 020000 01 01 03 000420", "06 020000 00 01 03 040109", "06 020000 00 01 05 0100 02 8348")).toEqual([
      "DT1",
      "DT1: Clear Command",
      "DT1: Call Confirmed",
    ]);
  });

  test("does not read the data of another subsystem's connection as BSSAP", () => {
    const opening = ["01 010000 02 02 00 02 428e", ["02 010000 020000 02 00"]];
    expect(sccp(...opening, `06 020000 00 01 06 ${CLEAR}`, [`06 010000 00 01 06 ${CLEAR}`])).toEqual([
      "CR",
      "CC",
      "DT1",
      "DT1",
    ]);
  });

  test("reads LUDT", () => {
    expect(decode("sccp", ludt(begin(1, invoke(22))))).toMatchObject({
      summary: "begin: sendRoutingInfo",
      sccp: { type: "LUDT" },
    });
  });

  describe("an operation is named by its dialogue's context", () => {
    const [MAP, CAMEL, INAP] = ["04000001000503", "04000001003201", "04000101010000"];
    test.each([
      ["MAP", MAP, "sendRoutingInfo", "illegalEquipment"],
      ["CAMEL", CAMEL, "releaseCall", "taskRefused"],
      ["CAMEL phase 4", "04000001170304", "releaseCall", "taskRefused"],
      ["INAP", INAP, "operation 22", "error 12"],
    ])("%s, whatever the subsystems", (_, context, operation, error) => {
      const dialogue = [
        udt(6, 8, begin(1, request(context))),
        [udt(8, 6, proceed(2, 1, invoke(22)))],
        udt(6, 8, end(2, failure(12))),
      ];
      expect(sccp(...dialogue)).toEqual(["begin", `continue: ${operation}`, `end: ${error}`]);
    });

    test("two nodes may use one transaction ID, and a node may use it again", () => {
      const openings = [udt(6, 6, begin(1, request(CAMEL))), [udt(6, 6, begin(1, request(MAP)))]];
      const closing = udt(6, 6, end(1, invoke(22)));
      expect(sccp(...openings, [closing], closing, udt(6, 6, begin(1, request(INAP))), [closing]).slice(2)).toEqual([
        "end: releaseCall",
        "end: sendRoutingInfo",
        "begin",
        "end: operation 22",
      ]);
    });

    test("a dialogue without a context is MAP version 1 only between MAP's subsystems", () => {
      expect(
        sccp(udt(8, 8, begin(1, invoke(46))), udt(241, 8, begin(2, invoke(22))), udt(6, 8, begin(3, invoke(0))), [
          udt(8, 6, end(3, invoke(22))),
        ]),
      ).toEqual(["begin: forwardSM", "begin: operation 22", "begin: operation 0", "end: operation 22"]);
    });

    test("if the capture lacks the start, MAP is assumed only on evidence, which is stated", () => {
      const releaseCall = end(1, invoke(22, "0402 8090"));
      expect([decode("sccp", udt(8, 146, releaseCall)), decode("tcap", releaseCall)]).toMatchObject(
        Array(2).fill({ summary: "end: operation 22", application: { name: "unknown" } }),
      );
      expect(decode("sccp", udt(7, 6, proceed(1, 2, invoke(7))))).toMatchObject({
        summary: "continue: insertSubscriberData",
        application: { assumedFrom: "subsystem" },
      });
    });
  });
});

describe("SIP", () => {
  const SUMMARY = "INVITE sip:4711@example.com + SDP + IAM 4711";
  const stream = join(INVITE, text("\r\n\r\n"), RINGING, RINGING);
  const segment = (from, to) => ip(6, tcp(from, stream.subarray(from, to)));

  test("SIP-I over UDP, with its retransmission", () => {
    const datagram = ip6(17, udp(INVITE, 5080));
    expect(dissect(101, datagram, datagram).messages).toMatchObject([
      {
        summary: SUMMARY,
        source: "[2001:db8::1]:49152",
        destination: "[2001:db8::2]:5080",
        headers: { from: '"Zoë" <sip:1@example.com>;tag=1' },
        sdp: { address: "192.0.2.1", media: [{ port: 4000 }] },
        isup: { type: "IAM", called: "4711", category: 10 },
      },
      { summary: SUMMARY, repeatOf: 1 },
    ]);
  });

  test("a TCP stream may be cut anywhere", () => {
    for (let at = 1; at < stream.length; at += at < 50 ? 1 : 37)
      expect([at, dissect(101, segment(0, at), segment(at))]).toMatchObject([
        at,
        { summaries: [SUMMARY, ...Array(2).fill("180 Ringing (INVITE)")], report: [] },
      ]);
  });

  test("the messages behind a gap are shown, once it is acknowledged or the capture ends", () => {
    const behind = segment(stream.length - RINGING.length);
    const acknowledgement = ip(6, tcp(0, "", { ack: stream.length, ports: "13c4 c000" }), {
      hosts: "7f000002 7f000001",
    });
    const other = ip(17, udp(INVITE));
    const gap = ["unreadable: the capture lacks part of the stream", "180 Ringing (INVITE)"];
    expect(dissect(101, segment(0, 100), behind, acknowledgement, other).summaries).toEqual([...gap, SUMMARY]);
    expect(dissect(101, segment(0, 100), behind, other)).toMatchObject({
      summaries: [SUMMARY, ...gap],
      report: ["skipped 1 of 3 frames:", expect.stringContaining("does not complete (first in frame 1)")],
    });
  });

  test("a faulty body or message is shown with its fault", () => {
    const withBody = (type, body) => decode("sip", sip("SIP/2.0 183 ", { type, body: join(body) }));
    expect(withBody("application/isup", "06 16").isup).toMatchObject({ type: "unreadable", hex: "0616" });
    expect(withBody("application/isup;version=ansi92", "09 00").bodies).toMatchObject([{ text: "\\x09\\x00" }]);
    expect(decode("sip", INVITE.subarray(0, -1)).error).toBe("the body is shorter than Content-Length");
  });

  test("text may have lost its CRs and its last blank line", () => {
    const answer = sip("SIP/2.0 200 OK", { type: "application/sdp", body: text(SDP) });
    const pasted = text(`\n${answer}\n${RINGING}`.replaceAll("\r", "").trimEnd());
    expect([...sipMessagesIn(pasted)].map((message) => decode("sip", message).summary)).toEqual([
      "200 OK (INVITE) + SDP",
      "180 Ringing (INVITE)",
    ]);
  });

  test("a ladder gives each Call-ID on a trunk its own lane", () => {
    const trace = new Trace();
    for (const message of [INVITE, sip("INVITE sip:1@b SIP/2.0", { callId: "b" }), RINGING])
      trace.message(0, EntryKind.received, 0, 0xffff, message);
    expect(buildLadder(trace.bytes, [{ name: "carrier", format: "sip" }])).toMatchObject({
      parties: Array(2).fill({ name: "carrier", circuit: null, label: "SIP" }),
      rungs: [
        { party: 0, summary: SUMMARY, bytes: expect.stringContaining("\n\\x01\\x00 \\x01\\x0a") },
        { party: 1 },
        { party: 0 },
      ],
    });
  });
});

describe("no frame is passed over in silence", () => {
  const data = overSctp(chunk(1, m3ua(1)));
  test.each([
    ["link type 105", 105, data],
    ["not IP", 1, join(Buffer.alloc(12), "0806", Buffer.alloc(28))],
    ["ICMP", 101, ip(1, Buffer.alloc(8))],
    ["IPsec", 101, ip(50, Buffer.alloc(8))],
    ["UDP that is not SIP", 101, ip(17, udp(join("8008 0001"), 4000))],
    ["keep-alive", 101, ip(17, udp(text("\r\n\r\n")))],
    ["SCTP without data", 101, overSctp(SACK)],
    ["SUA", 101, overSctp(chunk(1, join("01000301 00000008"), { ppid: 4 }))],
    ["M2PA acknowledgement", 101, overSctp(chunk(1, m2pa("01"), { ppid: 5 }))],
    ["fragment of an SCTP message", 101, overSctp(chunk(1, m3ua(1), { flags: 2 }))],
    ["fragment of an IP packet", 101, ip(132, sctp(), { fragment: "2000" })],
    ["TCP without data", 101, ip(6, tcp(0, "", { flags: "02" }))],
    ["TLS", 101, ip(6, tcp(0, "160303 0000"))],
    ["starts no SIP or SS7", 101, ip(6, tcp(0, text("GET / HTTP/1.1\r\n\r\n")))],
    ["does not complete", 101, ip(6, tcp(0, INVITE.subarray(0, 99)))],
    ["fill-in", 140, join("808000")],
    ["damaged", 101, overSctp("0003 0099 00000000")],
    ["snapshot length", 101, [data, 60]],
    ["snapshot length", 101, [data, 10]],
    ["snapshot length", 101, [ip(17, udp(INVITE)), 96]],
    ["snapshot length", 141, [iamOn(1), 9]],
  ])("%s", (reason, linkType, frame) => {
    expect(dissect(linkType, frame)).toMatchObject({
      messages: [],
      report: ["skipped 1 of 1 frame:", expect.stringContaining(reason)],
    });
  });

  test("the fragments of a packet that is skipped are skipped with it", () => {
    const fragments = [ip(1, Buffer.alloc(8), { fragment: "2000" }), ip(1, Buffer.alloc(8), { fragment: "0001" })];
    expect(dissect(101, ...fragments).report).toEqual(["skipped 2 of 2 frames:", "  2  ICMP (first in frame 1)"]);
  });

  test("a damaged frame shows a message or is counted, and never throws", () => {
    const samples = [
      ...Object.values(carriers).flatMap(([linkType, ...frames]) => frames.map((frame) => [linkType, frame])),
      ...connectionMessages.map(([, hex]) => [142, join(hex)]),
      [142, join(`06 020000 00 01 06 ${CLEAR}`)],
      [142, udt(6, 8, begin(1, request("04000001000503"), invoke(22)))],
      ...[ip(17, udp(INVITE)), ip(6, tcp(0, INVITE)), ip(6, tcp(0, m3ua(1)))].map((frame) => [101, frame]),
    ];
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
    const property = fc.property(
      fc.constantFrom(...samples),
      changes,
      fc.option(fc.nat(), { freq: 2 }),
      ([linkType, sample], edits, length) => {
        const frame = Buffer.from(sample);
        for (const [at, value] of edits) frame[at % frame.length] = value;
        const { messages, report } = dissect(
          linkType,
          length === null ? frame : frame.subarray(0, length % frame.length),
        );
        return messages.length > 0 || report[0] === "skipped 1 of 1 frame:";
      },
    );
    fc.assert(property, { numRuns: 5000 * Number(process.env.TIMES ?? 1), seed: Number(process.env.SEED ?? 1) });
  });
});
