/** Generates the signals and progress tones that the gateway plays, as A-law. */
import type { ProgressTone, Pulse, RegisterCode } from "../../contracts/bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import { amplitudeAt, SAMPLE_RATE, SAMPLES_PER_MS, SILENCE, toAlaw } from "./alaw.js";
import { checkTone, lineTones, pairOf, registerCodes } from "./codes.js";

/** Every frequency here is a multiple of 5 Hz, so a tone of this length loops without a phase jump. */
const PERIOD: Milliseconds = 200;
const PROGRESS_LEVEL = -10;

/** The progress tones of Q.35. Each step is written Hz/ms, and 0 Hz is silence. */
const cadences: Readonly<Record<ProgressTone, string>> = {
  ringing: "425/1000 0/4000",
  busy: "425/480 0/480",
  congestion: "425/240 0/240",
  "special-information": "950/330 1400/330 1800/330 0/1000",
};

const cache = new Map<string, Uint8Array>();

function cached(key: string, make: () => Uint8Array): Uint8Array {
  const samples = cache.get(key) ?? make();
  cache.set(key, samples);
  return samples;
}

function sines(frequencies: readonly number[], level: number, duration: Milliseconds): Uint8Array {
  const amplitude = amplitudeAt(level);
  const sampleAt = (index: number): number =>
    frequencies.reduce((sum, frequency) => sum + Math.sin((2 * Math.PI * frequency * index) / SAMPLE_RATE), 0);
  return cached(`${frequencies}/${level}/${duration}`, () =>
    Uint8Array.from({ length: duration * SAMPLES_PER_MS }, (_, index) => toAlaw(amplitude * sampleAt(index))),
  );
}

function registerTones(code: RegisterCode, { signal, duration }: Pulse): Uint8Array {
  const { frequencies, level } = registerCodes[code];
  return sines(signal === 0 ? [] : pairOf(signal).map((index) => frequencies[index] as number), level, duration);
}

/** A source of A-law that the gateway generates. */
export interface Sound {
  readonly finished: boolean;
  fill(frame: Uint8Array): void;
}

/** Plays samples frame by frame, once or in a loop. */
export class Playback implements Sound {
  private position = 0;

  constructor(
    private readonly samples: Uint8Array,
    private readonly repeats: boolean,
  ) {}

  get finished(): boolean {
    return !this.repeats && this.position >= this.samples.length;
  }

  fill(frame: Uint8Array): void {
    const { samples, repeats } = this;
    for (let index = 0; index < frame.length; index++) {
      if (repeats && this.position === samples.length) this.position = 0;
      frame[index] = samples[this.position++] ?? SILENCE;
    }
  }
}

export function playSignal(code: RegisterCode, signal: number): Playback {
  return new Playback(registerTones(code, { signal, duration: PERIOD }), true);
}

export function playPulses(code: RegisterCode, pulses: readonly Pulse[]): Playback {
  return new Playback(Buffer.concat(pulses.map((pulse) => registerTones(code, pulse))), false);
}

export function playLineTone(tone: number): Playback {
  const frequencies = lineTones.frequencies.filter((_, bit) => tone & (1 << bit));
  return new Playback(sines(frequencies, lineTones.level, PERIOD), true);
}

export function playCheckTone(): Playback {
  return new Playback(sines(checkTone.frequencies, checkTone.level, PERIOD), true);
}

export function playProgressTone(tone: ProgressTone): Playback {
  const step = (written: string): Uint8Array => {
    const [frequency = 0, duration = 0] = written.split("/").map(Number);
    return sines([frequency], PROGRESS_LEVEL, duration);
  };
  const samples = cached(tone, () => Buffer.concat(cadences[tone].split(" ").map(step)));
  return new Playback(samples, true);
}
