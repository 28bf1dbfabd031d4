/** What passes on the wire, against a gateway whose messages are written out from RFC 3435. */
import { describe, expect, test } from "vitest";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { sendsBye } from "../../../support/sip.js";
import { AGENT, acknowledges, B, bothReleased, CREATED, lastError, scriptedBench } from "./support.js";

const crlf = (text) => text.replaceAll("\n", "\r\n");
/** The bench's clock starts at 0xF4240, and this is its first call. */
const CALL = "F424000000001";

/** A call from `soft` to circuit 1 of `b` is answered. */
function connects({ soft, b, mg }, created = CREATED) {
  soft.sends("INVITE", { called: NUMBER.b });
  const command = mg.next();
  mg.replies(200, created);
  mg.audits = (text) => (text.includes(B(1)) ? "I: FDE234C8\r\n" : "I:\r\n");
  b.receives("IAM");
  b.sends("CON");
  const answer = soft.receives("200");
  soft.sends("ACK");
  return { command, answer };
}

describe("our commands", () => {
  test("a call's CRCX, MDCX and DLCX follow RFC 3435", async () => {
    const bench = await scriptedBench();
    const { soft, b, mg, records } = bench;
    const { command, answer } = connects(bench);
    const remote = (version, port) => `
v=0
o=- 1 ${version} IN IP4 127.0.0.1
s=-
c=IN IP4 127.0.0.1
t=0 0
m=audio ${port} RTP/AVP 8 101
a=rtpmap:8 PCMA/8000
a=rtpmap:101 telephone-event/8000
a=fmtp:101 0-15
a=ptime:20
`;
    expect(command).toBe(
      crlf(`CRCX # ds/e1-2/1@mg MGCP 1.0
C: ${CALL}
N: ca@[127.0.0.1]:2727
L: p:20, a:PCMA;telephone-event, e:on, s:off
M: sendrecv
X: ${CALL}0001
R: G/ft, G/mt, D/[0-9#*ABCD]
S:
${remote(1, 6080)}`),
    );
    expect(answer).toMatchObject({ address: "127.0.0.9", port: 3456, formats: "8 96" });

    soft.sends("re-INVITE", { port: 7000 });
    expect(mg.next()).toBe(
      crlf(`MDCX # ds/e1-2/1@mg MGCP 1.0
C: ${CALL}
I: FDE234C8
L: p:20, a:PCMA;telephone-event, e:on, s:off
M: sendrecv
${remote(2, 7000)}`),
    );
    // §2.3.6: the gateway may move the connection.
    mg.replies(200, CREATED.replace("I: FDE234C8\r\n", "").replace("3456", "3458"));
    soft.receives("200", { port: 3458 });
    soft.sends("ACK");

    sendsBye(soft);
    b.receives("REL");
    b.sends("RLC");
    expect(mg.next()).toBe(
      crlf(`DLCX # ds/e1-2/1@mg MGCP 1.0\nC: ${CALL}\nI: FDE234C8\nX: ${CALL.replace(/1$/, "0")}0002\nR:\nS:\n`),
    );
    expect(records).toEqual([]);
    mg.replies(250, "P: PS=1245, OS=62345, PR=780, OR=45123, PL=10, JI=27, LA=48\r\n");
    expect(records).toMatchObject([{ mediaCounts: "[null,[1245,780,10,27]]" }]);
  });

  test("the profile osmo-mgw leaves out all that osmo-mgw refuses, and prefers the circuit's A-law", async () => {
    const { soft, b, mg } = await scriptedBench({ mediaGateways: { mg: { profile: "osmo-mgw" } } }, { audits: "" });
    for (const circuit of [1, 2]) {
      expect(mg.next()).toBe(`DLCX # ${B(circuit)} MGCP 1.0\r\n`);
      mg.replies(515);
    }
    soft.sends("INVITE", { called: NUMBER.b, formats: "0 8 101", direction: "inactive" });
    expect(mg.next()).toContain(crlf(`MGCP 1.0\nC: ${CALL}\nL: p:20, a:PCMA, e:on, s:off\nM: recvonly\n\nv=0`));
    mg.replies(
      200,
      crlf("I: 1A\n\nv=0\no=- 1A 23 IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0\nm=audio 4002 RTP/AVP 8\n"),
    );
    b.receives("IAM");
    b.sends("CON");
    soft.receives("200", { port: 4002, formats: "8 101" });
  });

  test("a command is repeated 7 times, unchanged, with a wait that doubles up to 4 s", async () => {
    const bench = await scriptedBench();
    const { soft, b, mg, clock, network, metric } = bench;
    connects(bench);
    const times = [];
    network.udp.fate = (deliver, bytes) => {
      if (bytes.includes("DLCX")) times.push(clock.now());
      deliver();
    };
    sendsBye(soft);
    b.receives("REL");
    b.sends("RLC");
    clock.advance(14 * SECOND);
    // The bench's random numbers are 0, which gives the shortest waits.
    expect(times.slice(1).map((time, index) => time - times[index])).toEqual([200, 200, 400, 800, 1600, 3200, 4000]);
    expect(new Set(mg.inbox).size).toBe(1);
    clock.advance(400);
    expect(await metric("mgcp_commands_total", { verb: "DLCX", outcome: "unanswered" })).toBe(1);
    b.receives("BLO", { cic: 1 });
  });

  test("after a provisional response the call waits, repeats are slow, and the final response is acknowledged", async () => {
    const { soft, b, mg, clock } = await scriptedBench();
    soft.sends("INVITE", { called: NUMBER.b });
    const command = mg.next();
    mg.replies(100);
    clock.advance(5 * SECOND - 1);
    expect(mg.inbox).toEqual([]);
    clock.advance(3 * SECOND);
    expect([mg.next(), mg.inbox]).toEqual([command, []]);

    for (let copy = 0; copy < 2; copy++) mg.replies(200, `K:\r\n${CREATED}`);
    expect(mg.inbox).toEqual([`000 ${mg.id}\r\n`, `000 ${mg.id}\r\n`]);
    b.receives("IAM", { cic: 1 });
  });

  test("a circuit that is seized again at once has its CRCX wait for the response to DLCX", async () => {
    const bench = await scriptedBench();
    const { soft, b, mg } = bench;
    connects(bench);
    sendsBye(soft);
    b.receives("REL");
    b.sends("RLC");
    soft.sends("INVITE", { called: NUMBER.b });
    expect([mg.next().slice(0, 4), mg.inbox]).toEqual(["DLCX", []]);
    mg.replies(250);
    expect(mg.next()).toMatch(/^CRCX # ds\/e1-2\/1@mg/);
  });

  test("a gateway that lacks the events still closes and opens the loop of an incoming check", async () => {
    const { b, mg } = await scriptedBench();
    /** The signals that the gateway accepts. */
    const served = () => {
      const signals = [];
      for (let command = mg.next(); command; command = mg.next()) {
        const refused = command.includes("G/ft");
        if (!refused) signals.push(...(command.match(/T\/lb\S*/) ?? []));
        mg.replies(refused ? 518 : 200, !refused && command.startsWith("CRCX") ? CREATED : "");
      }
      return signals;
    };
    b.sends("IAM", { cic: 1, called: NUMBER.b, continuity: 1 });
    b.sends("COT", { cic: 1, passed: true });
    expect(served()).toEqual(["T/lb", "T/lb(-)"]);
    b.receives("IAM", { cic: 2 });
  });

  test("a loop whose opening meets a transient error is opened a second later", async () => {
    const { b, mg, clock } = await scriptedBench();
    b.sends("CCR", { cic: 1 });
    expect(mg.next()).toMatch(/^RQNT.*\r\nS: T\/lb\r\n$/s);
    mg.replies(200);
    b.sends("REL", { cic: 1 });
    b.receives("RLC");
    for (const code of [409, 200]) {
      expect(mg.next()).toMatch(/^RQNT.*\r\nS: T\/lb\(-\)\r\n$/s);
      mg.replies(code);
      expect(mg.inbox).toEqual([]);
      clock.advance(SECOND);
    }
    expect(mg.inbox).toEqual([]);
  });

  test("keys are played one at a time, each when the last has ended", async () => {
    const bench = await scriptedBench();
    const { soft, mg, clock } = bench;
    connects(bench);
    for (const key of "12") {
      soft.sends("INFO", { headers: { "Content-Type": "application/dtmf" }, body: key });
      soft.receives("200");
    }
    for (const key of "12") {
      expect(mg.next()).toContain(`S: D/${key}\r\n`);
      mg.replies(200);
      expect(mg.inbox).toEqual([]);
      clock.advance(100);
    }
  });

  test.each([
    ["names no connection", "", "DLCX # ds/e1-2/1@mg MGCP 1.0\r\n"],
    ["has no description", "I: 1F\r\n", "I: 1F"],
  ])(
    "a 200 to CRCX that %s is counted, its connection is deleted, and another circuit is tried",
    async (_, rest, deletion) => {
      const { soft, mg, metric } = await scriptedBench();
      soft.sends("INVITE", { called: NUMBER.b });
      mg.next();
      mg.audits = "I: 1F\r\n";
      mg.replies(200, rest);
      expect([mg.next(), mg.next()].sort()).toEqual([
        expect.stringContaining(`CRCX # ${B(2)}`),
        expect.stringContaining(deletion),
      ]);
      expect(await metric("malformed_messages_total", { layer: "mgcp" })).toBe(1);
    },
  );
});

describe("the gateway's commands", () => {
  const on = (verb, rest = "", endpoint = B(1)) => `${verb} 77 ${endpoint} MGCP 1.0\r\n${crlf(rest)}`;

  test.each([
    [on("NTFY", "X: 1\nO: D/1\n", "ds/e1-9/1@mg"), 500],
    [on("RSIP", "RM: forced\n", "*@elsewhere"), 500],
    [on("CRCX", "C: 1\nM: sendrecv\n"), 504],
    [on("XPER"), 504],
    [on("NTFY", "O: D/1\n"), 510],
    [on("NTFY", "X: 1\n"), 510],
    [on("RSIP"), 510],
    [on("RSIP", "RM: restart\nRD: soon\n"), 510],
    [on("DLCX"), 510],
    [on("RSIP", "RM: forced\nX+Flower: Daisy\n"), 511],
    [on("DLCX", `C: ${CALL}\nI: 1\nE: 900\n`), 515],
    [on("DLCX", "C: 1\nI: FDE234C8\nE: 900\n"), 516],
    [on("RSIP", "RM: forced\nXY/Z: 1\n"), 518],
    [on("RSIP", "RM: forced\n").replace("1.0", "2.0"), 528],
    [on("RSIP", "RM: sudden\n"), 536],
    [on("RSIP", "RM: forced\nM: sendrecv\n"), 539],
  ])("%j gets %i, is counted, and disturbs no call", async (text, code) => {
    const bench = await scriptedBench();
    const { mg, metric, gateway } = bench;
    connects(bench);
    mg.sends(text);
    expect(mg.inbox).toEqual([expect.stringMatching(new RegExp(`^${code} 77 [ -~]+\r\n`))]);
    expect(await metric("unexpected_messages_total", { layer: "mgcp" })).toBe(1);
    expect(gateway.switchboard.calls.get(1).state).toBe("answered");
  });

  test("each piggy-backed message is taken by itself, whatever is wrong with the others", async () => {
    const { soft, b, mg, metric } = await scriptedBench();
    soft.sends("INVITE", { called: NUMBER.b });
    mg.next();
    // §4.4.6: an RSIP that has had no response rides in front of the response to a command that was executed after it.
    const restart = on("RSIP", "RM: restart\nX-Flower: Daisy\n");
    mg.audits = "I: FDE234C8\r\n";
    mg.sends(["NTFY 5 what\r\n", "rubbish\r\n", restart, `200 ${mg.id} OK\r\n${CREATED}`].join(".\r\n"));
    expect(mg.inbox).toEqual(["510 5 Protocol error\r\n", "200 77 OK\r\n"]);
    b.receives("IAM", { cic: 1 });
    expect(await metric("malformed_messages_total", { layer: "mgcp" })).toBe(2);
  });

  test("a repeated command gets its response again for 30 s, and is executed once", async () => {
    const bench = await scriptedBench();
    const { soft, b, mg, clock } = bench;
    const restart = on("RSIP", "RM: restart\n");
    mg.sends(restart);
    expect(mg.next()).toBe("200 77 OK\r\n");
    connects(bench);
    clock.advance(30 * SECOND - 1);
    // A message in front of a piggy-backed one must end its last line, and one by itself need not.
    mg.sends(restart.trimEnd());
    expect([mg.next(), mg.inbox, b.inbox]).toEqual(["200 77 OK\r\n", [], []]);
    clock.advance(1);
    mg.sends(restart);
    bothReleased(b, soft, 41);
  });

  test("another command under a remembered identifier is executed", async () => {
    const { b, mg } = await scriptedBench();
    mg.sends(on("RSIP", "RM: forced\n"));
    acknowledges(b, "BLO", { cic: 1 });
    mg.sends(on("RSIP", "RM: restart\n"));
    acknowledges(b, "UBL", { cic: 1 });
  });

  test("a DLCX clears the call, and its counts go in the record", async () => {
    const bench = await scriptedBench();
    const { soft, b, mg, records } = bench;
    connects(bench);
    mg.audits = "I:\r\n";
    mg.sends(on("DLCX", `C: ${CALL}\nI: fde234c8\nE: 900 - Hardware error\nP: PS=1245, PR=780, PL=10, JI=27\n`));
    expect(mg.next()).toBe("200 77 OK\r\n");
    bothReleased(b, soft, 41);
    expect(records).toMatchObject([
      { reason: "connection-lost", clearedBy: "gateway", mediaCounts: "[null,[1245,780,10,27]]" },
    ]);
  });

  test("a key goes to SIP in an INFO if the gateway has no RTP events, and the request is renewed", async () => {
    const bench = await scriptedBench();
    const { soft, mg } = bench;
    const { answer } = connects(bench, CREATED.replace(" 96\r\n", "\r\n"));
    expect(answer.formats).toBe("8");
    mg.sends(on("NTFY", `X: ${CALL}0001\nO: d/#\n`));
    expect(soft.receives("INFO").text).toContain("Signal=#\r\n");
    soft.sends("200", { method: "INFO" });
    expect([mg.next(), mg.next()]).toEqual(["200 77 OK\r\n", expect.stringMatching(/^RQNT.*R: G\/ft, G\/mt, D\//s)]);

    mg.sends(on("NTFY", "X: ABC0001\nO: D/1\n").replace("77", "78"));
    expect(soft.inbox).toEqual([]);
  });

  test.each([
    ["another host", { host: "127.0.0.2", port: 2427 }, {}, []],
    ["another port", { host: "127.0.0.1", port: 9999 }, {}, []],
    ["another port, with `anyPort`,", { host: "127.0.0.1", port: 9999 }, { anyPort: true }, ["200 77 OK\r\n"]],
  ])("a command from %s is executed only if it gets a reply (%#)", async (_, source, keys, expected) => {
    const { b, network, metric } = await scriptedBench({ mediaGateways: { mg: keys } });
    const replies = [];
    network.udp
      .open(source, (bytes) => replies.push(String(bytes)))
      .send(Buffer.from(on("RSIP", "RM: forced\n")), AGENT);
    expect(replies).toEqual(expected);
    expect(b.inbox.splice(0).map(({ type }) => type)).toEqual(expected.map(() => "BLO"));
    expect(await metric("dropped_messages_total", { reason: "unknown-peer" })).toBe(1 - expected.length);
  });

  test.each([
    ["127.0.0.2", 2427, "200 5 OK\r\n", "a message came from an address that is no media gateway's"],
    ["127.0.0.1", 9999, "200 5 OK\r\n", "a message came from another port"],
    [undefined, 2427, "200 5 OK\r\nv=0\r\n", "a message was malformed: a parameter line is malformed"],
  ])("the last error says why a message from %s:%i was dropped", async (host, port, text, error) => {
    const bench = await scriptedBench();
    if (host) bench.network.udp.open({ host, port }, () => undefined).send(Buffer.from(text), AGENT);
    else bench.mg.sends(text);
    expect(lastError(bench)).toBe(error);
  });

  test("a response to no command of ours is counted, and a second copy of one is not", async () => {
    const bench = await scriptedBench();
    connects(bench);
    bench.mg.replies(200, CREATED);
    bench.mg.sends("200 5 OK\r\n");
    expect(await bench.metric("dropped_messages_total", { reason: "stray-response" })).toBe(1);
  });
});
