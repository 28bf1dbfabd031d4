/** The registers' stored times when the wall clock is stepped, or differs from that of the process before. */
import { expect, test } from "vitest";
import { MINUTE, SECOND } from "../../support/bench.js";
import { mobileBench } from "../../support/mobiles.js";

const DAY = 86_400_000;

async function registers(timers) {
  const started = await mobileBench({ vlr: { timers }, hlrs: { own: { confirm: timers.confirm } } });
  const { hlr, vlr } = started.gateway.mobility;
  const { imsi } = started.first;
  const visitor = () => vlr.store.visitor(vlr.title, "imsi", imsi);
  return { ...started, hlr, vlr, imsi, visitor, subscriber: () => hlr.store.subscriber(imsi) };
}

test.each([100 * DAY, -10 * MINUTE])("a silent mobile is purged on time across a step of %i ms", async (step) => {
  const { clock, first, radio, pass, visitor } = await registers({ purge: "2min" });
  await pass(100 * SECOND);
  await first.enters(radio, "airport");
  await pass(10 * SECOND);
  clock.step(step);
  await pass(105 * SECOND);
  expect(await visitor()).toBeDefined();
  await pass(50 * SECOND);
  expect(await visitor()).toBeUndefined();
});

test("what is stored after a step follows the wall clock, and counts as confirmed", async () => {
  const { clock, first, radio, vlr, visitor } = await registers({});
  clock.step(-10 * MINUTE);
  await first.enters(radio, "airport");
  const { heard, confirmed } = await visitor();
  expect([heard, vlr.times.isSinceRestart(confirmed)]).toEqual([clock.now() - 10 * MINUTE, true]);
});

test("entries from a process whose clock was ahead are in doubt, are confirmed, and are purged on time", async () => {
  const { clock, hlr, vlr, imsi, pass, visitor, subscriber } = await registers({ confirm: "1min", purge: "3min" });
  const [restart, ahead] = [clock.now(), clock.now() + 100 * DAY];
  await vlr.store.keepVisitor({ ...(await visitor()), heard: ahead, confirmed: ahead });
  await hlr.store.setLocation(imsi, { confirmed: ahead }, {});
  await pass(100 * SECOND);
  for (const { confirmed } of [await visitor(), await subscriber()]) {
    expect(confirmed).toBeGreaterThanOrEqual(restart + MINUTE);
    expect(confirmed).toBeLessThanOrEqual(clock.now());
  }
  expect(vlr.times.isSinceRestart(ahead)).toBe(false);
  await pass(100 * SECOND);
  expect(await visitor()).toBeUndefined();
});
