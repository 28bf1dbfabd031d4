/** How the HTTP server treats connections: offers of another protocol, idle ones, and those that guess the token. */
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { json } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { Access } from "../../../gateway/console/access.js";
import { NUMBER } from "../../support/bench.js";
import { selfSigned } from "../../support/certificates.js";
import { openSocket, operated, READ_TOKEN, TOKEN } from "../../support/operated.js";
import { eventually } from "../../support/processes.js";

const authorization = `Bearer ${TOKEN}`;

async function ask(url, options = {}, chunks = []) {
  const request = (url.startsWith("https") ? https : http).request(url, { agent: false, ...options });
  for (const chunk of chunks) await new Promise((written) => request.write(chunk, written));
  const [response] = await once(request.end(), "response");
  return { status: response.statusCode, body: await json(response), reused: request.reusedSocket };
}

test("a request that offers h2c is served as HTTP/1.1, with its body, and the connection serves the next", async () => {
  const { url } = await operated({}, { join: false });
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  const headers = { authorization, connection: "Upgrade, HTTP2-Settings", upgrade: "h2c", "http2-settings": "" };
  expect(await ask(`${url}/healthz`, { agent, headers })).toMatchObject({ status: 200, body: { status: "ok" } });
  for (const framing of [{ "content-length": 14 }, { "transfer-encoding": "chunked" }]) {
    const options = { agent, method: "POST", headers: { ...headers, ...framing } };
    expect(await ask(`${url}/api/trunks/b/block`, options, ['{"circu', 'its":3}'])).toMatchObject({
      status: 200,
      body: [{ circuit: 3 }],
      reused: true,
    });
  }
});

async function idleConnections(url, count, text = "") {
  const sockets = [];
  onTestFinished(() => sockets.map((socket) => socket.destroy()));
  while (sockets.length < count) {
    const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => undefined);
    sockets.push(socket.resume());
    await once(socket, "connect");
    socket.write(text);
  }
  return sockets;
}

test.each([
  ["say nothing", ""],
  ["stop in the middle of a request", "GET /healthz HTTP/1.1\r\nHo"],
  ["have had their reply", "GET /healthz HTTP/1.1\r\nHost: gateway\r\n\r\n"],
])("600 connections that %s block neither /healthz, nor a command in progress, nor a WebSocket", async (_, text) => {
  const { url, api, b, metric } = await operated();
  const session = await openSocket(url);
  const placed = api(`POST /test-calls/${NUMBER.b}`);
  await b.awaits("IAM");
  const idle = await idleConnections(url, 600, text);
  expect((await ask(`${url}/healthz`)).status).toBe(200);
  await eventually(() => expect(idle.filter(({ closed }) => !closed).length).toBeLessThan(512));
  expect(await metric('dropped_messages_total{layer="console",reason="too-many-connections"}')).toBeGreaterThan(0);
  b.sends("REL", { cause: 17 });
  expect((await placed).body.record.cause).toBe(17);
  expect((await session.ask({ command: "status" })).result.status).toBe("ready");
});

test("600 connections that never begin TLS block neither /healthz, nor a WebSocket, nor the stop", async () => {
  const files = selfSigned();
  const tls = { cert: "cert", key: "key" };
  const { url, child, ended } = await operated({ http: { tls } }, { files, join: false });
  const session = await openSocket(url, undefined, { ca: files.cert });
  await idleConnections(url, 600);
  expect((await ask(`${url}/healthz`, { ca: files.cert })).status).toBe(200);
  expect((await session.ask({ command: "status" })).result.status).toBe("ready");
  child.kill("SIGTERM");
  expect((await ended).status).toBe(0);
});

describe("guessing the token", () => {
  function guarded() {
    const clock = { now: 0 };
    const settings = { token: TOKEN, readToken: READ_TOKEN, origins: [] };
    const access = new Access(
      () => settings,
      () => clock.now,
    );
    const connection = (remoteAddress = "192.0.2.1") => {
      const socket = { remoteAddress };
      return (token, protocols) => {
        try {
          const headers = { authorization: `Bearer ${token}`, "sec-websocket-protocol": protocols };
          return access.admit({ socket, headers });
        } catch ({ status }) {
          return status;
        }
      };
    };
    return { clock, connection };
  }
  const countOf = (wanted, attempt) => Array.from({ length: 1000 }, attempt).filter((got) => got === wanted).length;

  test("beyond the limit a right guess looks like a wrong one, and other addresses and proven connections go on", () => {
    const { clock, connection } = guarded();
    const proven = connection();
    proven(TOKEN);
    expect(countOf(401, () => connection()("wrong"))).toBe(400);
    expect([connection()(TOKEN), connection("192.0.2.2")(TOKEN), proven(TOKEN)]).toEqual([429, "operator", "operator"]);
    clock.now += 1000;
    expect(connection()(TOKEN)).toBe("operator");
    expect(countOf(401, () => connection()("wrong"))).toBe(200);
  });

  test("a connection that keeps guessing is stopped before its address is", () => {
    const { connection } = guarded();
    const guesser = connection();
    expect(countOf(401, () => guesser("wrong"))).toBe(350);
    expect([guesser(TOKEN), connection()(TOKEN)]).toEqual([429, "operator"]);
  });

  test("the read-only token does not cover guesses that are sent with it", () => {
    const { connection } = guarded();
    expect(countOf("reader", () => connection()(READ_TOKEN, "a, b, c, d"))).toBe(100);
    expect(connection()(READ_TOKEN, `a, ${TOKEN}`)).toBe(429);
  });
});
