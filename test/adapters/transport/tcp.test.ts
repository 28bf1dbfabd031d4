import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { tcp } from "../../../adapters/transport/tcp.js";

test("a peer that stops reading is reported as congested, and then dropped", async () => {
  const heard = new Set();
  const reason = await new Promise((resolve) => {
    const accept = (connection) => {
      const flood = setInterval(() => connection.send(Buffer.alloc(1 << 20)), 1);
      onTestFinished(() => clearInterval(flood));
      return { received() {}, congested: () => heard.add("congested"), closed: resolve };
    };
    tcp.listen([{ host: "127.0.0.1", port: 0 }], accept).then(({ endpoints, close }) => {
      const peer = connect(endpoints[0]).on("error", () => {});
      onTestFinished(() => [close(), peer.destroy()]);
    });
  });
  expect([...heard, reason]).toEqual(["congested", "the peer has stopped reading"]);
});

test("connecting tries each address in turn", async () => {
  const closed = await tcp.listen([{ host: "127.0.0.1", port: 0 }], () => undefined);
  const open = await tcp.listen([{ host: "127.0.0.1", port: 0 }], () => undefined);
  closed.close();
  onTestFinished(open.close);
  const peer = await new Promise((resolve, reject) =>
    tcp.connect([...closed.endpoints, ...open.endpoints], (connection) => void resolve(connection.peer), reject),
  );
  expect(peer).toEqual(open.endpoints[0]);
});
