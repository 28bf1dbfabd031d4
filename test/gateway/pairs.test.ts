/** Every ordered pair of systems, with both carriages of tones. Nothing may be held afterwards. */
import { describe, expect, test } from "vitest";
import { MINUTE, NUMBER } from "../support/bench.js";
import { phones } from "../support/phones.js";
import { CARRIAGES, toneBench } from "../support/tones.js";

const systems = Object.keys(phones);
const usesTones = (...pair) => pair.some((system) => system === "r2" || system === "no5");
const pairs = systems.flatMap((from) =>
  systems.flatMap((to) => CARRIAGES.slice(0, usesTones(from, to) ? 2 : 1).map((tones) => ({ from, to, tones }))),
);

/** What each caller is told. No. 5 says only "busy-flash", and only after the caller has been told of progress. */
const told = {
  isup: { busy: "REL 17", unallocated: "REL 1", congestion: "REL 34", flash: "REL 34", silence: "REL 19" },
  tup: { busy: "SSB", unallocated: "UNN", congestion: /^(NNC|CGC)$/, flash: "CGC", silence: "CFL" },
  r2: { busy: "B-3", unallocated: "B-5", congestion: "B-4", flash: "congestion tone", silence: "congestion tone" },
  no5: {
    busy: "busy-flash",
    unallocated: "special-information tone",
    congestion: "busy-flash",
    flash: "busy-flash",
    silence: "busy-flash",
  },
  ship: {
    busy: "user-busy",
    unallocated: "unassigned-number",
    congestion: /^(switching-congestion|no-channel)$/,
    flash: "switching-congestion",
    silence: "channel-release",
  },
};
const exactly = (expected) => (typeof expected === "string" ? expected : expect.stringMatching(expected));

test("there are 25 pairs", () => expect(new Set(pairs.map(({ from, to }) => `${from} ${to}`)).size).toBe(25));

describe.each(pairs)("$from to $to, $tones", ({ from, to, tones }) => {
  async function offered(changes) {
    const started = await toneBench(tones, { timers: { answer: "20s", clearBack: "10s" }, ...changes });
    const [caller, called] = [phones[from](started, 0), phones[to](started, 1)];
    await caller.dials(changes ? NUMBER.mobile : called.number);
    if (changes) {
      started.hlr.receives("sendRoutingInfo", { msisdn: NUMBER.mobile });
      started.hlr.sends("result", { roamingNumber: called.number });
    }
    await called.isCalled(called.number);
    return { ...started, caller, called };
  }

  async function talking(changes) {
    const call = await offered(changes);
    call.called.rings();
    call.caller.hearsRinging();
    call.called.answers();
    call.caller.hearsAnswer();
    return call;
  }

  test.each([
    ["an answered call that the caller clears", undefined],
    ["the same, to a mobile's roaming number", {}],
  ])("%s", async (_, changes) => {
    const { caller, called, clock, metric, expectIdle } = await talking(changes);
    clock.advance(MINUTE / 2);
    caller.hangsUp();
    called.isCleared();
    expectIdle();
    expect(await metric("calls_total", { outcome: "answered" })).toBe(1);
  });

  test("the called party clears", async () => {
    const { caller, called, clock, expectIdle } = await talking();
    const held = to !== "isup" && to !== "ship";
    called.putsDown();
    if (held) {
      caller.hearsClearBack();
      clock.advance(11_000);
      called.isCleared();
    }
    const ending = held ? { isup: "REL 102", tup: undefined, r2: "", no5: "" } : { isup: "REL 16", tup: "CBK" };
    expect(caller.isReleased(held)).toBe(
      { r2: "clear-back", no5: "clear-back", ship: "channel-release", ...ending }[from],
    );
    expectIdle();
  });

  test("the caller gives up before the answer", async () => {
    const { caller, called, expectIdle } = await offered();
    called.rings();
    caller.hearsRinging();
    caller.hangsUp();
    called.isCleared();
    expectIdle();
  });

  test.each(["busy", "unallocated", "congestion"])("%s", async (why) => {
    const { caller, called, expectIdle } = await offered();
    called.refuses(why);
    expect(caller.isReleased()).toEqual(exactly(told[from][to === "no5" ? "flash" : why]));
    expectIdle();
  });

  test("no answer", async () => {
    const { caller, called, clock, expectIdle } = await offered();
    called.rings();
    caller.hearsRinging();
    clock.advance(21_000);
    called.isCleared();
    expect(caller.isReleased()).toBe(told[from].silence);
    expectIdle();
  });
});
