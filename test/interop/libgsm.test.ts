/** Our GSM 06.10 against Debian's libgsm, bit for bit. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { GsmDecoder, GsmEncoder, parametersOf } from "../../adapters/media/codecs/gsm.js";
import { alaw, decoded, linear, pcm } from "../support/audio.js";
import { folderWith } from "../support/files.js";

const run = (program, format, input) => execFileSync(program, [format, "-c"], { input, maxBuffer: 2 ** 28 });
const piecesOf = (all, size) =>
  Array.from({ length: Math.floor(all.length / size) }, (_, n) => all.subarray(n * size, n * size + size));
const copyOf = (view) => Buffer.from(view.slice().buffer);

let seed = Number(process.env.SEED ?? 1);
function random(below) {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed % below;
}
const clipped = (sample) => Math.max(-32_768, Math.min(32_767, sample));
const frames = (count, sampleAt) => Int16Array.from({ length: 160 * count }, (_, at) => clipped(sampleAt(at)));
const joined = (parts) => Int16Array.from(parts.flatMap((part) => [...part]));

/** The number of the first frame that differs, or -1. */
function firstDifference(ours, theirs, size) {
  expect(ours.length * size).toBe(theirs.length);
  return piecesOf(theirs, size).findIndex((frame, n) => !frame.equals(ours[n]));
}

function decodesAlike(coded) {
  const decoder = new GsmDecoder();
  const ours = piecesOf(coded, 33).map((frame) => copyOf(decoder.synthesise(parametersOf(frame))));
  expect(firstDifference(ours, run("untoast", "-l", coded), 320)).toBe(-1);
}

function speech(voice) {
  const file = folderWith()("speech.wav");
  execFileSync("espeak-ng", ["-v", voice, "-w", file, "-f", "test/interop/spoken-text.txt"]);
  const wide = new Int16Array(Uint8Array.from(readFileSync(file).subarray(44)).buffer);
  return frames(Math.floor((wide.length * 8000) / 22_050 / 160), (at) => wide[Math.floor((at * 22_050) / 8000)]);
}

test.each(
  Object.entries({
    "a man's speech": () => speech("en"),
    "a woman's speech, so loud that it is clipped": () => speech("de+f3").map((sample) => clipped(8 * sample)),
    "noise at every level": () => frames(1600, (at) => (random(65_536) - 32_768) >> Math.floor(at / 16_000)),
    "tones of every pitch": () =>
      joined(Array.from({ length: 80 }, (_, n) => linear([[50 * n + 13, 3 - (n % 5) * 12]], 100).map(clipped))),
    "silence and the extreme values": () =>
      joined([0, 32_767, 0, -32_768, 32_767, -1, 1, 0].map((value) => frames(60, () => value))),
    "square waves at full scale": () =>
      joined(
        [1, 2, 3, 7, 20, 40, 80, 160, 4000].map((half) => frames(60, (at) => (at % (2 * half) < half ? 1e5 : -1e5))),
      ),
    "random extremes": () => frames(500, () => [-32_768, 32_767][random(2)]),
    clicks: () => frames(1000, () => (random(150) === 0 ? [-32_768, 32_767][random(2)] : 0)),
  }),
)("%s: the frames and their decoding are the same", (_, make) => {
  const samples = make();
  const theirs = run("toast", "-l", pcm(samples));
  const encoder = new GsmEncoder();
  const ours = piecesOf(samples, 160).map((frame) => copyOf(encoder.encodeLinear(frame)));
  expect(ours.length).toBeGreaterThan(300);
  expect(firstDifference(ours, theirs, 33)).toBe(-1);
  decodesAlike(theirs);
});

test("frames that no encoder would make are decoded the same", () => {
  const frameOf = (octet) => Buffer.from(Array.from({ length: 33 }, (_, at) => (at ? octet() : 0xd0 | (octet() & 15))));
  const kinds = [
    () => 0,
    () => 255,
    () => random(256),
    () => random(256) & random(256),
    () => random(256) | random(256),
  ];
  decodesAlike(Buffer.concat(kinds.flatMap((octet) => Array.from({ length: 2000 }, () => frameOf(octet)))));
});

test("two calls that take turns each get the frames that their A-law would get alone", () => {
  const calls = [440, 1900].map((hz) => ({
    audio: alaw(linear([[hz, -10]], 1000)),
    encoder: new GsmEncoder(),
    ours: [],
  }));
  for (let at = 0; at < 8000; at += 160) {
    for (const { audio, encoder, ours } of calls) ours.push(copyOf(encoder.encode(audio.subarray(at, at + 160))));
  }
  for (const { audio, ours } of calls) {
    expect(firstDifference(ours, run("toast", "-l", pcm([...audio].map((octet) => decoded[octet]))), 33)).toBe(-1);
  }
});
