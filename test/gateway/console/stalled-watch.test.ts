/** A watch whose command waits for the store. */
import { EventEmitter, once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { Access } from "../../../gateway/console/access.js";
import { ConsoleSockets, pauseAfter } from "../../../gateway/console/socket.js";
import { openSocket, TOKEN } from "../../support/operated.js";

test("one stall does not slow a watch, and a command that stays slow is still run every 15 s", () => {
  expect([pauseAfter(20_000, 5), pauseAfter(200, 300), pauseAfter(20_000, 20_000)]).toEqual([1000, 4000, 15_000]);
});

test("only a client that asks for notices is told of a late result, and it then gets even an unchanged one", async () => {
  let stall = Promise.resolve([]);
  const context = { reader: { ask: () => stall }, requests: new Set() };
  const sockets = new ConsoleSockets(context, new Access(() => ({ token: TOKEN })));
  const server = createServer().on("upgrade", (...request) => sockets.upgrade(...request, () => undefined));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const { ask, next } = await openSocket(`http://127.0.0.1:${server.address().port}`);
  await ask({ id: 1, command: "audit", watch: true });
  await ask({ id: 2, command: "audit", watch: true, notices: true });
  const store = new EventEmitter();
  stall = once(store, "resumed");
  expect(await next()).toEqual({ id: 2, late: true });
  store.emit("resumed");
  expect(await next()).toEqual({ id: 2, result: [] });
});
