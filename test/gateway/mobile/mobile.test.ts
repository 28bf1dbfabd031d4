import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { Mobile } from "../../../gateway/lab/mobile.js";
import { milenage, triplet } from "../../../gateway/mobile/milenage.js";
import { bytes } from "../../support/files.js";
import { IMSI, KEYS } from "../../support/network.js";
import { SimulatedClock } from "../../support/simulation.js";

const inHex = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value.toString("hex")]));

test("MILENAGE gives the values of TS 35.208, and those of TS 55.205 for GSM", () => {
  const rand = "23553cbe9637a89d218ae64dae47bf35";
  expect(inHex(milenage(bytes(KEYS.k), bytes(KEYS.opc), bytes(rand)))).toEqual({
    res: "a54211d5e3ba50bf",
    ak: "aa689c648370",
    akOfResynchronisation: "451e8beca43b",
    ck: "b40ba9a3c58b2a05bbf0d987b21bf8cb",
    ik: "f769bcd751044604127672711c6d3441",
  });
  expect(inHex(triplet(KEYS.k, KEYS.opc, bytes(rand)))).toEqual({ rand, sres: "46f8416a", kc: "eae4be823af9a08b" });
  const second = [
    "0396eb317b6d1c36f19c1c84cd6ffd16",
    "53c15671c60a4b731c55b4a441c0bde2",
    "c00d603103dcee52c4478119494202e8",
  ];
  expect(inHex(milenage(...second.map(bytes))).res).toBe("d3a628ed988620f0");
});

/** `outcomes` answer its requests in turn. It gives each request's second, type and identity. */
function scripted(outcomes, detach = true) {
  const clock = new SimulatedClock();
  const start = clock.now();
  const sent = [];
  const radio = {
    information: { cells: { a: "A", b: "A", c: "C" }, periodic: 100, detach },
    listeners: new Map(),
    sends(type, { ref, cell, tmsi }) {
      sent.push(`${(clock.now() - start) / 1000} ${type} ${tmsi ? "tmsi" : "imsi"}`);
      const outcome = type !== "detach" && outcomes.shift();
      if (outcome) radio.listeners.get(ref)({ outcome, area: radio.information.cells[cell], tmsi: "01" });
    },
  };
  const mobile = new Mobile({ imsi: IMSI }, clock);
  const passes = async (seconds, cell) => {
    if (cell) void mobile.enters(radio, cell);
    for (let second = 0; second <= seconds; second++)
      await setImmediate().then(() => second < seconds && clock.advance(1000));
  };
  return { mobile, sent, passes };
}

test("Q.1003 3.1, 3.3 and 3.5: it updates in a new area, at most each 10 s, and retries once", async () => {
  const { mobile, sent, passes } = scripted([
    "updated",
    "insufficient-identification",
    "update-failure",
    "update-failure",
  ]);
  for (const cell of ["a", "b", "c"]) await passes(1, cell);
  await passes(60);
  expect([sent, mobile.state]).toEqual([
    ["0 location-update imsi", "10 location-update tmsi", "20 location-update imsi", "30 location-update imsi"],
    "not-updated",
  ]);
});

test("3.4: without an answer it tries three times, and then waits for timer T", async () => {
  const { sent, passes } = scripted([]);
  await passes(135, "a");
  expect(sent.map((line) => Number.parseInt(line, 10))).toEqual([0, 10, 20, 130]);
});

test("3.2: timer T stands still while it is off", async () => {
  const { mobile, sent, passes } = scripted(["updated", "updated"], false);
  await passes(70, "a");
  mobile.switchesOff();
  await passes(200);
  await passes(40, "b");
  expect(sent).toEqual(["0 location-update imsi", "300 location-update tmsi"]);
});

test("3.6: an attach that is not recognised becomes an update", async () => {
  const { mobile, sent, passes } = scripted(["updated", "not-registered", "roaming-not-allowed"]);
  await passes(20, "a");
  mobile.switchesOff();
  await passes(1, "b");
  expect([sent.slice(1), mobile.state]).toEqual([
    ["20 detach tmsi", "20 attach tmsi", "20 location-update tmsi"],
    "not-allowed",
  ]);
});
