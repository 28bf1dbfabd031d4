/**
 * The inner loops of the media thread, in AssemblyScript. `npm run build` compiles this folder to dist/media.wasm, and
 * ../module.ts loads it. The module keeps nothing of a call: its callers copy their state in and out.
 */
export { discardInput, input, linear, MAX_SAMPLES, output } from "./buffers";
export { compress, expand, toAlaw, transcode } from "./g711";
export { DECODER_OCTETS, decoderState, gsmDecode } from "./gsm-decoder";
export { ENCODER_OCTETS, encoderState, gsmEncode } from "./gsm-encoder";
export { gsmPack, gsmUnpack, octets as gsmFrame, parameters } from "./gsm-frame";
export { addBank, MAX_BLOCK, measure, SPECTRUM_LENGTH, spectrum, tune } from "./spectrum";
