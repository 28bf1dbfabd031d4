/** TS 24.008's decoder and state machines against damaged messages in any order. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { decode, encode, Undecodable } from "../../adapters/gsm/dtap/codec.js";
import { MINUTE } from "../support/bench.js";
import { bytes } from "../support/files.js";
import { gsmBench, handsetsTalk } from "../support/gsm.js";
import { downlinkSamples, uplinkSamples } from "../support/layer3-samples.js";
import { damaged, runs } from "./damage.js";

const octetsOf = (samples) => samples.map(({ octets }) => octets);

test.each([
  ["uplink", uplinkSamples],
  ["downlink", downlinkSamples],
])("the %s decoder never throws, and what it reads can be written and read again", (direction, samples) => {
  const property = fc.property(damaged(octetsOf(samples)), (octets) => {
    const message = decode(octets, direction);
    if (message instanceof Undecodable) expect(message.offset).toBeLessThanOrEqual(octets.length);
    else expect(decode(encode(message, direction), direction)).toEqual(message);
  });
  fc.assert(property, runs(3000));
});

test("whatever a handset sends in any state, nothing faults or stays held, and it is served afterwards", async () => {
  const { first, second, parties, clock, logs, settle, pass, expectIdle } = await gsmBench();
  const whole = [...octetsOf(uplinkSamples), bytes("0305 0401a0 5e07913316010000f1")];
  const message = fc
    .oneof(fc.constantFrom(...whole), damaged(whole))
    .filter(({ length }) => length > 0 && length < 200);
  const openings = {
    none: () => undefined,
    updating: () => first.updates("periodic"),
    accepted: () => first.requests("call"),
    calling: () => first.sends("setup", { called: `+${second.msisdn}` }),
    called: () => second.sends("setup", { called: `+${first.msisdn}` }),
  };
  const story = fc.record({
    opening: fc.constantFrom(...Object.keys(openings)),
    held: fc.constantFrom("", "", "authentication-request", "setup", "disconnect"),
    messages: fc.array(fc.tuple(message, fc.boolean()), { minLength: 1, maxLength: 8 }),
  });
  const property = fc.asyncProperty(story, async ({ opening, held, messages }) => {
    first.holds.add(held);
    openings[opening]();
    await settle();
    for (const [octets, flagged] of messages) {
      // The flag is set in the messages of a call to the handset.
      const sent = Buffer.of(octets[0] | (flagged && opening === "called" ? 0x80 : 0), ...octets.subarray(1));
      first.sendsHex(sent.toString("hex"));
      await settle();
    }
    first.holds.clear();
    for (const _ of [1, 2, 3]) {
      clock.advance(2 * MINUTE);
      await settle();
    }
    for (const handset of [first, second]) handset.connection?.lose();
    await pass(500);
    for (const party of parties) party.inbox.length = 0;
    expect(logs.splice(0).filter((line) => line.message === "internal fault")).toEqual([]);
    await expectIdle();
  });
  await fc.assert(property, { ...runs(150), endOnFailure: true });
  await first.registers(first.cell);
  await handsetsTalk(first, second);
});
