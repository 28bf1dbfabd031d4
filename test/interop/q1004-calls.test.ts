/** Q.1004 3.1's four cases, as calls meet them. The VLR is killed, and comes back with an older copy of its data. */
import { describe, expect, test } from "vitest";
import { clears, isCleared } from "../../gateway/lab/steps.js";
import { asCentre, becomes, IMSI, KEYS, MSISDN, network } from "../support/network.js";

const SECOND = { imsi: "001010000000002", msisdn: "33609980002" };
const routes = [
  { prefix: "33609", length: 11, interrogate: "home" },
  { prefix: "331", length: 11, trunk: "other" },
];

async function begin(held, pool = "33698000100-33698000199") {
  const east = { ...asCentre("east", ["other"], routes), vlr: { roamingNumbers: pool } };
  const started = await network({ held, callsAt: "east", east });
  const { caller, idle, path, subscriber } = started;
  const pages = [];
  started.east.radio.pagers.add((page) => pages.push(page));
  const settled = (imsi) => becomes(() => subscriber(imsi), { roamingNumber: held ? expect.any(String) : null });
  return {
    ...{ ...started, pages, settled },
    async saves() {
      expect(await started.east.cli("backup", path("backup"))).toMatchObject({ status: 0 });
    },
    async fails() {
      await started.east.kill();
      expect(await started.east.cli("restore", path("backup"))).toMatchObject({ status: 0 });
      await started.east.start();
      await idle();
    },
    async reaches(handset, called = MSISDN) {
      caller.sends("IAM", { called });
      await handset.awaits("setup");
      handset.sends("connect");
      await caller.awaits("CON");
      await clears(caller);
      await handset.awaits("release");
      await idle();
    },
    async isRefused(called = MSISDN) {
      caller.sends("IAM", { called });
      await isCleared(caller, { cause: 41 });
      await idle();
    },
    async callsOut(handset) {
      handset.sends("setup", { called: "0199001234" });
      await caller.awaits("IAM", { calling: MSISDN });
      handset.sends("release");
      await isCleared(caller);
    },
  };
}

describe.each([false, true])("held numbers: %s", (held) => {
  test("i) the mobile has changed area: it is paged in every area, and its own call does not trouble the HLR", async () => {
    const { hlr, east, handset, settled, saves, fails, reaches, callsOut, pages } = await begin(held);
    const mobile = await handset();
    await settled();
    await saves();
    await mobile.enters(east.radio, "2a");
    await fails();
    expect(await east.visitor()).toMatchObject({ area: "east-1" });
    await reaches(mobile);
    expect(pages).toMatchObject([{ cells: ["1a", "1b", "2a"], imsi: IMSI }]);
    expect(await east.visitor()).toMatchObject({ area: "east-2", confirmed: true });
    await fails();
    await callsOut(mobile);
    expect([await east.visitor(), await hlr.received("updateLocation")]).toMatchObject([{ area: "east-2" }, 1]);
  });

  test("ii) the mobile came after the copy: a call to it mends the tables", async () => {
    const { east, handset, settled, saves, fails, reaches, isRefused, subscriber } = await begin(held);
    await saves();
    const mobile = await handset();
    await settled();
    await fails();
    expect(await east.visitor()).toBeUndefined();
    if (held) await isRefused();
    if (held) await becomes(east.visitor, { roamingNumber: (await subscriber()).roamingNumber });
    await reaches(mobile);
  });

  test("ii) and so does its own call, once it gives its IMSI", async () => {
    const { hlr, handset, settled, saves, fails, callsOut, reaches } = await begin(held);
    await saves();
    const mobile = await handset();
    await settled();
    await fails();
    mobile.sends("setup", { called: "0199001234" });
    await mobile.awaits("release", { cause: 21 });
    await callsOut(mobile);
    expect(await hlr.received("updateLocation")).toBe(2);
    await settled();
    await reaches(mobile);
  });

  test("iii) the mobile has left: it is forgotten after a while, and its number freed", async () => {
    const { east, west, handset, settled, saves, fails } = await begin(held);
    const mobile = await handset();
    await settled();
    await saves();
    await mobile.enters(west.radio, "1a");
    await becomes(east.visitor, undefined);
    await fails();
    expect([await east.visitor(), await east.metric('roaming_numbers{state="used"}')]).toMatchObject([
      { confirmed: false },
      Number(held),
    ]);
    east.configure({ vlr: { timers: { confirm: "300ms" } } });
    await east.restart();
    await becomes(east.visitor, undefined);
    expect(await east.metric('roaming_numbers{state="used"}')).toBe(0);
  });

  test("iv) the mobile has left and come back, with another number and in another area", async () => {
    const { east, west, handset, settled, saves, fails, reaches, isRefused, subscriber } = await begin(held);
    const mobile = await handset();
    await settled();
    await saves();
    await mobile.enters(west.radio, "1a");
    await becomes(east.visitor, undefined);
    await mobile.enters(east.radio, "2a");
    await settled();
    await fails();
    if (held) await isRefused();
    if (held) await becomes(east.visitor, { roamingNumber: (await subscriber()).roamingNumber });
    await reaches(mobile);
    expect([await east.visitor(), await east.metric('roaming_numbers{state="used"}')]).toMatchObject([
      { area: "east-2" },
      Number(held),
    ]);
  });
});

test.each(["has left", "is still here"])(
  "3.1.2 b: MS 1 %s, and MS 2's call to the same number does not reach it",
  async (where) => {
    const { east, west, handset, provision, settled, saves, fails, reaches, isRefused, subscriber, pages } =
      await begin(true, "33698000100-33698000101");
    await provision({ msisdn: SECOND.msisdn, ...KEYS }, SECOND.imsi);
    const ms1 = await handset();
    await settled();
    await saves();
    const { roamingNumber } = await subscriber();
    const leaves = async () => {
      await ms1.enters(west.radio, "1a");
      await becomes(east.visitor, undefined);
    };
    const returns = async () => {
      await ms1.enters(east.radio, "1a");
      await settled();
    };
    // Its return takes the pool's other number, so that the first is the next to be given.
    await leaves();
    await returns();
    const ms2 = await handset(east, { imsi: SECOND.imsi });
    await becomes(() => subscriber(SECOND.imsi), { roamingNumber });
    if (where === "has left") await leaves();
    await fails();

    await isRefused(SECOND.msisdn);
    expect([pages, await east.metric('releases_total{cause="41",origin="local",reason="wrong-mobile"}')]).toEqual([
      [],
      1,
    ]);
    await becomes(() => east.visitor(SECOND.imsi), { roamingNumber });
    await reaches(ms2, SECOND.msisdn);
    if (where === "has left") return expect(await east.visitor()).toBeUndefined();
    await settled();
    await reaches(ms1);
  },
);
