/** RFC 4733 §2.3, with the codes of RFC 5244 §2. */
import type { RegisterCode } from "../../contracts/bearer.js";

export const EVENT_OCTETS = 4;
/** A longer event goes on in a new segment (RFC 4733 §2.5.1.3). */
export const LONGEST_DURATION = 0xffff;

export const EventCode = { lastDtmf: 15, checkTone: 121, abcd: 144, metering: 174, unavailable: 175, ab: 208 } as const;

export interface TelephoneEvent {
  readonly code: number;
  readonly end: boolean;
  /** In dB below 0 dBm0. */
  readonly volume: number;
  /** In samples. 0 is a state, which stands until another replaces it. */
  readonly duration: number;
}

export function readEvent(payload: Buffer, offset: number): TelephoneEvent {
  const flags = payload[offset + 1] as number;
  const duration = payload.readUInt16BE(offset + 2);
  return { code: payload[offset] as number, end: flags >= 0x80, volume: flags & 0x3f, duration };
}

export function writeEvent({ code, end, volume, duration }: TelephoneEvent): Buffer {
  return Buffer.of(code, (end ? 0x80 : 0) | volume, duration >> 8, duration & 0xff);
}

const from = (first: number): number[] => Array.from({ length: 15 }, (_, index) => first + index);

/** The events of signals 1 to 15. No. 5's are the digits 1 to 9 and 0, code 11, code 12, KP1, KP2 and ST. */
export const registerEvents: Readonly<Record<RegisterCode, readonly number[]>> = {
  "r2-forward": from(176),
  "r2-backward": from(191),
  no5: [...from(129).slice(0, 9), 128, 123, 127, 124, 125, 126],
};

/** By LineTone. RFC 5244 §2.1.1 contradicts itself on 209 and 210: this follows its list, not its prose. */
export const lineToneEvents: readonly number[] = [211, 210, 209, 208];

/** The bits of an ABCD event; or of an AB event, whose c and d are Q.421's 01. */
export function bitsOf(code: number): number | undefined {
  if (code >= EventCode.abcd && code < EventCode.abcd + 16) return code - EventCode.abcd;
  return code >= EventCode.ab && code < EventCode.ab + 4 ? ((code - EventCode.ab) << 2) | 1 : undefined;
}
