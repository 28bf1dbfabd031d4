/** Every ordered pair of the seven systems and SIP-I, with both carriages of tones. Nothing may be held afterwards. */
import { describe, expect, test } from "vitest";
import { MINUTE, NUMBER } from "../../support/bench.js";
import { HELD, mobileBench } from "../../support/mobiles.js";
import { phones as circuitPhones } from "../../support/phones.js";
import { sipChanges } from "../../support/sip.js";
import { sipPhones } from "../../support/sip-phones.js";
import { CARRIAGES, toneBench } from "../../support/tones.js";

const phones = { ...circuitPhones, ...sipPhones };
const systems = Object.keys(phones);
const usesTones = (...pair) => pair.some((system) => system === "r2" || system === "no5");
const isSip = (system) => system in sipPhones;
const pairs = systems.flatMap((from) =>
  systems.flatMap((to) => [
    ...CARRIAGES.slice(0, usesTones(from, to) ? 2 : 1).map((tones) => ({ from, to, tones, media: "relay" })),
    ...(isSip(from) && isSip(to) ? [{ from, to, tones: CARRIAGES[0], media: "direct" }] : []),
  ]),
);

const toldBySip = { busy: "486 17", unallocated: "404 1", congestion: "503 34", flash: "503 34", silence: "480 19" };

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
  mobile: {
    busy: "release 17",
    unallocated: "release 1",
    congestion: "release 34",
    flash: "release 34",
    silence: "release 19",
  },
  sip: toldBySip,
  "sip-i": toldBySip,
};
const timers = { answer: "20s", clearBack: "10s" };
const exactly = (expected) => (typeof expected === "string" ? expected : expect.stringMatching(expected));

test("there are 49 pairs of systems, and 15 more with SIP-I", () =>
  expect(new Set(pairs.map(({ from, to }) => `${from} ${to}`)).size).toBe(49 + 15));

function changesFor({ from, to, media }) {
  if (![from, to].some(isSip)) return { timers };
  const trunk = (system) => (system === "sip-i" ? { isup: true, trusted: true } : {});
  const routes = media === "direct" ? [{ prefix: "49", length: 12, trunk: "carrier", media }] : [];
  return sipChanges({ timers, trunks: { soft: trunk(from), carrier: trunk(to) }, routes });
}

describe.each(pairs)("$from to $to, $tones, $media", (pair) => {
  const { from, to, tones } = pair;

  async function offered(viaHlr) {
    const changes = changesFor(pair);
    const started = await ([from, to].includes("mobile")
      ? mobileBench({ ...HELD, ...changes }, { tones })
      : toneBench(tones, changes));
    const [caller, called] = [phones[from](started, 0), phones[to](started, 1)];
    await caller.dials(viaHlr ? NUMBER.mobile : called.number);
    if (viaHlr) {
      started.hlr.receives("sendRoutingInfo", { msisdn: NUMBER.mobile });
      started.hlr.sends("result", { roamingNumber: called.number });
    }
    await called.isCalled(called.number);
    return { ...started, caller, called };
  }

  async function talking(viaHlr) {
    const call = await offered(viaHlr);
    call.called.rings();
    call.caller.hearsRinging();
    call.called.answers();
    call.caller.hearsAnswer();
    return call;
  }

  test.each([
    ["an answered call that the caller clears", false],
    ["the same, to a mobile's roaming number", true],
  ])("%s", async (_, viaHlr) => {
    const { caller, called, clock, metric, expectIdle } = await talking(viaHlr);
    clock.advance(MINUTE / 2);
    caller.hangsUp();
    called.isCleared();
    await expectIdle();
    expect(await metric("calls_total", { outcome: "answered" })).toBe(1);
  });

  test("the called party clears", async () => {
    const { caller, called, clock, expectIdle } = await talking();
    const held = !["isup", "ship", "mobile"].includes(to) && !isSip(to);
    called.putsDown();
    if (held) {
      caller.hearsClearBack();
      clock.advance(11_000);
      called.isCleared();
    }
    const ending = held
      ? { isup: "REL 102", tup: undefined, r2: "", no5: "", mobile: "release 102" }
      : { isup: "REL 16", tup: "CBK", mobile: "release 16" };
    const usual = { r2: "clear-back", no5: "clear-back", ship: "channel-release" };
    expect(caller.isReleased(held)).toBe(isSip(from) ? `BYE ${held ? 102 : 16}` : { ...usual, ...ending }[from]);
    await expectIdle();
  });

  test("the caller gives up before the answer", async () => {
    const { caller, called, expectIdle } = await offered();
    called.rings();
    caller.hearsRinging();
    caller.hangsUp();
    called.isCleared();
    await expectIdle();
  });

  test.each(["busy", "unallocated", "congestion"])("%s", async (why) => {
    const { caller, called, expectIdle } = await offered();
    called.refuses(why);
    const expected = told[from][to === "no5" ? "flash" : why];
    // A status that came without a cause is passed on without one.
    const bare = isSip(from) && to === "sip" && why !== "congestion";
    expect(caller.isReleased()).toEqual(exactly(bare ? expected.slice(0, 3) : expected));
    await expectIdle();
  });

  test("no answer", async () => {
    const { caller, called, clock, expectIdle } = await offered();
    called.rings();
    caller.hearsRinging();
    clock.advance(21_000);
    called.isCleared();
    expect(caller.isReleased()).toBe(told[from].silence);
    await expectIdle();
  });
});
