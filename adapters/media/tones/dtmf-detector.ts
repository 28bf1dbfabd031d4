/** Finds DTMF keys in speech. A key is a pair of tones that fill three blocks of 10 ms, each at its right frequency. */
import type { Law } from "../codecs/g711.js";
import { COLUMNS, KEYPAD, ROWS } from "./dtmf.js";
import { angleOf, decibels, FilterBank, powerAt } from "./filter-bank.js";
import { purityOf } from "./purity.js";

const BLOCK = 80;
/** A key or a pause of 40 ms always covers three whole blocks, and a break of 10 ms never spoils three. */
const BLOCKS_TO_CHANGE = 3;
const MIN_TONE_POWER = powerAt(-35);
/** The pair's share of a block's power. A tone that is 1.5% off loses up to a fifth of its power in the filter. */
const MIN_SHARE = 0.72;
/** A key that has been recognised lasts while its pair keeps this share. */
const HOLD_SHARE = 0.5;
/** The low tone may be 8 dB above the high one, and the high one 4 dB above the low. The rest is margin for a short block. */
const MAX_LOW_OVER_HIGH = decibels(11.5);
const MAX_HIGH_OVER_LOW = decibels(8);
/** Between the 1.5% that must be accepted and the 3.5% that must be rejected. */
const MAX_FREQUENCY_ERROR = 0.025;
/** A key's pair leaves little else. The harmonics of a voice that fall on a pair leave more. */
const MIN_MEAN_SHARE = 0.8;
/**
 * Measured at its true frequencies, a key with noise 12 dB below it has this share of three blocks. A voice seldom has.
 * A key in more noise is recognised once it has lasted longer than a voice usually stays on a pair.
 */
const MIN_PURITY = 0.91;
const BLOCKS_IF_IMPURE = 9;

const NO_KEY = -1;
const TURN = 2 * Math.PI;
const FREQUENCIES = [...ROWS, ...COLUMNS];
const Group = { rows: 0x0f, columns: 0xf0 } as const;

/** How far a tone is off its frequency, as a fraction, judged by how its phase has moved in one block. */
function frequencyError(index: number, moved: number): number {
  const expected = angleOf(FREQUENCIES[index] as number) * BLOCK;
  const surplus = moved - expected;
  return (surplus - TURN * Math.round(surplus / TURN)) / expected;
}

export class DtmfDetector extends FilterBank {
  private key = NO_KEY;
  private misses = 0;
  private suspected = false;
  /** The key of the latest blocks, how many of them there are, and their sums. */
  private candidate = NO_KEY;
  private hits = 0;
  private shares = 0;
  private lowError = 0;
  private highError = 0;
  private lowPhase = 0;
  private highPhase = 0;
  /** The last three blocks that held a candidate. */
  private readonly recent = new Int16Array(BLOCKS_TO_CHANGE * BLOCK);

  /** `onChange` gets each key with its power in dBm0 when it is recognised, and undefined when it ends. */
  constructor(
    private readonly onChange: (key: number | undefined, level: number) => void,
    private readonly wanted: (key: number) => boolean = () => true,
  ) {
    super(FREQUENCIES, BLOCK);
  }

  /** Processes the samples, and returns whether they hold a key, or what is very likely its start. */
  pushAndCheck(samples: Uint8Array, law: Law = "pcma"): boolean {
    this.suspected = this.key !== NO_KEY;
    this.push(samples, law);
    return this.suspected;
  }

  silence(): void {
    this.restart();
    this.hits = 0;
    this.end();
  }

  protected blockEnded(total: number): void {
    const row = this.strongest(Group.rows);
    const column = this.strongest(Group.columns);
    const isPair = formsPair(
      this.power(row),
      this.power(column),
      total * (this.key === NO_KEY ? MIN_SHARE : HOLD_SHARE),
    );
    const found = isPair ? (KEYPAD[4 * row + column - ROWS.length] as number) : NO_KEY;
    if (this.key !== NO_KEY) {
      this.misses = found === this.key ? 0 : this.misses + 1;
      if (this.misses === BLOCKS_TO_CHANGE) this.end();
    } else if (found === NO_KEY || !this.wanted(found)) this.hits = 0;
    else this.recognise(found, row, column, total);
    this.suspected ||= this.key !== NO_KEY || (this.hits >= BLOCKS_TO_CHANGE - 1 && this.convincing);
  }

  private get convincing(): boolean {
    const error = Math.max(Math.abs(this.lowError), Math.abs(this.highError)) / (this.hits - 1);
    return error <= MAX_FREQUENCY_ERROR && this.shares >= MIN_MEAN_SHARE * this.hits;
  }

  private recognise(found: number, row: number, column: number, total: number): void {
    if (found !== this.candidate) this.hits = 0;
    const first = this.hits++ === 0;
    const share = (this.power(row) + this.power(column)) / total;
    const lowPhase = this.phase(row);
    const highPhase = this.phase(column);
    this.candidate = found;
    this.shares = first ? share : this.shares + share;
    this.lowError = first ? 0 : this.lowError + frequencyError(row, lowPhase - this.lowPhase);
    this.highError = first ? 0 : this.highError + frequencyError(column, highPhase - this.highPhase);
    this.lowPhase = lowPhase;
    this.highPhase = highPhase;
    this.recent.copyWithin(0, BLOCK).set(this.samples(), this.recent.length - BLOCK);
    if (this.hits < BLOCKS_TO_CHANGE || !this.convincing) return;
    if (this.hits < BLOCKS_IF_IMPURE && !this.isPure(row, column)) return;
    this.key = found;
    this.hits = 0;
    this.misses = 0;
    this.onChange(found, 10 * Math.log10(total / powerAt(0)));
  }

  private isPure(row: number, column: number): boolean {
    const measured = (index: number, errors: number): number =>
      angleOf(FREQUENCIES[index] as number) * (1 + errors / (this.hits - 1));
    return purityOf(this.recent, [measured(row, this.lowError), measured(column, this.highError)]) >= MIN_PURITY;
  }

  private end(): void {
    if (this.key === NO_KEY) return;
    this.key = NO_KEY;
    this.onChange(undefined, 0);
  }
}

/** Whether the strongest tones of the two groups could be a key's, with at least `least` of power between them. */
function formsPair(low: number, high: number, least: number): boolean {
  const balanced = low <= high * MAX_LOW_OVER_HIGH && high <= low * MAX_HIGH_OVER_LOW;
  return balanced && Math.min(low, high) >= MIN_TONE_POWER && low + high >= least;
}
