/** What the parties of a SIP call hear. */
import { expect, test } from "vitest";
import { buildLadder } from "../../../../gateway/console/ladder.js";
import { levelAt, linear, pcm, readRtp, rtp, sound, wav } from "../../../support/audio.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { callsPeer, sipBench } from "../../../support/sip.js";

const settle = () => new Promise((resolve) => setImmediate(resolve));

/** A party's RTP socket. */
async function phone({ datagrams, clock }, port) {
  const heard = [];
  const socket = await datagrams.bind({ host: "127.0.0.1", port }, (bytes) => heard.push(readRtp(bytes).payload));
  let sequence = 0;
  return {
    says(hz, to) {
      for (let packet = 0; packet < 25; packet++, sequence++) {
        socket.send(rtp({ sequence, timestamp: 160 * sequence }, sound([[hz, -10]], 20)), { port: to });
        clock.advance(20);
      }
    },
    /** Which of these frequencies were in the last 200 ms of what it has received since it was last asked. */
    hears: (...frequencies) => {
      const samples = Buffer.concat(heard.splice(0)).subarray(-1600);
      return frequencies.filter((hz) => samples.length > 0 && levelAt(samples, hz) > -25);
    },
  };
}

test("two softswitches hear each other through the gateway", async () => {
  const started = await sipBench();
  const [caller, called] = [await phone(started, 6080), await phone(started, 6090)];
  const { invite, answer } = callsPeer(started.soft, started.carrier);
  await settle();
  caller.says(1000, answer.port);
  called.says(700, invite.port);
  expect([caller.hears(700, 1000), called.hears(700, 1000)]).toEqual([[700], [1000]]);
});

test("a 180 after a 183 whose RTP never came rings, until RTP does come", async () => {
  const media = { local: "127.0.0.1:40000", remote: "127.0.0.1:42000" };
  const started = await sipBench({ trunks: { a: { rtp: media } } });
  const { a, soft, clock } = started;
  const [caller, called] = [await phone(started, 42_000), await phone(started, 6080)];
  a.sends("IAM", { called: NUMBER.soft });
  const { port } = soft.receives("INVITE");
  await settle();
  soft.sends("183", { sdp: true });
  a.receives("ACM");
  soft.sends("180", { sdp: true });
  a.receives("CPG");
  clock.advance(500);
  expect(caller.hears(425, 1000)).toEqual([425]);
  called.says(1000, port);
  expect(caller.hears(425, 1000)).toEqual([1000]);
});

test("a 180 with SDP lets a SIP caller hear the far side's own tone, and ours when that stops", async () => {
  const started = await sipBench();
  const { soft, carrier, clock } = started;
  const [caller, called] = [await phone(started, 6080), await phone(started, 6090)];
  soft.sends("INVITE", { called: NUMBER.carrier });
  const { port } = carrier.receives("INVITE");
  await settle();
  carrier.sends("180", { sdp: true });
  soft.receives("180", { formats: "8 101" });
  called.says(1000, port);
  expect(caller.hears(425, 1000)).toEqual([1000]);
  const tones = Array.from({ length: 20 }, () => {
    clock.advance(500);
    return caller.hears(425, 1000);
  });
  expect(new Set(tones.flat())).toEqual(new Set([425]));
});

test("a refusal is announced as early media, and then sent", async () => {
  const files = { "barred.wav": wav(pcm(linear([[700, -10]], 1000))) };
  const started = await sipBench({ trunks: { soft: { announcements: { "barred-route": "barred.wav" } } } }, { files });
  const { soft, clock, records, expectIdle } = started;
  const caller = await phone(started, 6080);
  soft.sends("INVITE", { called: "19005550123" });
  soft.receives("183", { formats: "8 101" });
  await settle();
  clock.advance(500);
  expect([caller.hears(700), soft.inbox]).toEqual([[700], []]);
  clock.advance(2 * SECOND);
  soft.receives("403");
  expect(records).toMatchObject([{ reason: "barred-route", fromStatus: 403 }]);
  expectIdle();
});

test("the ladder has every message of both legs, the INVITE first", async () => {
  const { soft, carrier, gateway } = await sipBench();
  callsPeer(soft, carrier);
  const { switchboard } = gateway;
  const { rungs } = buildLadder(switchboard.traceOf(1), switchboard.traces.subjects.all);
  const messages = rungs.filter(({ bytes }) => bytes).map(({ summary }) => summary.split(" ")[0]);
  expect(messages).toEqual(["INVITE", "100", "INVITE", "200", "ACK", "200", "ACK"]);
});
