/** The messages are those of RFC 3435 §3.3, §3.5.5 and Appendix F, shortened. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { mgcpMessagesInText } from "../../../gateway/capture/mgcp-text.js";
import { Decoder } from "../../../gateway/decode/decoder.js";
import { dissect, ip, join, udp } from "./frames.js";

const lines = (text) => Buffer.from(`${text}\n`.replaceAll("\n", "\r\n"));
const toGateway = (text, port = 2427) => ip(17, udp(lines(text), port));
const fromGateway = (text) => ip(17, join("097b c000 0000 0000", lines(text)), { hosts: "7f000002 7f000001" });

const SDP = (port) =>
  `v=0\no=- 25678 753849 IN IP4 128.96.41.1\ns=-\nc=IN IP4 128.96.41.1\nt=0 0\nm=audio ${port} RTP/AVP 0`;
const CRCX = "CRCX 1204 ds/e1-1/3@tgw MGCP 1.0\nC: A3C47F21456789F0\nL: p:10, a:PCMU\nM: recvonly\nX-Flower: Daisy";

test("a response names its command, though the gateway uses the same number for one of its own", () => {
  const { messages, report } = dissect(
    101,
    toGateway(CRCX),
    fromGateway(`RSIP 1204 *@tgw MGCP 1.0\nRM: restart\n.\n200 1204 OK\nK:\nI: FDE234C8\n\n${SDP(3456)}`),
    toGateway("200 1204 OK\n.\n000 1204"),
    toGateway(CRCX),
  );
  expect(report).toEqual([]);
  expect(messages.map(({ frame, summary, repeatOf }) => [frame, summary, repeatOf])).toEqual([
    [1, "CRCX ds/e1-1/3@tgw recvonly", undefined],
    [2, "RSIP *@tgw restart", undefined],
    [2, "200 OK (CRCX) + SDP", undefined],
    [3, "200 OK (RSIP)", undefined],
    [3, "000 (CRCX)", undefined],
    [4, "CRCX ds/e1-1/3@tgw recvonly", 1],
  ]);
  expect(messages[0]).toMatchObject({
    ...{ layer: "mgcp", transaction: 1204, source: "127.0.0.1:49152", destination: "127.0.0.2:2427" },
    parameters: { callId: "A3C47F21456789F0", localConnectionOptions: "p:10, a:PCMU", "X-FLOWER": "Daisy" },
  });
  expect(messages[2]).toMatchObject({ endpoint: "ds/e1-1/3@tgw", sdp: { media: [{ port: 3456 }] } });
});

test("an audit's response has its repeated lines and both its descriptors", () => {
  const decoded = new Decoder().decode(
    "mgcp",
    Buffer.from(`200 1 OK\nz: a@b\nZ: c@b\n\n${SDP(1296)}\n\n${SDP(1298)}\n`),
  );
  expect(decoded).toMatchObject({
    parameters: { specificEndpoint: ["a@b", "c@b"] },
    ...{ sdp: { media: [{ port: 1296 }] }, remoteSdp: { media: [{ port: 1298 }] } },
  });
});

test("MGCP is found on any port, and a malformed message is shown on MGCP's own", () => {
  const frames = [
    toGateway(CRCX, 9),
    toGateway("CRCX x a@b MGCP 1.0"),
    toGateway(`${CRCX}\nsendrecv`),
    toGateway("CRCX x", 9),
  ];
  const { messages, report } = dissect(101, ...frames);
  expect(messages.map(({ type, error }) => error ?? type)).toEqual([
    "CRCX",
    "the first line is neither a command nor a response",
    "line 6 is not a parameter",
  ]);
  expect(report[1]).toContain("1  UDP that is not SIP or MGCP");
});

test("a text file is cut at each first line", () => {
  const file = Buffer.from(`\n${CRCX}\n\n200 1204 OK\nI: 1\n\n${SDP(2)}\nNTFY 5 a@b MGCP 1.0\nO: D/5\n.\n200 5`);
  const decoder = new Decoder();
  expect([...mgcpMessagesInText(file)].map((message) => decoder.decode("mgcp", message).summary)).toEqual([
    "CRCX ds/e1-1/3@tgw recvonly",
    "200 OK (CRCX) + SDP",
    "NTFY a@b D/5",
    "200 (NTFY)",
  ]);
});

test("no damage to a message makes the decoder throw, or puts a control character in a summary", () => {
  const whole = `${CRCX}\n\n${SDP(2)}`;
  fc.assert(
    fc.property(fc.nat(whole.length), fc.nat(9), fc.string({ unit: "binary-ascii" }), (at, cut, junk) => {
      const { summary } = new Decoder().decode("mgcp", Buffer.from(whole.slice(0, at) + junk + whole.slice(at + cut)));
      expect(summary).not.toMatch(/[^\t -~]/);
    }),
  );
});
