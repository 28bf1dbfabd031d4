/** The value formats of the configuration file and the console's commands. Each is parsed from text. */
import { isIP } from "node:net";
import { z } from "zod";
import { flag } from "../../../mappings/domains.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";

export const scalar = z.union([z.string(), z.number(), z.boolean()]);

/** A value format. `expected` names it in error messages and in the manual; `parse` returns undefined for bad text. */
export function parsed<Value>(expected: string, parse: (text: string) => Value | undefined): z.ZodType<Value> {
  return scalar.meta({ description: expected }).transform((typed, context) => {
    const value = parse(String(typed));
    if (value === undefined) context.addIssue({ code: "custom", message: `expected ${expected}, not "${typed}"` });
    return value as Value;
  });
}

export const text = parsed("some text", (typed) => typed || undefined);

export const boolean = parsed(flag.expected, flag.parse);

export function choice<const Word extends string>(...words: readonly [Word, ...Word[]]): z.ZodType<Word> {
  const expected = `one of ${words.join(", ")}`;
  return parsed(expected, (typed) => words.find((word) => word.toLowerCase() === typed.toLowerCase()));
}

export function integer(min: number, max: number): z.ZodType<number> {
  return parsed(`a whole number from ${min} to ${max}`, (typed) => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(typed) ? Number(typed) : Number.NaN;
    return value >= min && value <= max ? value : undefined;
  });
}

/** The digits of a number, without its "+" and punctuation. Spreadsheet forms such as 3.3E+10 and 33.0 are refused. */
export function digitsOf(typed: string): string | undefined {
  if (/^\d+\.0+$/.test(typed)) return undefined;
  const digits = typed.replace(/^'?\+?/, "").replace(/[\s().\u2010-\u2015-]/g, "");
  return /^\d*$/.test(digits) ? digits : undefined;
}

export function digits(min: number, max: number): z.ZodType<string> {
  return parsed(min === max ? `${min} digits` : `${min} to ${max} digits`, (typed) => {
    const found = digitsOf(typed);
    return found !== undefined && found.length >= min && found.length <= max ? found : undefined;
  });
}

/** The address signals of a called number: digits, and A to E for the codes 10 to 14. */
export function signalsOf(typed: string): string | undefined {
  if (/^\d[.,]\d+e\d+$/i.test(typed)) return undefined;
  const withoutLetters = digitsOf(typed.replace(/[a-e]/gi, "0"));
  return withoutLetters && typed.replace(/[^\da-e]/gi, "").toUpperCase();
}

export function signals(min: number, max: number): z.ZodType<string> {
  return parsed(`${min} to ${max} digits, which may include A to E`, (typed) => {
    const found = signalsOf(typed);
    return found !== undefined && found.length >= min && found.length <= max ? found : undefined;
  });
}

export const countryCode = parsed("a country code of 1 to 3 digits, without 00", (typed) =>
  digitsOf(typed)
    ?.match(/^[1-9]\d{0,2}$/)
    ?.at(0),
);

const UNITS: Readonly<Record<string, Milliseconds>> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };
/** Node's timers overflow at about 25 days. */
const MAX_DURATION: Milliseconds = 24 * 24 * 3_600_000;

export const duration = parsed("a time with its unit, such as 500ms, 15s or 2min", (typed) => {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*(ms|s|min|m|h)$/i.exec(typed) ?? [];
  const value = typed === "0" ? 0 : Math.round(Number(amount) * (UNITS[unit?.toLowerCase() ?? ""] ?? Number.NaN));
  return value <= MAX_DURATION ? value : undefined;
});

export const positiveDuration = duration.refine((value) => value !== 0, "the time must be longer than 0");

export function formatDuration(value: Milliseconds): string {
  if (value % 60_000 === 0 && value > 0) return `${value / 60_000}min`;
  return value % 1000 === 0 ? `${value / 1000}s` : `${value}ms`;
}

/** A list, which may be written as a single value if it has one item. */
export function oneOrMore<Value>(item: z.ZodType<Value>): z.ZodType<Value[]> {
  const list = z.array(item).min(1, "the list is empty");
  return z
    .union([scalar, z.array(scalar)])
    .transform((typed): unknown => [typed].flat())
    .pipe(list);
}

export const endpoint = parsed<Endpoint>('an address and port, such as "127.0.0.1:2905"', (typed) => {
  const [, bracketed, plain, port] = /^(?:(?:\[([^\]]+)\]|([\w.-]+)):)?(\d{1,5})$/.exec(typed) ?? [];
  const host = bracketed ?? plain ?? "127.0.0.1";
  const misspelt = (bracketed !== undefined || /^[\d.]+$/.test(host)) && !isIP(host);
  return port && Number(port) <= 65535 && !misspelt ? { host, port: Number(port) } : undefined;
});

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Circuit ranges such as "1-15,17-31", or a list of them. The parsed numbers are in ascending order. */
export function circuitNumbers(max: number): z.ZodType<number[]> {
  const ranges = parsed(`circuit numbers from 0 to ${max}, such as "1-15,17-31"`, (typed) => {
    const numbers: number[] = [];
    for (const part of typed.split(/[,;]/)) {
      const [, first, last = first] = /^\s*(\d+)\s*(?:[-\u2013]\s*(\d+)\s*)?$/.exec(part) ?? [];
      if (first === undefined || Number(first) > Number(last) || Number(last) > max) return undefined;
      for (let number = Number(first); number <= Number(last); number++) numbers.push(number);
    }
    return numbers;
  });
  return oneOrMore(ranges).transform((lists, context) => {
    const numbers = lists.flat().sort((a, b) => a - b);
    const duplicate = numbers.find((number, index) => number === numbers[index - 1]);
    if (duplicate !== undefined) context.addIssue({ code: "custom", message: `circuit ${duplicate} is listed twice` });
    return numbers;
  });
}

/** A group of keys. The error for an unknown key lists the known ones, so that one can be suggested. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? Object.keys(shape).join(" ") : undefined),
  });
}
