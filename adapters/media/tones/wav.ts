/** Converts an announcement's WAV file to mono A-law at 8 kHz. */
import wavefile from "wavefile";
import { SAMPLE_RATE, toAlaw } from "./alaw.js";

const MAX_SECONDS = 120;
const Format = { pcm: 1, float: 3, alaw: 6, mulaw: 7, extensible: 0xfffe } as const;
const formats: readonly number[] = Object.values(Format);

interface Header {
  readonly audioFormat: number;
  readonly sampleRate: number;
  readonly byteRate: number;
}

/** Returns the samples, or a phrase that says why the file cannot be used. */
export function readWav(bytes: Uint8Array): Uint8Array | string {
  try {
    const wav = new wavefile.WaveFile(bytes);
    const { audioFormat, sampleRate, byteRate } = wav.fmt as Header;
    const { length } = (wav.data as { samples: Uint8Array }).samples;
    if (!formats.includes(audioFormat)) return "its sound is compressed; save it as PCM, A-law or µ-law";
    if (length === 0) return "it holds no sound";
    if (!(sampleRate >= SAMPLE_RATE)) return `its rate is ${sampleRate} Hz, below ${SAMPLE_RATE}`;
    if (!(length / byteRate <= MAX_SECONDS)) return `it is longer than ${MAX_SECONDS} s`;
    if (audioFormat === Format.alaw) wav.fromALaw();
    else if (audioFormat === Format.mulaw) wav.fromMuLaw();
    else wav.toBitDepth("16");
    if (sampleRate !== SAMPLE_RATE) wav.toSampleRate(SAMPLE_RATE);
    return mixToMono([wav.getSamples(false, Float64Array)].flat());
  } catch (error) {
    return `it is not a WAV file that can be read (${(error as Error).message})`;
  }
}

function mixToMono(channels: readonly Float64Array[]): Uint8Array {
  return Uint8Array.from(channels[0] ?? [], (_, index) =>
    toAlaw(channels.reduce((sum, channel) => sum + (channel[index] ?? 0), 0) / channels.length),
  );
}
