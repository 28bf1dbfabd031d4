/** The WebAssembly filters against a Fourier sum in floating point, and a host that cannot run them. */
import { expect, onTestFinished, test, vi } from "vitest";
import { FilterBank } from "../../../../adapters/media/tones/filter-bank.js";
import { decoded, sound } from "../../../support/audio.js";

const FREQUENCIES = [540, 1140, 1380, 1980, 2600];
const BLOCK = 133;
/** G.711 Table 2a. */
const values = {
  pcma: decoded,
  pcmu: Array.from({ length: 256 }, (_, octet) => {
    const magnitude = (2 * (~octet & 15) + 33) * 2 ** ((~octet >> 4) & 7) - 33;
    return (octet & 0x80 ? 4 : -4) * magnitude;
  }),
};

class Meter extends FilterBank {
  blocks = [];
  constructor() {
    super(FREQUENCIES, BLOCK);
  }
  blockEnded(total) {
    this.blocks.push([total, ...FREQUENCIES.map((_, index) => this.power(index))]);
  }
}

function powersOf(samples) {
  const sum = (wave, hz) => samples.reduce((all, x, at) => all + x * wave((Math.PI * hz * at) / 4000), 0) / BLOCK;
  const total = samples.reduce((all, x) => all + x * x, 0) / BLOCK;
  return [total, ...FREQUENCIES.map((hz) => 2 * (sum(Math.cos, hz) ** 2 + sum(Math.sin, hz) ** 2))];
}

test.each([
  ["pcma", [0xaa, 0x2a]],
  ["pcmu", [0x80, 0x00]],
])("banks that take turns each measure their own %s, from the faintest to the loudest", (law, loudest) => {
  const octets = (octetAt) => Uint8Array.from({ length: 12 * BLOCK }, (_, at) => octetAt(at));
  const faint = sound([[1140, -45]], 200);
  const calls = [
    octets((at) => (at * 37) & 255),
    octets(() => loudest[0]),
    octets((at) => loudest[Math.floor((at * 2 * 1380) / 8000) % 2]),
    octets((at) => faint[at]),
  ].map((audio) => ({ audio, meter: new Meter() }));
  for (let from = 0, size = 1; from < 12 * BLOCK; from += size, size += 41) {
    for (const { audio, meter } of calls) meter.push(audio.subarray(from, from + size), law);
  }
  for (const { audio, meter } of calls) {
    expect(meter.blocks.length).toBe(12);
    for (const [block, measured] of meter.blocks.entries()) {
      const exact = powersOf(
        [...audio.subarray(block * BLOCK, (block + 1) * BLOCK)].map((octet) => values[law][octet]),
      );
      expect(Math.max(...measured.map((power, index) => Math.abs(power - exact[index]) / exact[0]))).toBeLessThan(
        0.001,
      );
    }
  }
});

test("a host without WebAssembly SIMD says so when speech is configured", async () => {
  vi.resetModules();
  onTestFinished(() => void vi.unstubAllGlobals());
  const { MediaEngine } = await import("../../../../adapters/media/rtp/engine.js");
  const Module = class {
    constructor() {
      throw new Error("Wasm SIMD unsupported");
    }
  };
  vi.stubGlobal("WebAssembly", { Module });
  await expect(new MediaEngine().reserve({ host: "127.0.0.1", port: 0 }, 1)).rejects.toThrow(
    "speech needs WebAssembly with SIMD, and on x86 a processor with SSE4.1 (Wasm SIMD unsupported)",
  );
});
