/** The telephone-event payload of RFC 4733 §2.3, with the event codes of RFC 5244 §2. */
import type { RegisterCode } from "../../contracts/bearer.js";

export const EVENT_OCTETS = 4;
/** A longer event goes on in a new segment (RFC 4733 §2.5.1.3). */
export const MAX_EVENT_DURATION = 0xffff;

export const EventCode = { lastDtmf: 15, checkTone: 121, abcd: 144, metering: 174, unavailable: 175, ab: 208 } as const;

export interface TelephoneEvent {
  readonly code: number;
  readonly end: boolean;
  /** The level, in dB below 0 dBm0. */
  readonly volume: number;
  /** The duration in samples. 0 marks a state, which stands until another replaces it. */
  readonly duration: number;
}

export function readEvent(payload: Uint8Array, offset: number): TelephoneEvent {
  const flags = payload[offset + 1] as number;
  const duration = ((payload[offset + 2] as number) << 8) | (payload[offset + 3] as number);
  return { code: payload[offset] as number, end: flags >= 0x80, volume: flags & 0x3f, duration };
}

export function writeEvent({ code, end, volume, duration }: TelephoneEvent): Buffer {
  return Buffer.of(code, (end ? 0x80 : 0) | volume, duration >> 8, duration & 0xff);
}

const fifteenFrom = (first: number): number[] => Array.from({ length: 15 }, (_, index) => first + index);

/** The events of signals 1 to 15. No. 5's are the digits 1 to 9 and 0, code 11, code 12, KP1, KP2 and ST. */
export const registerEvents: Readonly<Record<RegisterCode, readonly number[]>> = {
  "r2-forward": fifteenFrom(176),
  "r2-backward": fifteenFrom(191),
  no5: [...fifteenFrom(129).slice(0, 9), 128, 123, 127, 124, 125, 126],
};

/**
 * The events of No. 5's line tones, indexed by LineTone. RFC 5244 §2.1.1 contradicts itself on 209 and 210: this
 * follows its list, not its prose.
 */
export const lineToneEvents: readonly number[] = [211, 210, 209, 208];

/** The bits of an ABCD event, or undefined for another event. An AB event gets Q.421's 01 for c and d. */
export function abcdBitsOf(code: number): number | undefined {
  if (code >= EventCode.abcd && code < EventCode.abcd + 16) return code - EventCode.abcd;
  return code >= EventCode.ab && code < EventCode.ab + 4 ? ((code - EventCode.ab) << 2) | 1 : undefined;
}
