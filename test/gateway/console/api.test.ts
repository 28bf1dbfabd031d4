import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { commands } from "../../../gateway/console/commands.js";
import { NUMBER } from "../../support/bench.js";
import { openSocket, operated, READ_TOKEN, TOKEN } from "../../support/operated.js";
import { crossoffice, eventually, launch, MAIN } from "../../support/processes.js";

const bearer = (token) => ({ authorization: `Bearer ${token}` });
const requestOf = ({ method, path }) => `${method} ${path.replace(/\{\w+\}/g, "1")}`;

describe("commands", () => {
  test("block, unblock and reset reach the wire, and the grid shows them", async () => {
    const { api, b } = await operated();
    const grid = async () => (await api("GET /trunks")).body[1].grid;
    await api("POST /trunks/b/block", { circuits: "2-3" });
    b.sends("CGBA", await b.awaits("CGB", { cic: 2, marked: [2, 3] }));
    b.sends("BLO", { cic: 8 });
    await b.awaits("BLA");
    expect(await grid()).toBe("ihhiiiit");
    await api("POST /trunks/b/unblock", { circuits: 2 });
    b.sends("UBA", await b.awaits("UBL", { cic: 2 }));
    await api("POST /trunks/b/reset?circuits=5");
    await b.awaits("RSC", { cic: 5 });
    expect(await grid()).toBe("iihiuiit");
  });

  test("a live call is listed, released on both legs, and then recorded", async () => {
    const { api, a, b, connects } = await operated();
    await connects();
    const [live] = (await api("GET /calls")).body;
    expect(live).toMatchObject({ state: "answered", from: "a", to: "b", calling: NUMBER.a, called: NUMBER.b });
    expect((await api("GET /calls?number=5555")).body).toEqual([]);
    await api(`POST /calls/${live.id}/release`);
    for (const exchange of [a, b]) exchange.sends("RLC", await exchange.awaits("REL", { cause: 31 }));
    await eventually(async () =>
      expect((await api("GET /records")).body).toMatchObject([
        { id: live.id, clearedBy: "gateway", reason: "operator" },
      ]),
    );
  });

  test("a ladder crosses both legs and the HLR, with bytes, fields, events and rows", async () => {
    const { api, findsBusy } = await operated();
    await findsBusy();
    const { record, ladder } = (await api("GET /calls/1")).body;
    const messages = ladder.rungs.filter((rung) => "party" in rung);
    const named = messages.map(({ kind, party, summary }) => `${kind} ${ladder.parties[party].name} ${summary}`);
    expect(named.slice(0, 5)).toEqual([
      `received a IAM ${NUMBER.mobile}`,
      expect.stringMatching(/^sent home .*sendRoutingInfo/),
      expect.stringMatching(/^received home /),
      `sent b IAM ${NUMBER.roaming}`,
      expect.stringMatching(/^received b REL.*17/),
    ]);
    expect(messages[4].bytes).toMatch(/^0.000c0200028.91$/);
    expect(JSON.stringify(messages[2].fields)).toContain(NUMBER.roaming);
    expect(ladder.rungs).toContainEqual(expect.objectContaining({ kind: "row", summary: record.row }));
    expect(ladder.rungs.map(({ summary }) => summary).join("\n")).toMatch(/release: cause 17/);
    const rows = (await api("GET /mappings")).body;
    expect(rows.filter(({ id }) => id === record.row).map(({ hits }) => hits)).toContain(1);
  });

  test("an HLR is interrogated, a route explained and a test call placed", async () => {
    const { api, b, hlr } = await operated();
    const asked = api(`POST /hlrs/home/interrogate?number=${NUMBER.mobile}`);
    await hlr.awaits("sendRoutingInfo", { msisdn: NUMBER.mobile });
    hlr.sends("error", { error: "absentSubscriber" });
    expect((await asked).body).toMatchObject({ kind: "failed", cause: 20 });
    expect(JSON.stringify((await api(`GET /route/${NUMBER.b}`)).body)).toMatch(/Trunk +b/);
    const placed = api(`POST /test-calls/${NUMBER.b}`);
    await b.awaits("IAM", { called: `${NUMBER.b}F` });
    b.sends("CON");
    b.sends("RLC", await b.awaits("REL", { cause: 16 }));
    expect((await placed).body.record).toMatchObject({ from: "(test)", to: "b", answered: expect.any(String) });
  });

  test("a link goes down and up, and a drain refuses calls until it is ended", async () => {
    const { api, a, hlr, connects, get } = await operated();
    expect((await api("POST /links/stp/down")).body.state).toBe("taken down");
    await eventually(() => expect(hlr.placement.link.connected).toBe(false));
    expect((await api("POST /links/stp/up")).body).toMatchObject({
      state: "down",
      listening: expect.stringMatching(/^127/),
    });
    await api("POST /drain");
    a.sends("IAM", { called: NUMBER.b });
    a.sends("RLC", await a.awaits("REL", { cause: 41 }));
    expect((await get("/readyz")).status).toBe(503);
    await api("POST /resume");
    await connects();
  });

  test("the OpenAPI description has every command, and a bad request says why", async () => {
    const { api } = await operated({}, { join: false });
    const { paths } = (await api("GET /openapi.json")).body;
    const described = Object.values(paths).flatMap((path) => Object.values(path).map(({ operationId }) => operationId));
    expect(described.sort()).toEqual([...commands.keys()].sort());
    for (const [request, body, status, error] of [
      ["POST /trunks/bb/block", { circuits: 1 }, 404, /no trunk "bb"/],
      ["POST /trunks/b/block", { circuits: 9 }, 404, /has no circuit 9/],
      ["POST /trunks/b/block", { circuit: 1 }, 400, /circuits/],
      ["POST /trunks/ships/query", { circuits: 1 }, 409, /no such procedure/],
      ["POST /drain", "{oops", 400, /cannot be read/],
      ["POST /drain", "[]", 400, /JSON object/],
      ["POST /drain", { pad: "x".repeat(20_000) }, 413, /over 16384/],
      ["GET /records?since=yesterday", undefined, 400, /since: .*a time such as/],
      ["GET /records?number=%25", undefined, 400, /number/],
      ["GET /calls/77", undefined, 404, /no call/],
      ["GET /calls/%E0", undefined, 400, /cannot be read/],
    ])
      expect(await api(request, body), request).toEqual({ status, body: { error: expect.stringMatching(error) } });
  });

  test("ctl does the same from a shell", async () => {
    const { ctl, b, url } = await operated();
    expect((await ctl("block", "b", "4")).stdout).toMatch(/^4 +unavailable/m);
    await b.awaits("BLO", { cic: 4 });
    expect(JSON.parse((await ctl("--json", "trunks")).stdout)[1]).toMatchObject({ name: "b", unavailable: 1 });
    expect(await ctl("block", "c", "4")).toMatchObject({ status: 2, stderr: expect.stringMatching(/no trunk "c"/) });
    expect(await crossoffice("ctl", "--url", url, "--token", "x", "links")).toMatchObject({ status: 1, stdout: "" });
  });

  test("ctl sends a subscriber's fields as they were given, and no others", async () => {
    const { ctl } = await operated({ hlrs: { home: { type: "local" } } }, { join: false });
    const provision = async (...flags) =>
      JSON.parse((await ctl("--json", "provision", "001010000000001", ...flags)).stdout);
    expect(await provision("--msisdn", "4711")).toMatchObject({ msisdn: "4711", noReplyTime: null });
    expect(await provision("--no-reply-time", "10")).toMatchObject({ msisdn: "4711", noReplyTime: 10 });
    expect((await ctl("provision", "--help")).stdout).toMatch(/--fax-number <value> +a number for fax/);
  });

  test("the lab goes along with an operator, and plays on", async () => {
    const { child, output, ended } = launch(process.execPath, [MAIN, "lab"]);
    const [, url, token] = await eventually(() => /Console: (\S+) +token: (\w+)\n/.exec(output.stdout).slice());
    const ctl = async (words) =>
      JSON.parse((await crossoffice("ctl", "--url", url, "--token", token, "--json", ...words.split(" "))).stdout);
    for (const words of [
      "block paris 1-5",
      "link-down stp",
      "link-up stp",
      "link-down sip",
      "link-up sip",
      "reset athens 1-3",
    ])
      await ctl(words);
    for (const number of [
      "33639981234",
      "302100000123",
      "870323456710",
      "5110000123",
      "68500123",
      "12125550123",
      "493023125123",
    ])
      expect((await ctl(`test-call ${number}`)).record.answered, number).not.toBeNull();
    const [{ call }] = await ctl("records --limit 1");
    await eventually(async () => expect((await ctl("records --limit 1"))[0].call).toBeGreaterThan(call + 5));
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ status: 0, stdout: expect.stringContaining("link stp is down") });
  }, 90_000);
});

