/** The media thread's own sockets, beside Node's, which take their place where there is no C compiler. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { resolve } from "node:path";
import { Worker } from "node:worker_threads";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { rtpSockets } from "../../adapters/transport/rtp/sockets.js";
import { udp } from "../../adapters/transport/udp.js";

async function peerAt(host) {
  const socket = createSocket(host.includes(":") ? "udp6" : "udp4");
  await once(socket.bind(0, host), "listening");
  const heard = [];
  socket.on("message", (bytes, { port }) => heard.push([bytes, port]));
  let closing = null;
  const close = () => (closing ??= new Promise((closed) => socket.close(closed)));
  onTestFinished(close);
  const at = { host, port: socket.address().port };
  return { at, heard, close, send: (bytes, { port }) => socket.send(bytes, port, host) };
}

/** Binds a port that was free a moment ago. The receiver also gets the socket. */
async function bound(datagrams, host, received) {
  const probe = await peerAt(host);
  await probe.close();
  const socket = await datagrams.bind(probe.at, (...given) => received(...given, socket));
  const own = { at: probe.at, socket, open: true };
  onTestFinished(() => void (own.open && socket.close()));
  return own;
}

const echo = (bytes, host, port, socket) => socket.send(Buffer.from(bytes), { host, port });

test("the build has made the addon", () => {
  expect(rtpSockets()).not.toBe(udp);
});

describe.each([
  ["our own sockets", rtpSockets],
  ["Node's sockets", () => udp],
])("%s", (_, create) => {
  test.each(["127.0.0.1", "::1"])("tell senders apart at %s, and answer each", async (host) => {
    const own = await bound(create(), host, echo);
    const peers = [await peerAt(host), await peerAt(host)];
    for (const turn of [0, 1, 1, 0]) peers[turn].send(Buffer.of(turn), own.at);
    const expected = [0, 1].map((turn) => Array(2).fill([Buffer.of(turn), own.at.port]));
    await vi.waitFor(() => expect(peers.map(({ heard }) => heard)).toEqual(expected));
  });

  test("carry datagrams of every size whole, when more sockets are ready than a batch holds", async () => {
    const datagrams = create();
    const sizeOf = (n) => [0, 1, 172, 255, 256, 1472][n % 6] + (n % 20 === 0 ? 64_035 : 0);
    const calls = [];
    for (let n = 0; n < 100; n++) {
      calls.push({ own: await bound(datagrams, "127.0.0.1", echo), bytes: Buffer.alloc(sizeOf(n), `${n},`) });
    }
    for (const call of calls) call.peer = await peerAt("127.0.0.1");
    for (const { own, peer, bytes } of calls) peer.send(bytes, own.at);
    const wrong = () => calls.filter(({ peer, bytes }) => peer.heard.length !== 1 || !bytes.equals(peer.heard[0][0]));
    await vi.waitFor(() => expect(wrong().length).toBe(0), 10_000);
  });

  test("keep the order of more replies than a batch holds", async () => {
    const peer = await peerAt("127.0.0.1");
    const numbers = [...Array(100).keys()];
    const own = await bound(create(), "127.0.0.1", (_, __, ___, socket) => {
      for (const n of numbers) socket.send(Buffer.of(n), peer.at);
    });
    peer.send(Buffer.of(1), own.at);
    await vi.waitFor(() => expect(peer.heard.map(([bytes]) => bytes[0])).toEqual(numbers));
  });

  test("send what came before a close, and give nothing to a socket that has been closed", async () => {
    const [datagrams, peer] = [create(), await peerAt("127.0.0.1")];
    let deliveries = 0;
    const closeBoth = (...given) => {
      deliveries++;
      echo(...given);
      for (const own of both) {
        own.socket.close();
        own.open = false;
      }
    };
    const both = [await bound(datagrams, "127.0.0.1", closeBoth), await bound(datagrams, "127.0.0.1", closeBoth)];
    for (const { at } of both) peer.send(Buffer.of(1), at);
    await vi.waitFor(() => expect(peer.heard.length).toBe(1));
    expect(deliveries).toBe(1);
  });

  test("lose only the packets that cannot be sent", async () => {
    const peer = await peerAt("127.0.0.1");
    const { socket } = await bound(create(), "127.0.0.1", echo);
    socket.send(Buffer.of(1), { host: "::1", port: peer.at.port });
    for (const length of [70_000, 200_000, 3]) socket.send(Buffer.alloc(length), peer.at);
    await vi.waitFor(() => expect(peer.heard.map(([{ length }]) => length)).toEqual([3]));
  });

  test("say why a port cannot be bound", async () => {
    const { at } = await peerAt("127.0.0.1");
    await expect(create().bind(at, echo)).rejects.toThrow(`bind EADDRINUSE 127.0.0.1:${at.port}`);
    await expect(create().bind({ host: "192.0.2.1", port: 0 }, echo)).rejects.toThrow(/^bind EADDRNOTAVAIL 192.0.2.1$/);
  });
});

test("a thread that is ended while it is receiving leaves its port free", async () => {
  const [probe, peer] = [await peerAt("127.0.0.1"), await peerAt("127.0.0.1")];
  await probe.close();
  const program = `import(${JSON.stringify(resolve("dist/adapters/transport/rtp/sockets.js"))}).then(async ({ rtpSockets }) => {
    const { parentPort, workerData } = require("node:worker_threads");
    await rtpSockets().bind(workerData, () => { parentPort.postMessage("receiving"); for (;;); });
    parentPort.postMessage("bound");
  })`;
  const worker = new Worker(program, { eval: true, workerData: probe.at, execArgv: [] });
  await once(worker, "message");
  peer.send(Buffer.of(1), probe.at);
  expect(await once(worker, "message")).toEqual(["receiving"]);
  await worker.terminate();
  (await udp.bind(probe.at, echo)).close();
});
