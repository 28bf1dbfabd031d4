/** Our tones against Debian's spandsp, and our line and DTMF receivers against eSpeak's voices. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { expand } from "../../adapters/media/codecs/g711.js";
import { lineTones, registerCodes } from "../../adapters/media/tones/codes.js";
import { DtmfDetector } from "../../adapters/media/tones/dtmf-detector.js";
import { LineDetector } from "../../adapters/media/tones/line-detector.js";
import { RegisterDetector } from "../../adapters/media/tones/register-detector.js";
import { readWav } from "../../adapters/media/tones/wav.js";
import { events, rig, sdp } from "../adapters/sip/speech/rig.js";
import { NUMBER } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { callsIn, callsOut, toneBench } from "../support/tones.js";

/** spandsp's names for signals 1 to 15. */
const names = { "r2-forward": "1234567890BCDEF", "r2-backward": "1234567890BCDEF", no5: "1234567890CA*B#" };

function spandsp() {
  const program = folderWith()("tones");
  execFileSync("cc", ["-O2", "-o", program, "test/interop/spandsp-tones.c", "-lspandsp"]);
  return (args, input) => execFileSync(program, args, { input });
}

test.each([
  ["alaw", "pcma"],
  ["mulaw", "pcmu"],
])("%s has the same values", (name, law) => {
  expect(Array.from({ length: 256 }, (_, octet) => expand(Buffer.alloc(160, octet), law)[0])).toEqual(
    String(spandsp()([name]))
      .trim()
      .split("\n")
      .map(Number),
  );
});

describe("DTMF between a SIP leg and a circuit", () => {
  const KEYS = "0123456789*#ABCD";
  const offer = sdp("audio 6000 RTP/AVP 8 96", events(96));

  test("its sixteen keys become events, and it finds none left in the audio", async () => {
    const { call, tdm, clock } = await rig();
    const { peer } = call(offer);
    const run = spandsp();
    tdm.far.speaks(run(["send-keys", KEYS]));
    clock.advance(500);
    const packets = peer.packets();
    const starts = packets.filter(({ type, marker }) => type === 96 && marker);
    expect(starts.map(({ payload }) => KEYS[payload[0]]).join("")).toBe(KEYS);
    const audio = Buffer.concat(packets.flatMap(({ type, payload }) => (type === 8 ? [payload] : [])));
    expect(audio.length).toBeGreaterThan(16 * 8 * 100);
    expect(String(run(["receive-keys"], audio))).toBe("");
  });

  test("it decodes the tones that we make from sixteen events", async () => {
    const { call, tdm, clock } = await rig({ circuit: { inband: true } });
    const { peer } = call(offer);
    for (let code = 0; code < 16; code++) for (const length of [40, 100]) peer.presses(code, 96, length);
    clock.advance(2000);
    expect(String(spandsp()(["receive-keys"], tdm.far.audio()))).toBe(KEYS.replace(/./g, "$&$&"));
  });
});

describe.each(Object.entries(names))("%s", (code, signals) => {
  test("we decode its fifteen signals", () => {
    const heard = [];
    new RegisterDetector(registerCodes[code], (signal) => signal && heard.push(signal)).push(
      spandsp()(["send", code, signals]),
    );
    expect(heard).toEqual([...signals].map((_, index) => index + 1));
  });

  test("it decodes our fifteen", async () => {
    const { gateway, far, clock } = await toneBench("inband");
    const trunk = code === "no5" ? "n" : "r";
    const end = far(trunk);
    const pulses = [...signals].flatMap((_, index) => [
      { signal: 0, duration: 55 },
      { signal: index + 1, duration: index === 12 ? 100 : 55 },
    ]);
    gateway.rtp.bearer(trunk, 1, () => undefined).command({ kind: "pulses", code, pulses });
    clock.advance(3000);
    expect(String(spandsp()(["receive", code], end.audio()))).toBe(signals);
  });
});

test("it decodes what the gateway sends in real calls", async () => {
  const started = await toneBench("inband");
  const [run, r, s, n] = [spandsp(), ...["r", "s", "n"].map((name) => started.far(name))];
  await callsOut(started, started.r, { echo: 1 });
  expect(String(run(["receive", "r2-forward"], r.audio()))).toBe(`E510${NUMBER.r.slice(2)}F7`);
  await callsOut(started, started.n, { cic: 3 });
  expect(String(run(["receive", "no5"], n.audio()))).toBe(`B6850${NUMBER.n.slice(3)}#`);
  await callsIn(started, started.s);
  expect(String(run(["receive", "r2-backward"], s.audio()))).toBe(`${"1".repeat(12)}3`);
});

test("ten minutes of synthetic speech hold no line signal and no key, and lose under 0.1% to either guard", () => {
  const at = folderWith();
  const text = readFileSync("test/interop/spoken-text.txt", "utf8");
  const counts = { frames: 0, muted: 0, signals: 0, keys: 0, cutAsKeys: 0 };
  for (const [voice, pitch] of [
    "en",
    "en+f2",
    "en+f4",
    "en+f5",
    "fr+m3",
    "de+f3",
    "es",
    "ru+f1",
    "en+whisper",
    "pt+m7",
  ].map((name, index) => [name, 10 * index + 9])) {
    execFileSync("espeak-ng", ["-v", voice, "-p", String(pitch), "-s", "140", "-w", at("speech.wav"), text]);
    const speech = readWav(readFileSync(at("speech.wav")));
    const detector = new LineDetector(
      lineTones,
      () => 40,
      () => counts.signals++,
    );
    const keys = new DtmfDetector((key) => key === undefined || counts.keys++);
    for (let from = 0; from < speech.length; from += 160, counts.frames++) {
      if (detector.pushAndCheck(speech.subarray(from, from + 160))) counts.muted++;
      if (keys.pushAndCheck(speech.subarray(from, from + 160))) counts.cutAsKeys++;
    }
    // A voice may pass for a key only when the blocks fall on it in a certain way.
    for (const offset of [20, 40, 60]) {
      keys.silence();
      for (let from = offset; from < speech.length; from += 160) keys.push(speech.subarray(from, from + 160));
    }
  }
  expect(counts.frames).toBeGreaterThan(10 * 60 * 50);
  expect(counts.signals).toBe(0);
  expect(counts.keys).toBe(0);
  expect(counts.cutAsKeys / counts.frames).toBeLessThan(0.001);
  expect(counts.muted / counts.frames).toBeLessThan(0.001);
});