describe("the WebSocket", () => {
  test("answers by id, and a watch follows changes until it is ended", async () => {
    const { url, connects } = await operated();
    const { ask, next } = await openSocket(url);
    expect(await ask({ id: 1, command: "calls", watch: true })).toEqual({ id: 1, result: [] });
    await connects();
    expect(await next()).toMatchObject({ id: 1, result: [{ called: NUMBER.b }] });
    expect(await ask({ id: 1, command: "unwatch" })).toEqual({ id: 1, result: true });
    expect(await ask({ id: "x", command: "drain", watch: true })).toMatchObject({ id: "x", status: 400 });
    expect(await ask({ id: 2, command: "constructor" })).toMatchObject({ id: 2, status: 404 });
    expect(await ask("null")).toMatchObject({ id: null, status: 400 });
  });

  test("drops a client that sends too much or reads nothing, and calls go on", async () => {
    const trunks = { a: { circuits: "1-4000" } };
    const { url, metric } = await operated({ trunks }, { join: false });
    const large = await openSocket(url);
    large.socket.send("x".repeat(20_000));
    expect((await once(large.socket, "close"))[0]).toBe(1009);
    const deaf = await openSocket(url);
    deaf.socket.pause();
    for (let id = 0; id < 90; id++)
      deaf.socket.send(JSON.stringify({ id, command: "circuits", arguments: { trunk: "a" } }));
    await eventually(async () =>
      expect(await metric('dropped_messages_total{layer="console",reason="slow-client"}')).toBe(1),
    );
  });
});

