import { once } from "node:events";
import { connect } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { tcp } from "../../../adapters/transport/tcp.js";

test("what is sent on TCP, or written in place, reaches a slow reader whole and in order", async () => {
  const accepted = [];
  const listener = await tcp.listen([{ host: "127.0.0.1", port: 0 }], (connection) => {
    accepted.push(connection);
    return { received() {}, closed() {} };
  });
  onTestFinished(listener.close);
  const reader = connect(listener.endpoints[0]).pause();
  const connection = await vi.waitUntil(() => accepted[0]);
  const sizes = [1, 40, 1023, 5000, 70_000, 3];
  const messages = Array.from({ length: 600 }, (_, index) => Buffer.alloc(sizes[index % sizes.length], index));
  for (const [index, message] of messages.entries()) {
    if (index % 7 < 3) connection.send(message);
    else {
      const at = connection.output.reserve(message.length);
      connection.output.bytes.set(message, at);
    }
    if (index % 11 === 0) await nextTurn();
  }
  const chunks = [];
  reader.on("data", (chunk) => chunks.push(chunk)).resume();
  const whole = Buffer.concat(messages);
  while (reader.bytesRead < whole.length) await once(reader, "data");
  connection.close();
  await once(reader, "end");
  expect(Buffer.concat(chunks).equals(whole)).toBe(true);
});
