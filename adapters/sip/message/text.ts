/**
 * The lexical rules of RFC 3261 §25.1. Header text is held with one character to an octet (Latin-1), so that whatever
 * we echo is echoed exactly. `quote`, `unquote`, `escapeUser` and `unescapeUser` convert from and to real text.
 */

const SPACE = 0x20;
const TAB = 0x09;
const QUOTE = 0x22;

const TOKEN = new Uint8Array(256);
for (const char of "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-.!%*_+`'~")
  TOKEN[char.charCodeAt(0)] = 1;

export const inToken = (code: number): boolean => TOKEN[code] === 1;
export const isSpace = (code: number): boolean => code === SPACE || code === TAB;

/** The index of the first character from `start` on that cannot be in a token. */
export function tokenEnd(text: string, start: number): number {
  let at = start;
  while (at < text.length && inToken(text.charCodeAt(at))) at++;
  return at;
}

export const isToken = (text: string): boolean => text.length > 0 && tokenEnd(text, 0) === text.length;

export function skipSpace(text: string, start: number): number {
  let at = start;
  while (at < text.length && isSpace(text.charCodeAt(at))) at++;
  return at;
}

/** A slice without the white space around it. `String.trim` would also take the octet A0, which is part of UTF-8. */
export function trimmed(text: string, start = 0, end = text.length): string {
  const first = skipSpace(text, start);
  let last = end;
  while (last > first && isSpace(text.charCodeAt(last - 1))) last--;
  return text.slice(first, last);
}

/** A copy that can be kept: a slice of a message would keep the whole message in memory. */
export const own = (text: string): string => (text.length < 13 ? text : ` ${text}`.slice(1));

/** Returns undefined unless the text is all digits, and its value no more than `most`. */
export function decimal(text: string | undefined, most = 0xffff_ffff): number | undefined {
  if (!text) return undefined;
  let value = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    value = value * 10 + digit;
    if (digit < 0 || digit > 9 || value > most) return undefined;
  }
  return value;
}

/** Each matches up to its separator, and passes over whatever is in quotes or angle brackets. */
const BEFORE = {
  ",": /(?:[^,"<]+|"(?:[^"\\]|\\.)*"|<[^>]*>)*/sy,
  ";": /(?:[^;"<]+|"(?:[^"\\]|\\.)*"|<[^>]*>)*/sy,
};
type Separator = keyof typeof BEFORE;

/** The index of the next `separator` outside quotes and angle brackets, or the text's length. */
function separatorAt(text: string, separator: Separator, start: number): number {
  if (text[start] === separator) return start;
  const before = separator === "," ? BEFORE[","] : BEFORE[";"];
  before.lastIndex = start;
  before.test(text);
  return before.lastIndex < text.length && text[before.lastIndex] === separator ? before.lastIndex : text.length;
}

/** The end of the first value of a header that may list several. */
export const firstValueEnd = (text: string): number => (text.includes(",") ? separatorAt(text, ",", 0) : text.length);

/** Splits at commas, or at `separator`, outside quotes and angle brackets. Empty values are left out. */
export function splitList(text: string, separator: Separator = ",", values: string[] = []): string[] {
  for (let start = 0; start < text.length; ) {
    const end = separatorAt(text, separator, start);
    const value = trimmed(text, start, end);
    if (value) values.push(value);
    start = end + 1;
  }
  return values;
}

function isNameAt(text: string, at: number, name: string): boolean {
  for (let index = 0; index < name.length; index++) {
    const code = text.charCodeAt(at + index);
    if ((code >= 0x41 && code <= 0x5a ? code + 0x20 : code) !== name.charCodeAt(index)) return false;
  }
  return true;
}

/**
 * A parameter of text such as `value;a=1;b`, by its name in lower case. One without a value gives "". A quoted value
 * keeps its quotes.
 */
export function parameter(text: string, name: string): string | undefined {
  for (let start = separatorAt(text, ";", 0); start < text.length; ) {
    const first = skipSpace(text, start + 1);
    start = separatorAt(text, ";", first);
    if (!isNameAt(text, first, name)) continue;
    const after = skipSpace(text, first + name.length);
    if (after >= start) return "";
    if (text.charCodeAt(after) === 0x3d) return trimmed(text, after + 1, start);
  }
  return undefined;
}

/** What stands before the parameters, such as `1800` in `1800;refresher=uac`. */
export function withoutParameters(text: string): string {
  const end = text.indexOf(";");
  return end < 0 ? text : trimmed(text, 0, end);
}

const BEYOND_ASCII = /[\u0080-\uffff]/;

/** Text as its UTF-8 octets, one to a character. */
export const toOctets = (text: string): string =>
  BEYOND_ASCII.test(text) ? Buffer.from(text, "utf8").toString("latin1") : text;

export const fromOctets = (octets: string): string =>
  BEYOND_ASCII.test(octets) ? Buffer.from(octets, "latin1").toString("utf8") : octets;

/** Any text as a quoted string. Control characters become spaces. */
export const quote = (text: string): string => `"${toOctets(text.replace(/\p{Cc}/gu, " ").replace(/["\\]/g, "\\$&"))}"`;

/** The text of a quoted string, or of a token. */
export const unquote = (value: string): string =>
  fromOctets(value.charCodeAt(0) === QUOTE ? value.slice(1, -1).replace(/\\(.)/gs, "$1") : value);

const NOT_PLAIN = /[^\w\-.!~*'()+]/g;
const percent = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;

/** Any text as the user of a URI, or as the value of one of its parameters or headers. */
export const escapeUser = (text: string): string => toOctets(text).replace(NOT_PLAIN, percent);

/** The result may hold any character, line ends included. */
export const unescapeUser = (text: string): string =>
  fromOctets(
    text.includes("%")
      ? text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
      : text,
  );