describe("access", () => {
  test("every command needs the token, and the read-only one changes nothing", async () => {
    const { api, url } = await operated({}, { join: false });
    for (const command of [...commands.values(), { method: "GET", path: "/openapi.json" }]) {
      const request = requestOf(command);
      for (const token of ["", TOKEN.slice(0, -1), `${TOKEN}0`])
        expect((await api(request, undefined, bearer(token))).status, request).toBe(401);
      const { status } = await api(request, undefined, bearer(READ_TOKEN));
      expect(status === 403, request).toBe(command.method !== "GET" || /links.*(trace|pcap)/.test(request));
    }
    await expect(openSocket(url, ["crossoffice", "wrong"])).rejects.toThrow(/401/);
    const reader = await openSocket(url, [], { headers: bearer(READ_TOKEN) });
    expect(await reader.ask({ command: "drain" })).toMatchObject({ status: 403 });
    expect((await reader.ask({ command: "status" })).result).toMatchObject({ status: "ready", role: "reader" });
  });

  test("a page of another origin is refused, unless it is listed", async () => {
    const { api, url } = await operated({ http: { origins: ["https://noc.example"] } }, { join: false });
    const origins = [url, "https://noc.example", "https://other.example", "null"];
    const replies = await Promise.all(origins.map((origin) => api("GET /status", undefined, { origin })));
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 403, 403]);
    await expect(openSocket(url, undefined, { origin: origins[2] })).rejects.toThrow(/403/);
  });

  test("guessing is slowed, and does not lock the operator out", async () => {
    const { api, url } = await operated({}, { join: false });
    // All in one write, so that the test does not depend on how fast it can ask.
    const socket = connect(Number(new URL(url).port), "127.0.0.1");
    const replies = [];
    onTestFinished(() => void socket.destroy());
    socket.on("data", (chunk) => replies.push(chunk));
    socket.write("GET /api/status HTTP/1.1\r\nHost: gateway\r\nAuthorization: Bearer x\r\n\r\n".repeat(2000));
    await eventually(() => expect(replies.join("")).toContain("HTTP/1.1 429"));
    expect((await api("GET /status")).status).toBe(200);
  });

  test("changes are audited, no token is logged, and a withdrawn token ends its connections", async () => {
    const { api, url, logs, rewrite } = await operated({}, { join: false });
    const reader = await openSocket(url, [READ_TOKEN]);
    await api("POST /trunks/b/block", { circuits: 3, token: TOKEN });
    await api("POST /drain", undefined, bearer(READ_TOKEN));
    rewrite({ http: { readToken: "another-0123456789" } });
    await api("POST /reload");
    reader.socket.send('{"command":"status"}');
    expect((await once(reader.socket, "close"))[0]).toBe(4401);
    await eventually(async () =>
      expect((await api("GET /audit")).body.map(({ command, outcome }) => `${command} ${outcome}`).sort()).toEqual([
        "block refused with 400",
        "drain refused with 403",
        "reload done",
      ]),
    );
    expect(JSON.stringify([logs, await api("GET /audit")])).not.toContain("0123456789");
  });
});
