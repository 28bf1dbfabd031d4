/** GSM 06.10 §4.3: turns `parameters` into the 160 samples of `linear`. */
import { at, linear, setWord, word } from "./buffers";
import { Nc, subframe } from "./gsm-frame";
import {
  addPulses,
  FRAME,
  interpolate,
  MAX_LAG,
  MIN_LAG,
  multR,
  predict,
  rp,
  SUBFRAME,
  saturate,
  stretchEnd,
} from "./gsm-shared";

/** What one frame leaves for the next, in words. A new decoder's state is all zero. */
const LARpp = 0;
const v = LARpp + 8;
const msr = v + 9;
const lastLag = msr + 1;
const history = lastLag + 1;
export const DECODER_OCTETS = 2 * (history + MAX_LAG);

/** The frame's own residual follows the state, whose last part is the residual before it. */
export const decoderState = memory.data(DECODER_OCTETS + 2 * FRAME, 16);
const drp = decoderState + DECODER_OCTETS;

/** §4.3.2. A lag that no encoder sends is replaced by the last good one. */
function longTermSynthesis(coded: usize, dp: usize): void {
  const lag: i32 = load<u8>(coded + Nc);
  if (lag >= MIN_LAG && lag <= MAX_LAG) setWord(decoderState, lastLag, lag);
  predict(coded, max(MIN_LAG, word(decoderState, lastLag)), dp);
  addPulses(coded, dp);
}

/** §4.3.4 */
function shortTermSynthesis(rrp: usize, from: i32, to: i32): void {
  const delays = at(decoderState, v);
  for (let k = from; k < to; k++) {
    let sri = word(drp, k);
    for (let i = 7; i >= 0; i--) {
      const coefficient = word(rrp, i);
      const delayed = word(delays, i);
      sri = saturate(sri - multR(coefficient, delayed));
      setWord(delays, i + 1, saturate(delayed + multR(coefficient, sri)));
    }
    setWord(delays, 0, sri);
    setWord(linear, k, sri);
  }
}

/** §4.3.5 to §4.3.7: de-emphasis, upscaling, and truncation to 13 bits. */
function postprocess(): void {
  let last = word(decoderState, msr);
  for (let k = 0; k < FRAME; k++) {
    last = saturate(word(linear, k) + multR(last, 28180));
    setWord(linear, k, saturate(2 * last) & ~7);
  }
  setWord(decoderState, msr, last);
}

export function gsmDecode(): void {
  for (let j = 0; j < 4; j++) longTermSynthesis(subframe(j), at(drp, j * SUBFRAME));
  interpolate(at(decoderState, LARpp));
  for (let stretch = 0, from = 0; stretch < 4; from = stretchEnd(stretch++)) {
    shortTermSynthesis(rp(stretch), from, stretchEnd(stretch));
  }
  postprocess();
  memory.copy(at(decoderState, history), at(drp, FRAME - MAX_LAG), 2 * MAX_LAG);
}
