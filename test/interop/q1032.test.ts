/** Q.1032's arrangements and failures. Every exchange but the caller's is a gateway in a process of its own. */
import { expect, test } from "vitest";
import { Decoder } from "../../gateway/decode/decoder.js";
import { clears, isCleared } from "../../gateway/lab/steps.js";
import { asCentre, becomes, MSISDN, network, toPoolOf, trunksTo } from "../support/network.js";

const HOME = { prefix: "33609", length: 11 };
const interrogates = { ...HOME, interrogate: "home" };
const sendsTo = (trunk) => ({ ...HOME, trunk });
const exchange = (neighbours, routes, countryCode = "33") => ({
  node: { countryCode },
  trunks: trunksTo(...neighbours),
  routes,
});
const abroad = (centre) => ({ ...centre, node: { countryCode: "44" } });

/** The set-ups, interrogations and releases with a new address, in their order. */
function courseOf({ passed }) {
  return passed.flatMap(({ from, to, message }) => {
    const layer = { 3: "sccp", 4: "tup", 5: "isup" }[message.si];
    const { summary } = new Decoder(14).decode(layer, message.data, message.sls);
    if (summary.includes("begin: sendRoutingInfo")) return `${from} asks`;
    if (summary.startsWith("REL cause 23")) return `${from} redirects`;
    return /^IA[MI]/.test(summary) && from !== "other"
      ? `${from} > ${to} ${summary.includes(` ${MSISDN}`) && !/ (33698|44770)/.test(summary) ? "dialled" : "roaming"}`
      : [];
  });
}

async function begin(nodes, at, options = {}) {
  const started = await network({ callsAt: "first", ...nodes, ...options }, ["hlr", ...Object.keys(nodes)]);
  const handset = at && (await started.handset(started[at]));
  await started.idle();
  return { ...started, mobile: handset, newHandset: started.handset };
}

async function completes({ caller, mobile, idle }) {
  caller.sends("IAM", { called: MSISDN });
  await mobile.awaits("setup", { called: `+${MSISDN}` });
  mobile.sends("alerting");
  await caller.awaits("ACM");
  mobile.sends("connect");
  await caller.awaits("ANM");
  await clears(caller);
  await mobile.awaits("release", { cause: 16 });
  await idle();
}

const direct = {
  first: exchange(["other", "east"], [interrogates, toPoolOf("east")]),
  east: asCentre("east", ["first"]),
};

test.each([
  ["4.1, the originating exchange asks", direct, "east", ["first asks", "first > east roaming"]],
  [
    "4.2.1, a transit exchange asks",
    {
      first: exchange(["other", "second tup"], [sendsTo("second")]),
      second: exchange(["first tup", "east tup"], [interrogates, toPoolOf("east")]),
      east: asCentre("east", ["second tup"]),
    },
    "east",
    ["first > second dialled", "second asks", "second > east roaming"],
  ],
  [
    "4.2.2, a gateway MSC asks",
    {
      first: exchange(["other", "east"], [sendsTo("east")]),
      east: asCentre("east", ["first", "west"], [interrogates, toPoolOf("west")]),
      west: asCentre("west", ["east"]),
    },
    "west",
    ["first > east dialled", "east asks", "east > west roaming"],
  ],
  [
    "5.1, the outgoing international exchange asks, and the call stays in the caller's country",
    {
      first: exchange(["other", "west"], [interrogates, toPoolOf("west")], "44"),
      west: abroad(asCentre("west", ["first"])),
    },
    "west",
    ["first asks", "first > west roaming"],
  ],
  [
    "5.2, the incoming international exchange asks, and the call crosses the border twice",
    {
      first: exchange(["other", "second", "west"], [sendsTo("second"), toPoolOf("west")], "44"),
      second: exchange(["first"], [interrogates, toPoolOf("west", "first")]),
      west: abroad(asCentre("west", ["first"])),
    },
    "west",
    ["first > second dialled", "second asks", "second > first roaming", "first > west roaming"],
  ],
  [
    "5.3, Figure 6: the outgoing international exchange uses a gateway MSC",
    {
      first: exchange(["other", "west"], [sendsTo("west")], "44"),
      west: abroad(asCentre("west", ["first", "east"], [interrogates, toPoolOf("east")])),
      east: asCentre("east", ["west"]),
    },
    "east",
    ["first > west dialled", "west asks", "west > east roaming"],
  ],
  [
    "5.3, Figure 7: the incoming international exchange uses a gateway MSC",
    {
      first: exchange(["other", "second"], [sendsTo("second")], "44"),
      second: exchange(["first", "east"], [sendsTo("east")]),
      east: asCentre("east", ["second"], [interrogates]),
    },
    "east",
    ["first > second dialled", "second > east dialled", "east asks"],
  ],
])("%s", async (_, nodes, at, course) => {
  const started = await begin(nodes, at);
  await completes(started);
  expect(courseOf(started.stp)).toEqual(course);
});

test("6, the connection is released and the call routed again", async () => {
  const second = exchange(["first"], [{ ...interrogates, redirect: true }]);
  second.trunks.first.redirects = true;
  const first = exchange(["other", "second", "west"], [sendsTo("second"), toPoolOf("west")], "44");
  const started = await begin({ first, second, west: abroad(asCentre("west", ["first"])) }, "west");
  await completes(started);
  expect(courseOf(started.stp)).toEqual([
    "first > second dialled",
    "second asks",
    "second redirects",
    "first > west roaming",
  ]);
});

test("7.1, a mobile where it may not roam gets no call", async () => {
  const { caller, provision, newHandset, subscriber, stp, idle } = await begin(direct);
  await provision({ roaming: "44" });
  expect((await newHandset()).mobile.state).toBe("not-allowed");
  expect(await subscriber()).toMatchObject({ state: "forbidden", vlr: null });
  caller.sends("IAM", { called: MSISDN });
  await isCleared(caller, { cause: 20 });
  await idle();
  expect(courseOf(stp)).toEqual(["first asks"]);
});

test("7.2, a killed HLR gives the roaming number that it has stored", async () => {
  const started = await begin(direct, "east", { held: true });
  const { hlr, east, subscriber } = started;
  await becomes(subscriber, { roamingNumber: expect.any(String) });
  await hlr.restart();
  await completes(started);
  expect([await subscriber(), await east.received("provideRoamingNumber")]).toMatchObject([{ confirmed: false }, 1]);
});

test("7.3, a roaming number that a killed VLR has forgotten is refused, and the next call succeeds", async () => {
  const started = await begin(direct, "east");
  const { caller, first, east, idle } = started;
  const { number } = await first.interrogate();
  await east.restart();
  await idle();
  caller.sends("IAM", { called: number, original: MSISDN });
  await isCleared(caller, { cause: 41, location: 4 });
  expect(await east.metric('releases_total{cause="41",origin="local",reason="roaming-number-unallocated"}')).toBe(1);
  await completes(started);
});
