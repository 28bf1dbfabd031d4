/** Reads and writes MGCP messages (RFC 3435 §3.1 to §3.3). Their text has one character to an octet. */
import type { MediaCounts } from "../../contracts/media-gateway.js";
import type { DecodeFailure } from "../../contracts/runtime.js";

interface Content {
  /** The transaction identifier. */
  readonly id: number;
  /** Each parameter's name in capitals, followed by its value. */
  readonly parameters: readonly string[];
  readonly sdp: string | undefined;
}

export interface Command extends Content {
  readonly kind: "command";
  /** In capitals. */
  readonly verb: string;
  readonly endpoint: string;
  /** What follows the word MGCP, such as `1.0`. */
  readonly version: string;
}

export interface Response extends Content {
  readonly kind: "response";
  readonly code: number;
  readonly comment: string;
}

export interface Malformed extends DecodeFailure {
  readonly kind: "malformed";
  /** The identifier of a command that can be answered with an error. */
  readonly id: number | undefined;
}

export type Message = Command | Response;

export const succeeded = (response: Response | undefined): response is Response & { readonly code: 200 | 250 } =>
  response !== undefined && response.code >= 200 && response.code < 300;

export const isTransient = (code: number): boolean => code >= 400 && code < 500;

export const LAST_TRANSACTION = 999_999_999;

const RESPONSE_LINE = /^(\d{3})[ \t]+(\d{1,9})(?:[ \t]+(.*))?$/;
const COMMAND_START = /^([a-z][a-z\d]{3})[ \t]+(\d{1,9})(?:[ \t]+|$)/i;
const COMMAND_REST = /^([!-?A-~]{1,255}@[!-?A-~]{1,255})[ \t]+MGCP[ \t]+(\d+\.\d+(?:[ \t].*)?)$/i;
const PARAMETER_NAME = /^[A-Z\d][A-Z\d+/-]*$/;
/** §3.5.5. */
const SEPARATOR = /(?<=\n)\.[ \t]*(?:\r?\n|$)/;

/** The messages of one datagram. */
export function splitDatagram(text: string): string[] {
  return text.includes("\n.") ? text.split(SEPARATOR).filter((message) => message !== "") : [text];
}

const malformed = (offset: number, message: string, id?: number): Malformed => ({
  kind: "malformed",
  offset,
  message,
  id,
});

function endOfLine(text: string, start: number): number {
  const end = text.indexOf("\n", start);
  return end < 0 ? text.length : end;
}

/** Reads one message. The strings of the result are slices of the text. */
export function parseMessage(text: string): Message | Malformed {
  let end = endOfLine(text, 0);
  const first = text.slice(0, end).trim();
  const response = RESPONSE_LINE.exec(first);
  const start = response ?? COMMAND_START.exec(first);
  if (!start) return malformed(0, "the first line is neither a command nor a response");
  const id = Number(start[2]);
  if (id === 0) return malformed(0, "the transaction identifier is 0");
  const answerable = response ? undefined : id;

  const parameters: string[] = [];
  let sdp: string | undefined;
  for (let offset = end + 1; offset < text.length; offset = end + 1) {
    end = endOfLine(text, offset);
    const line = text.slice(offset, end).trim();
    if (line === "") {
      sdp = text.slice(end + 1).trimStart() || undefined;
      break;
    }
    const colon = line.indexOf(":");
    const name = line.slice(0, Math.max(colon, 0)).trimEnd().toUpperCase();
    if (!PARAMETER_NAME.test(name)) return malformed(offset, "a parameter line is malformed", answerable);
    parameters.push(name, line.slice(colon + 1).trimStart());
  }

  if (response) return { kind: "response", id, code: Number(response[1]), comment: response[3] ?? "", parameters, sdp };
  const [, endpoint, version] = COMMAND_REST.exec(first.slice(start[0].length)) ?? [];
  if (!endpoint || !version) return malformed(start[0].length, "the command has no endpoint or no version", id);
  return { kind: "command", id, verb: (start[1] as string).toUpperCase(), endpoint, version, parameters, sdp };
}

/** The value of the first parameter of this name. */
export function parameter({ parameters }: Message, name: string): string | undefined {
  for (let index = 0; index < parameters.length; index += 2)
    if (parameters[index] === name) return parameters[index + 1];
  return undefined;
}

/** The items of every parameter of this name. A comma between brackets or quotes separates none. */
export function listOf({ parameters }: Message, name: string): string[] {
  const items: string[] = [];
  for (let index = 0; index < parameters.length; index += 2) {
    if (parameters[index] !== name) continue;
    const value = `${parameters[index + 1]},`;
    let [start, depth, quoted] = [0, 0, false];
    for (let at = 0; at < value.length; at++) {
      const character = value[at];
      if (character === '"') quoted = !quoted;
      else if (!quoted && (character === "(" || character === ")")) depth += character === "(" ? 1 : -1;
      else if (character === "," && ((!quoted && depth <= 0) || at === value.length - 1)) {
        items.push(value.slice(start, at).trim());
        start = at + 1;
      }
    }
  }
  return items.filter((item) => item !== "");
}

/** §3.2.2.2 and §3.2.2.5: a call's, a connection's or a request's identifier. */
export const isIdentifier = (text: string | undefined): text is string => /^[\da-f]{1,32}$/i.test(text ?? "");

export const sameName = (a: string | undefined, b: string | undefined): boolean =>
  a?.toUpperCase() === b?.toUpperCase();

const COUNTS = ["PS", "PR", "PL", "JI"].map((name) => new RegExp(`(?:^|[ ,])${name} *= *(-?\\d{1,10})`, "i"));

/** The ConnectionParameters of a deleted connection (§3.2.2.7). */
export function countsOf(message: Message): MediaCounts | undefined {
  const text = parameter(message, "P");
  if (!text) return undefined;
  const count = (index: number): number | null => {
    const digits = COUNTS[index]?.exec(text)?.[1];
    return digits === undefined ? null : Number(digits);
  };
  return { packetsSent: count(0), packetsReceived: count(1), packetsLost: count(2), jitter: count(3) };
}

export const line = (name: string, value: string): string => (value ? `${name}: ${value}\r\n` : `${name}:\r\n`);

/** `body` is the parameter lines, and perhaps an empty line and a session description. */
export const writeCommand = (verb: string, id: number, endpoint: string, body: string): Buffer =>
  Buffer.from(`${verb} ${id} ${endpoint} MGCP 1.0\r\n${body}`, "latin1");

export const writeResponse = (code: number, id: number, comment: string, body = ""): Buffer =>
  Buffer.from(`${String(code).padStart(3, "0")} ${id}${comment && " "}${comment}\r\n${body}`, "latin1");
