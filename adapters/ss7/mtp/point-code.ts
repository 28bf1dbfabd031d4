/** Point codes as a file gives them, and as numbers of 14 or 24 bits. */
import { parsed } from "../../common/settings/values.js";
import type { PointCode, WrittenPointCode } from "../../contracts/mtp.js";

export const writtenPointCode = parsed<WrittenPointCode>("a point code, such as 100 or 0-12-4", (typed) =>
  /^(\d{1,8}|0x[\da-f]{1,6}|\d{1,3}([-.]\d{1,3}){2})$/i.test(typed) ? typed.split(/[-.]/).map(Number) : undefined,
);

/** Q.708 for 14 bits; the Chinese national format for 24. */
const FIELD_WIDTHS = { 14: [3, 8, 3], 24: [8, 8, 8] } as const;

export function fitsPointCode(written: WrittenPointCode, bits: 14 | 24): boolean {
  return widthsOf(written, bits).every((width, index) => (written[index] ?? 0) < 2 ** width);
}

export function pointCodeOf(written: WrittenPointCode, bits: 14 | 24): PointCode {
  return widthsOf(written, bits).reduce(
    (code, width, index) => code * 2 ** width + (written[index] ?? 0),
    0,
  ) as PointCode;
}

function widthsOf(written: WrittenPointCode, bits: 14 | 24): readonly number[] {
  return written.length === 1 ? [bits] : FIELD_WIDTHS[bits];
}

/** A point code as its three fields, such as 2-12-4. */
export function inFields(code: number, bits: 14 | 24): string {
  const [, middle, low] = FIELD_WIDTHS[bits];
  return [code >> (middle + low), (code >> low) % 2 ** middle, code % 2 ** low].join("-");
}
