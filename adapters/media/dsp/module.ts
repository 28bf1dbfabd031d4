/**
 * The WebAssembly module that is built from ./assembly, with views of its memory. A thread has one instance, so a view
 * holds a result only until the next call.
 */
import { readFileSync } from "node:fs";
import { packageFile } from "../../common/runtime/package.js";

/** TypeScript describes WebAssembly only among a browser's types. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: Functions & Places };
};

/** ./assembly describes each of these. */
interface Functions {
  discardInput(from: number, rest: number): void;
  toAlaw(sample: number): number;
  expand(law: number, from: number, count: number): void;
  compress(count: number): void;
  transcode(law: number, count: number): void;
  addBank(frequencies: number, size: number): number;
  tune(bank: number, frequency: number, angle: number, size: number): void;
  measure(bank: number, frequencies: number, law: number, from: number, size: number): void;
  gsmEncode(): void;
  gsmDecode(): void;
  gsmPack(): void;
  gsmUnpack(): void;
}

type Address = "input" | "output" | "linear" | "spectrum" | "gsmFrame" | "parameters" | "encoderState" | "decoderState";
type Size = "MAX_SAMPLES" | "MAX_BLOCK" | "SPECTRUM_LENGTH" | "ENCODER_OCTETS" | "DECODER_OCTETS";
type Places = Readonly<Record<Address | Size, { readonly value: number }>> & {
  readonly memory: { readonly buffer: ArrayBuffer };
};

export interface Dsp {
  readonly run: Functions;
  readonly input: Uint8Array;
  /** The start of `input`, as long as a detector's longest block. */
  readonly inputBlock: Uint8Array;
  readonly output: Uint8Array;
  /** The first 20 ms of `output`. */
  readonly outputFrame: Uint8Array;
  readonly linear: Int16Array;
  readonly spectrum: Float64Array;
  readonly gsmFrame: Uint8Array;
  readonly parameters: Uint8Array;
  readonly encoderState: Uint8Array;
  readonly decoderState: Uint8Array;
}

function instantiate(): Functions & Places {
  const bytes = readFileSync(packageFile("dist", "media.wasm"));
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
  } catch (cause) {
    const reason = (cause as Error).message;
    throw new Error(`speech needs WebAssembly with SIMD, and on x86 a processor with SSE4.1 (${reason})`, { cause });
  }
}

function load(): Dsp {
  const exports = instantiate();
  const { buffer } = exports.memory;
  const octets = (address: Address, length: number): Uint8Array =>
    new Uint8Array(buffer, exports[address].value, length);
  return {
    run: exports,
    input: octets("input", exports.MAX_SAMPLES.value),
    inputBlock: octets("input", exports.MAX_BLOCK.value),
    output: octets("output", exports.MAX_SAMPLES.value),
    outputFrame: octets("output", 160),
    linear: new Int16Array(buffer, exports.linear.value, 160),
    spectrum: new Float64Array(buffer, exports.spectrum.value, exports.SPECTRUM_LENGTH.value),
    gsmFrame: octets("gsmFrame", 33),
    parameters: octets("parameters", 76),
    encoderState: octets("encoderState", exports.ENCODER_OCTETS.value),
    decoderState: octets("decoderState", exports.DECODER_OCTETS.value),
  };
}

let loaded: Dsp | undefined;

/** Loads the module when it is first needed, so that a gateway without speech asks nothing of its processor. */
export function dsp(): Dsp {
  loaded ??= load();
  return loaded;
}
