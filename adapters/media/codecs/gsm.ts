/** GSM full rate (GSM 06.10), in the frames of RFC 3551 §4.5.8. A result is valid only until the next conversion. */
import type { Encoding } from "../../contracts/call-bearer.js";
import { dsp } from "../dsp/module.js";
import { compress, expand } from "./g711.js";

export const GSM_OCTETS = 33;
export const GSM_SAMPLES = 160;
const SIGNATURE = 0xd;

/** How many samples a payload stands for. */
export const samplesIn = ({ length }: Uint8Array, encoding: Encoding): number =>
  encoding === "gsm" ? (length / GSM_OCTETS) * GSM_SAMPLES : length;

/** Whether a payload is made of whole frames, and no more than 200 ms of them (RFC 3551 §4.2). */
export function holdsGsmFrames(payload: Uint8Array): boolean {
  for (let at = 0; at < payload.length; at += GSM_OCTETS) if ((payload[at] as number) >> 4 !== SIGNATURE) return false;
  return payload.length % GSM_OCTETS === 0 && payload.length <= 10 * GSM_OCTETS;
}

/** A frame's 76 parameters, in the order in which they are sent. */
export function parametersOf(frame: Uint8Array): Uint8Array {
  const { run, gsmFrame, parameters } = dsp();
  gsmFrame.set(frame);
  run.gsmUnpack();
  return parameters;
}

export class GsmEncoder {
  private readonly state = new Uint8Array(dsp().encoderState.length);

  /** Codes 160 octets of A-law. */
  encode(samples: Uint8Array): Uint8Array {
    return this.encodeLinear(expand(samples));
  }

  encodeLinear(samples: Int16Array): Uint8Array {
    const { run, linear, encoderState, gsmFrame } = dsp();
    linear.set(samples);
    encoderState.set(this.state);
    run.gsmEncode();
    this.state.set(encoderState);
    run.gsmPack();
    return gsmFrame;
  }
}

export class GsmDecoder {
  private readonly state = new Uint8Array(dsp().decoderState.length);

  /** Turns one frame into 160 octets of A-law. */
  decode(frame: Uint8Array): Uint8Array {
    return compress(this.synthesise(parametersOf(frame)));
  }

  /** Turns one frame's parameters into 160 16-bit samples. */
  synthesise(frame: Uint8Array): Int16Array {
    const { run, linear, decoderState, parameters } = dsp();
    parameters.set(frame);
    decoderState.set(this.state);
    run.gsmDecode();
    this.state.set(decoderState);
    return linear;
  }

  reset(): void {
    this.state.fill(0);
  }
}
