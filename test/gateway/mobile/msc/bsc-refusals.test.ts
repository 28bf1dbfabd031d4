/** What the MSC does not offer, and faulty messages (TS 24.008 clause 8). Both directions are given as octets. */
import { describe, expect, test } from "vitest";
import { NUMBER } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";
import { gsmBench, handsetCalls } from "../../../support/gsm.js";
import { isCleared } from "../../../support/steps.js";

const IDENTITY = "03531882 08 0910100000000000";
const CALLED = "5e07913391091032f4";

/** Makes the handset a mere sender of octets. The function sends a message, and returns the network's replies. */
function asOctets(handset) {
  const replies = [];
  handset.receive = (message) => replies.push(message.toString("hex"));
  handset.onSignal = () => undefined;
  return (hex) => {
    handset.sendsHex(hex);
    return replies.splice(0).join();
  };
}
const compact = (hex) => bytes(hex).toString("hex");

test("a first message that starts nothing is answered as it deserves, and its connection is cleared", async () => {
  const { first, town, metric, expectIdle } = await gsmBench();
  const reply = asOctets(first);
  for (const [what, sent, expected] of [
    ["a short message", `0524 04 ${IDENTITY}`, "0522 20"],
    ["USSD or a supplementary service", `0524 08 ${IDENTITY}`, "0522 20"],
    ["a group call", `0524 09 ${IDENTITY}`, "0522 20"],
    ["a re-establishment", `0528 00 ${IDENTITY}`, "0522 20"],
    ["a cut location update", "0508 70 00f110", "0504 60"],
    ["an update with a letter in its IMSI", "0508 70 00f1100001 53 08 09101000000000a0", "0504 60"],
    ["a cut service request", "0524 01 035318", "0522 60"],
    ["a cut page response", "0627 00 03", ""],
    ["an unknown type", "053f", "0531 61"],
    ["a response to nothing", "0514 00000000", ""],
    ["a skip indicator", "1508 70 00f1100001 53 05f400000000", ""],
    ["a SETUP", `0305 0401a0 ${CALLED}`, "832a 0802e2e5"],
    ["one octet", "05", ""],
    ["packet service", "0801", ""],
  ]) {
    expect([what, reply(sent), town.connections.size]).toEqual([what, compact(expected), 0]);
  }
  expect(await metric("dropped_messages_total", { layer: "dtap", reason: "unsupported-service" })).toBe(4);
  await expectIdle();
});

test("during a call, each of these is answered, and the call goes on", async () => {
  const { first, a, expectIdle } = await gsmBench();
  await handsetCalls(first, a, NUMBER.a);
  const reply = asOctets(first);
  for (const [what, sent, expected] of [
    ["HOLD", "0318", "831a 02e2c5"],
    ["RETRIEVE", "031c", "831e 02e2c5"],
    ["MODIFY", "0317 01a1", "8313 01a0 02e2ba"],
    ["a conference", "033a 08 a106 020107 02017c", "833a 08 a306 020107 020115"],
    ["a second call", `0524 01 ${IDENTITY}`, "0522 20"],
    ["a second SETUP", `1305 0401a0 ${CALLED}`, "932a 0802e2bf"],
    ["a short message", `0524 04 ${IDENTITY}`, "0522 20"],
    ["a short message unasked", "1901 02 0001", "9910 61"],
    ["USSD unasked", "1b3b 1c02a100", "9b2a 0802e2c5"],
    ["STATUS ENQUIRY", "0334", "833d 02e29e ca"],
    ["STATUS of a live call", "033d 02e0e2 ca", ""],
    ["§8.2, too short", "03", ""],
    ["§8.3.1, an extended identifier in a SETUP", `7388 05 0401a0 ${CALLED}`, "f388 2a 0802e2d1"],
    ["§8.3.1, an extended identifier elsewhere", "7388 25 02e090", ""],
    ["§8.3.1 a, an unknown transaction", "2325 02e090", "a32a 0802e2d1"],
    ["§8.3.1 a, the wrong flag", "8325 02e090", "032a 0802e2d1"],
    ["§8.3.1 b, RELEASE COMPLETE of no call", "232a", ""],
    ["§8.3.1 c, a SETUP with the flag set", `9305 0401a0 ${CALLED}`, ""],
    ["§8.3.1 e, the call's SETUP again", `0305 0401a0 ${CALLED}`, ""],
    ["§8.4, an unknown type", "0320", "833d 02e2e1 ca"],
    ["§8.4, a type of the other direction", "0302", "833d 02e2e1 ca"],
    ["§8.4, an unknown type of MM", "053f", "0531 61"],
    ["§8.4, the wrong state", "0301", "833d 02e2e2 ca"],
    ["§8.4, the wrong state of MM", "0508 70 00f1100001 53 05f400000000", "0531 62"],
    ["§8.5, a missing element", "0335", "833d 02e2e0 ca"],
    ["§8.5, an element that must be understood", "0334 0e0100", "833d 02e2e0 ca"],
    ["§8.5, a cut message of MM", "0519", "0531 60"],
    ["§8.5, a cut status", "033d 02", ""],
    ["§8.6.1, unknown elements", "0334 7a020000 b5", "833d 02e29e ca"],
  ]) {
    expect([what, reply(sent), a.inbox]).toEqual([what, compact(expected), []]);
  }
  expect(reply("032d 0802e090")).toBe("832a");
  isCleared(a, { cause: 16 });
  await expectIdle();
});

describe("these clear the call", () => {
  test.each([
    ["§8.5.3 b, DISCONNECT without a cause", "0325", "832d 0802e2e0", 31],
    ["§8.5.3 c, a faulty RELEASE", "032d 0e0100", "832a 0802e2e0", 31],
    ["§8.5.3 d, a faulty RELEASE COMPLETE", "032a 0e0100", "", 31],
    ["§8.7.1, RELEASE with a cut cause", "032d 0801e0", "832a", 31],
    ["§5.5.3.2.1, STATUS without a call", "033d 02e0e2 c0", "832a 0802e2e5", 101],
  ])("%s", async (_, sent, expected, cause) => {
    const { first, a, expectIdle } = await gsmBench();
    await handsetCalls(first, a, NUMBER.a);
    const reply = asOctets(first);
    expect(reply(sent)).toBe(compact(expected));
    isCleared(a, { cause });
    if (first.connection) reply("032a");
    await expectIdle();
  });
});

test.each([
  ["no bearer capability", `0305 ${CALLED}`],
  ["no number", "0305 0401a0"],
  ["a number that overruns the message", "0305 0401a0 5e099133"],
])("§8.5.3 a: a SETUP with %s is refused with cause 96", async (_, sent) => {
  const { first, records, expectIdle } = await gsmBench();
  first.requests("call", () => first.sendsHex(sent));
  await first.awaits("release-complete", { cause: 96 });
  expect(records).toEqual([]);
  await expectIdle();
});
