/** A TCP path to the test's PostgreSQL that can be cut. Like a cut cable, it then delivers nothing, not even a close. */
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

export async function pathTo(postgres, store) {
  const sockets = new Set();
  /** While the path is cut, what waits to be delivered. */
  let held = null;
  let trigger = null;
  let refusing = false;
  const deliver = (step) => (held ? held.push(step) : step());
  const relay = (from, to, watched) => {
    sockets.add(from.setNoDelay(true).on("error", () => undefined));
    from.on("data", (bytes) => {
      if (watched && trigger?.(bytes)) path.cut();
      deliver(() => to.write(bytes));
    });
    from.on("close", () => deliver(() => to.end()));
  };
  const server = createServer((client) => {
    if (refusing) return client.destroy();
    const database = connect(postgres.socket);
    relay(client, database, true);
    relay(database, client, false);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const path = {
    store: store.replace("@/", `@127.0.0.1:${server.address().port}/`).replace(/\?.*/, ""),
    cut() {
      trigger = null;
      held ??= [];
    },
    /** Resolves when the path has been cut, just before the COMMIT of a transaction that had `statement`. */
    cutBeforeCommitOf(statement) {
      let seen = false;
      return new Promise((resolve) => {
        trigger = (bytes) => {
          seen ||= bytes.includes(statement);
          if (!seen || !bytes.includes("COMMIT\0")) return false;
          resolve();
          return true;
        };
      });
    },
    /** New connections fail at once, as when the server is down. */
    refuse() {
      refusing = true;
    },
    heal() {
      refusing = false;
      const steps = held ?? [];
      held = null;
      for (const step of steps) step();
    },
  };
  return path;
}
