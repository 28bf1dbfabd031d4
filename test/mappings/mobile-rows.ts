/** The rows of mobile.yaml, and the failures that only mobiles have. rows.test.ts runs this. */
import { describe, expect, test } from "vitest";
import { NUMBER, SECOND } from "../support/bench.js";
import { centres } from "../support/centres.js";
import { calls, dials, ringsAt, talksTo } from "../support/mobile-steps.js";
import { HELD, mobileBench } from "../support/mobiles.js";
import { clears, isCleared } from "../support/steps.js";

const everything = { services: "telephony digital-data", modemNumber: "33611000050" };
const withFirst = (subscription, changes = HELD) => mobileBench(changes, { subscriptions: [subscription] });

describe("mobiles", () => {
  test.each([
    [10, {}, { category: 10, medium: 0 }],
    [11, {}, { category: 11 }],
    [13, {}, { category: 13 }],
    [15, {}, { category: 15 }],
    [15, { called: "112" }, { category: 11 }],
    [10, { service: "voiceband-data" }, { medium: 3 }],
    [10, { service: "digital-data" }, { medium: 2 }],
  ])("category %i with %j is %j", async (category, fields, iam) => {
    const { a, first } = await withFirst({ ...everything, category });
    await dials(first, undefined, fields);
    a.receives("IAM", iam);
  });

  test.each([
    [{ medium: 3 }, "telephony"],
    [{ medium: 3, original: everything.modemNumber }, "voiceband-data"],
    [{ medium: 2 }, "digital-data"],
    [{ medium: 6 }, undefined],
  ])("%j is offered as %s", async (iam, service) => {
    const { a, first } = await withFirst(everything);
    await calls(a, first, { called: first.roamingNumber, ...iam });
    if (service) first.receives("setup", { service });
    else isCleared(a, { cause: 65 });
  });

  test.each([
    ["06 00 00 00", "progress"],
    ["06 04 00 00", "alerting"],
    ["06 04 10 00", "alerting"],
    ["06 00 00 00,2c 01 00", "progress,alerting"],
    ["06 00 10 00,2c 01 01 11 02 04 10 00", "progress,alerting"],
  ])("ISUP's %s is %s", async (messages, told) => {
    const { a, first } = await mobileBench();
    await dials(first);
    a.receives("IAM");
    for (const message of messages.split(",")) a.sendsHex(message);
    for (const type of told.split(",")) first.receives(type);
  });

  test("refusals and forwardings", async () => {
    const forwarded = {
      forwardBusy: NUMBER.b,
      forwardNoReply: NUMBER.b,
      forwardUnreachable: NUMBER.b,
      barOutgoing: "all",
    };
    const { a, b, t, first, pass } = await withFirst(forwarded);
    const isForwarded = () => [b.receives("IAM"), clears(a), isCleared(b)];
    await dials(first);
    first.receives("release", { cause: 21 });
    await calls(a, first, { called: first.roamingNumber, medium: 2 });
    isCleared(a, { cause: 57 });
    await calls(a, first, { called: "33698000119" });
    isCleared(a, { cause: 41 });
    await ringsAt(a, first);
    first.sends("release", { cause: 21 });
    isCleared(a, { cause: 21, location: 0 });
    await ringsAt(a, first);
    await pass(20 * SECOND);
    first.receives("release", { cause: 19 });
    isForwarded();
    await calls(a, first);
    first.receives("setup");
    await pass(15 * SECOND);
    first.receives("release", { cause: 18 });
    isForwarded();
    await talksTo(t, first);
    await calls(a, first);
    isForwarded();
  });

  test("absence, congestion and the limit on duration", async () => {
    const cells = { harbour: { channels: "1", queue: 0, maxDuration: "5s" } };
    const { a, b, first, second, pass } = await mobileBench({ trunks: { mobiles: { cells } } });
    await calls(a, first);
    first.receives("duration-limit");
    first.receives("setup");
    first.sends("connect");
    a.receives("CON", { charge: 2, status: 1 });
    await dials(second);
    second.receives("release", { cause: 34 });
    second.mobile.state = "off";
    await calls(b, second);
    await pass(10 * SECOND);
    first.receives("release", { cause: 31 });
    isCleared(a, { cause: 31 });
    isCleared(b, { cause: 20 });
  });

  test("the circuit of a handover is released normally", async () => {
    const { a, first, moves, passed } = await centres();
    await talksTo(a, first);
    await moves("quarry");
    await moves("harbour");
    expect(passed).toContain("A>B REL cause 16 (normal clearing)");
  });
});
