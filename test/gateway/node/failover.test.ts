/** The orders in which news of the lock and of M3UA can reach a node. test/interop/pair.test.ts has the real lock. */
import { setImmediate as settled } from "node:timers/promises";
import { expect, test } from "vitest";
import { FailoverController } from "../../../gateway/node/failover.js";
import { SimulatedClock } from "../../support/simulation.js";

async function activeNode() {
  const clock = new SimulatedClock();
  const lock = {
    holder: "free",
    sessionEnded: false,
    async poll(take) {
      if (lock.sessionEnded) {
        lock.sessionEnded = false;
        return "unknown";
      }
      if (take && lock.holder === "free") lock.holder = "ours";
      return lock.holder;
    },
    release() {
      if (lock.holder === "ours") lock.holder = "free";
    },
  };
  const node = {
    active: false,
    takeOver: async () => Object.assign(node, { active: true }).active,
    stepDown: () => Object.assign(node, { active: false }),
    lockSeen: () => undefined,
  };
  const role = new FailoverController(clock, lock, node);
  await role.watch();
  expect(node.active).toBe(true);
  const secondsUntilActive = async () => {
    const start = clock.now();
    while (!node.active && clock.now() < start + 100_000) await settled(clock.advance(50));
    return (clock.now() - start) / 1000;
  };
  return { clock, lock, role, secondsUntilActive };
}

test("a node that wakes displaced takes over within 5 s, though its successor dies before it sees who has the lock", async () => {
  const { lock, role, secondsUntilActive } = await activeNode();
  Object.assign(lock, { holder: "free", sessionEnded: true });
  role.displaced();
  expect(await secondsUntilActive()).toBeLessThan(5);
});

test("an answer that the lock is ours, from before the node froze, does not count", async () => {
  const { clock, lock, role, secondsUntilActive } = await activeNode();
  clock.advance(250);
  Object.assign(lock, { holder: "free", sessionEnded: true });
  role.displaced();
  const waited = await secondsUntilActive();
  expect(waited).toBeGreaterThan(4);
  expect(waited).toBeLessThan(5);
});

test("a node that is displaced while it holds the lock gives the lock up, and waits a minute", async () => {
  const { clock, lock, role, secondsUntilActive } = await activeNode();
  role.displaced();
  await settled(clock.advance(250));
  expect(lock.holder).toBe("free");
  expect(await secondsUntilActive()).toBe(60);
});
