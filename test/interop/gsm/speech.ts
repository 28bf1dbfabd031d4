/** Tones between handsets and G.711 ports. Debian's libgsm-tools, and not the product, codes the handsets' speech. */
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { udp } from "../../../adapters/transport/udp.js";
import { alaw, levelAt, linear, pcm, readRtp, rtp } from "../../support/audio.js";
import { eventually } from "../../support/processes.js";

const [LEVEL, DURATION, FRAME_OCTETS] = [-12, 400, 33];

const pieces = (bytes, size) =>
  Array.from({ length: bytes.length / size }, (_, index) => bytes.subarray(index * size, (index + 1) * size));

/** A GSM decoder that joins in the middle of a steady tone never learns it, so each tone starts from silence. */
const toneOf = (hz) => [...linear([], 100), ...linear([[hz, LEVEL]], DURATION)];

export const gsmFrames = (hz) => pieces(execFileSync("toast", ["-l"], { input: pcm(toneOf(hz)) }), FRAME_OCTETS);

/** A handset as a party that speaks tones, and whose `audio` is A-law. */
export const earpieceOf = (handset) => ({
  heard: handset.heard,
  packetsOf: gsmFrames,
  say: (frame) => handset.speaks(frame),
  audio() {
    const samples = execFileSync("untoast", ["-l"], { input: Buffer.concat(handset.heard) });
    return alaw(pieces(samples, 2).map((sample) => sample.readInt16LE()));
  },
});

/** An A-law party on a port of loopback. `far` is the gateway's port. */
export async function g711Party(port, far) {
  const heard = [];
  const socket = await udp.bind({ host: "127.0.0.1", port }, (bytes) => heard.push(readRtp(bytes)));
  onTestFinished(() => socket.close());
  let sequence = 0;
  const party = {
    ...{ heard, far },
    packetsOf: (hz) => pieces(alaw(toneOf(hz)), 160),
    say: (samples) =>
      socket.send(rtp({ sequence, timestamp: 160 * sequence++ }, samples), { host: "127.0.0.1", port: party.far }),
    audio: () => Buffer.concat(heard.filter(({ type }) => type === 8).map(({ payload }) => payload)),
  };
  return party;
}

/** The parties speak a tone each, at once. Each hears the other's within 2 dB of its level, and not its own. */
export async function talk(one, other, tones = [600, 1000]) {
  const parties = [one, other];
  const packets = parties.map((party, index) => party.packetsOf(tones[index]));
  await eventually(async () => {
    for (const { heard } of parties) heard.length = 0;
    for (const index of packets[0].keys()) {
      for (const [which, party] of parties.entries()) party.say(packets[which][index]);
      await sleep(20);
    }
    for (const [index, party] of parties.entries()) {
      const last = party.audio().subarray(-800);
      expect(last.length).toBe(800);
      expect(Math.abs(levelAt(last, tones[1 - index]) - LEVEL), `party ${index + 1}`).toBeLessThan(2);
      expect(levelAt(last, tones[index])).toBeLessThan(LEVEL - 20);
    }
  }, 5000);
}
