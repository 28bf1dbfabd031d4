/** What the console says of a link that is set up wrongly, and the link's trace. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import { encodeM3ua, Tag, words } from "../../../adapters/ss7/m3ua/codec.js";
import { encodeHep } from "../../../gateway/capture/hep.js";
import { diagnosisLines } from "../../../gateway/cli/show-links.js";
import { commands } from "../../../gateway/console/commands.js";
import { MessageRing } from "../../../gateway/trace/message-ring.js";
import { bench, NUMBER } from "../../support/bench.js";
import { operated, READ_TOKEN, TOKEN } from "../../support/operated.js";
import { eventually, launch, MAIN } from "../../support/processes.js";
import { sipBench, sipChanges } from "../../support/sip.js";

const run = (name, gateway, input = {}) => commands.get(name).run(input, { gateway }, { role: "operator" });
const linkOf = (gateway, name) => run("links", gateway).find((link) => link.name === name);
const RESET = Buffer.from("010012", "hex");

describe("M3UA", () => {
  test("a healthy link has its role, its peer and its destination", async () => {
    const { gateway } = await bench();
    expect(linkOf(gateway, "a")).toMatchObject({
      state: "up",
      role: "SGP",
      cause: null,
      lastError: null,
      peers: [{ role: "ASP", state: "up", since: expect.any(String) }],
      destinations: [{ pointCode: 200, written: "200", trunks: ["a"], state: "available", lastDropped: null }],
    });
  });

  test("a wrong routing context is named with both values", async () => {
    const { gateway, a } = await bench({ links: { a: { routingContext: 7 } } });
    a.placement.link.write(encodeM3ua("ASPAC", words(Tag.routingContext, 9)));
    await eventually(() =>
      expect(linkOf(gateway, "a").lastError).toMatchObject({
        error: expect.stringMatching(/routing context/),
        expected: "7",
        received: "9",
      }),
    );
    a.placement.link.write(encodeM3ua("ERR", words(Tag.errorCode, 25)));
    await eventually(() =>
      expect(linkOf(gateway, "a").peers[0].lastError.error).toBe(
        'the peer sent the error "invalid routing context" for our routingContext 7',
      ),
    );
  });

  test.each([
    ["far point code", { opc: 201 }, /no trunk or title/, "0-25-0", "0-25-1"],
    ["own point code", { dpc: 101 }, /addressed to another point code/, "0-12-4", "0-12-5"],
    ["network indicator", { ni: 3 }, /network indicator/, "0", "3"],
    ["user part", { si: 4 }, /user part/, expect.stringContaining("ISUP"), "TUP"],
  ])("a wrong %s is named, in the file's form", async (_, wrong, error, expected, received) => {
    const { gateway, a } = await bench({ node: { pointCode: "0-12-4" }, trunks: { a: { pointCode: "0-25-0" } } });
    a.placement.link.transfer({ opc: 200, dpc: 100, ni: 0, si: 5, sls: 0, data: RESET, ...wrong });
    await eventually(() =>
      expect(linkOf(gateway, "a").lastError).toMatchObject({ error: expect.stringMatching(error), expected, received }),
    );
  });

  test("a destination that has answered nothing is silent, and shows what came instead", async () => {
    const { api, ctl, a, join } = await operated({ trunks: { a: { pointCode: 201 } } }, { join: false });
    await join("a", a.placement.link);
    await eventually(async () => expect((await api("GET /links")).body[0].destinations[0].state).toBe("silent"));
    a.sends("RSC", { cic: 1 });
    await eventually(async () => expect((await api("GET /links")).body[0].lastError).not.toBeNull());
    const { stdout } = await ctl("links");
    expect(stdout).toMatch(/no trunk or title on this link has; expected 201; received 200$/m);
    expect(stdout).toMatch(/^ {2}point code 201 \(a\): silent; it has not answered the resets/m);
    expect(stdout).toMatch(/last dropped, at .*: OPC 200, DPC 100, network indicator 0$/m);
    expect(stdout).toMatch(/^b: no peer has connected\n {2}point code 300 \(b\): unavailable; link b is down$/m);
  });
});

describe("SIP", () => {
  test("a request from another address is named, and is in the trace with its refusal", async () => {
    const { gateway, soft, reload } = await sipBench();
    await reload(sipChanges({ trunks: { soft: { peer: "192.0.2.8:5080" }, carrier: { peer: "192.0.2.9" } } }));
    soft.sends("INVITE", { called: NUMBER.a });
    soft.receives("403");
    expect(linkOf(gateway, "sip").lastError).toMatchObject({
      expected: "192.0.2.8:5080/udp, 192.0.2.9:5060/udp",
      received: "127.0.0.1:5080/udp",
    });
    expect(run("link-trace", gateway, { link: "sip", limit: 9 }).slice(0, 2)).toMatchObject([
      { direction: "received", summary: expect.stringMatching(/^INVITE/), peer: "127.0.0.1:5080/udp" },
      { direction: "sent", summary: "403 Forbidden (INVITE)" },
    ]);
  });

  test("a wrong password of the peer's is named, without either password", async () => {
    const { gateway, soft } = await sipBench({
      trunks: { soft: { challenge: { username: "u", password: "right-one", realm: "r" } } },
    });
    const authorization = 'Digest username="u", realm="r", nonce="n", uri="sip:x", response="00"';
    soft.sends("INVITE", { called: NUMBER.a, headers: { Authorization: authorization } });
    soft.receives("403");
    const lines = diagnosisLines([linkOf(gateway, "sip")]).join("\n");
    expect(lines).toMatch(/the peer of trunk soft gave a wrong password/);
    expect(lines).not.toContain("right-one");
  });

  test("a password of ours that the peer refuses is named", async () => {
    const { gateway, a, soft } = await sipBench({
      trunks: { soft: { credentials: { username: "u", password: "p" } } },
    });
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("401", { headers: { "WWW-Authenticate": 'Digest realm="r", nonce="n"' } });
    soft.receives("ACK");
    soft.receives("INVITE");
    soft.sends("403");
    soft.receives("ACK");
    a.sends("RLC", a.receives("REL"));
    expect(linkOf(gateway, "sip").peers[0].lastError.error).toMatch(
      /403 after our credentials; check the password of u$/,
    );
  });
});

describe("a link's trace", () => {
  test("has management messages and calls, hides the secret, and is for the operator alone", async () => {
    const { api, url, connects, coast } = await operated();
    await connects();
    const summaries = (await api("GET /links/b/trace")).body.map(({ summary }) => summary);
    expect(summaries.slice(0, 2)).toEqual(["ASPUP", "ASPUP_ACK"]);
    expect(summaries.slice(-2)).toEqual([
      expect.stringMatching(/^100 > 300 {2}cic \d {2}IAM 44/),
      expect.stringMatching(/CON$/),
    ]);
    coast.sends("hello", { secret: "s3cret" });
    await eventually(async () =>
      expect((await api("GET /links/coast/trace")).body.at(-1).message).toContain('"secret":"(hidden)"'),
    );
    const asReader = { authorization: `Bearer ${READ_TOKEN}` };
    for (const path of ["trace", "pcap"])
      expect((await api(`GET /links/b/${path}`, undefined, asReader)).status).toBe(403);

    const { output } = launch(process.execPath, [
      MAIN,
      "ctl",
      "--url",
      url,
      "--token",
      TOKEN,
      "link-trace",
      "b",
      "--follow",
    ]);
    await eventually(() => expect(output.stdout).toMatch(/CON$/m));
    await api("POST /trunks/b/block", { circuits: 8 });
    await eventually(() => expect(output.stdout).toMatch(/sent .* cic 8 {2}BLO\n$/));
    expect(output.stdout.match(/CON$/gm)).toHaveLength(1);
  });

  test.each([
    [10, 4096],
    [60_000, 17],
    [257, 4080],
  ])("keeps the newest messages of %i octets whole", (size, kept) => {
    const ring = new MessageRing();
    const messageOf = (id) => Buffer.alloc(size, String(id));
    const count = 2 * kept + 5;
    for (let id = 1; id <= count; id++) ring.add(id, id % 2 === 0, {}, messageOf(id), 0, size);
    const held = ring.read(0);
    expect(held.map(({ id }) => id)).toEqual(Array.from({ length: kept }, (_, index) => count - kept + 1 + index));
    expect(held.filter(({ id, bytes }) => !bytes.equals(messageOf(id)))).toEqual([]);
  });
});

describe("HEP", () => {
  test("a message over IPv6 is laid out in chunks", () => {
    const ends = { transport: "tls", host: "2001:db8::1", port: 5061, local: { host: "::ffff:1.2.3.4", port: 1 } };
    const packet = encodeHep({ sent: false, ends, bytes: Buffer.from("x") }, 1500.25, 1, { id: 7, password: "k" });
    expect(packet.toString("hex")).toBe(
      `48455033 0083 00000001 0007 0a 00000002 0007 06 00000005 0016 20010db8000000000000000000000001
       00000006 0016 00000000000000000000ffff01020304 00000007 0008 13c5 00000008 0008 0001 00000009 000a 00000001
       0000000a 000a 0007a21a 0000000b 0007 01 0000000c 000a 00000007 0000000e 0007 6b 0000000f 0007 78`.replace(
        /\s/g,
        "",
      ),
    );
  });

  test("a reload starts and stops the copies to a collector", async () => {
    const collector = createSocket("udp4").bind(0, "127.0.0.1");
    onTestFinished(() => collector.close());
    await once(collector, "listening");
    const packets = [];
    collector.on("message", (packet) => packets.push(packet));
    const { api, rewrite, connects, metric } = await operated();
    rewrite({ hep: { collector: `127.0.0.1:${collector.address().port}` } });
    expect((await api("POST /reload")).status).toBe(200);
    await connects();
    await eventually(() => expect(packets).toHaveLength(4));
    const [iam] = (await api("GET /links/a/trace?limit=2")).body;
    expect(packets.filter((packet) => packet.toString("hex").endsWith(iam.message))).toHaveLength(1);
    rewrite({});
    await api("POST /reload");
    await api("POST /trunks/b/block", { circuits: 8 });
    expect([packets.length, await metric("hep_messages_total")]).toEqual([4, 4]);
  });
});
