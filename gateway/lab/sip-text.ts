/** SIP as the simulated peer reads and writes it. It shares no code with the gateway's own stack, so each checks the other. */
import { readIsup, writeIsup } from "./isup-signals.js";
import type { Fields, Signal } from "./peer.js";

export type HeaderLines = readonly (readonly [name: string, value: string])[];

export interface SipText {
  /** The whole message, one character to an octet. */
  readonly text: string;
  readonly startLine: string;
  /** By lower-case name. The lines of one name are joined by commas. */
  readonly headers: Readonly<Record<string, string>>;
  readonly sdp: string | undefined;
  readonly isup: Buffer | undefined;
}

const BLANK_LINE = "\r\n\r\n";
const BOUNDARY = "lab-boundary";
const ISUP_PART = "Content-Type: application/ISUP;version=itu-t92+\r\nContent-Disposition: signal;handling=optional";

function readHeaders(lines: readonly string[]): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const line of lines) {
    const [, written = "", value = ""] = /^([^:]+):\s*(.*)$/s.exec(line) ?? [];
    const name = written.trim().toLowerCase();
    if (name) headers[name] = name in headers ? `${headers[name]}, ${value}` : value;
  }
  return headers;
}

function split(text: string): [lines: string[], body: string] {
  const end = text.indexOf(BLANK_LINE);
  return [text.slice(0, end).split("\r\n"), text.slice(end + BLANK_LINE.length)];
}

export function readSip(text: string): SipText {
  const [[startLine = "", ...lines], body] = split(text);
  const headers = readHeaders(lines);
  const type = headers["content-type"] ?? "";
  const boundary = /^multipart.*boundary="?([^";]+)/i.exec(type)?.[1];
  const parts = boundary
    ? `\r\n${body}`
        .split(`\r\n--${boundary}`)
        .slice(1, -1)
        .map(split)
        .map(([partLines, content]) => ({ type: readHeaders(partLines)["content-type"] ?? "", content }))
    : [{ type, content: body }];
  const part = (wanted: string): string | undefined =>
    parts.find(({ type }) => type.toLowerCase().startsWith(wanted))?.content;
  const isup = part("application/isup");
  return {
    text,
    startLine,
    headers,
    sdp: part("application/sdp"),
    isup: isup ? Buffer.from(isup, "latin1") : undefined,
  };
}

/** The length of the first message of a stream, or undefined if it is not all there. */
export function firstMessageLength(stream: string): number | undefined {
  const end = stream.indexOf(BLANK_LINE);
  const length = end + BLANK_LINE.length + Number(/^content-length:\s*(\d+)/im.exec(stream.slice(0, end))?.[1] ?? 0);
  return end >= 0 && length <= stream.length ? length : undefined;
}

/** An ISUP body: the octets from the message type on, as a buffer or in hex, or a signal as an exchange would send it. */
function isupOctets(isup: unknown): string {
  if (typeof isup === "string") return Buffer.from(isup.replaceAll(" ", ""), "hex").toString("latin1");
  if (Buffer.isBuffer(isup)) return isup.toString("latin1");
  const { type, ...fields } = isup as Signal;
  return writeIsup(type, { cic: 0, ...fields }).toString("latin1", 2);
}

/** `fields.headers` replace the lines of the same name, and a null removes them. */
export function writeSip(startLine: string, lines: HeaderLines, { sdp, isup, body, headers }: Fields): string {
  const parts = [
    ...(sdp ? [["Content-Type: application/sdp", String(sdp)]] : []),
    ...(isup ? [[ISUP_PART, isupOctets(isup)]] : []),
  ];
  const mixed = `${parts.map((part) => `--${BOUNDARY}\r\n${part.join(BLANK_LINE)}\r\n`).join("")}--${BOUNDARY}--\r\n`;
  const [type, content = String(body ?? "")] =
    parts.length > 1 ? [`Content-Type: multipart/mixed;boundary=${BOUNDARY}`, mixed] : (parts[0] ?? []);
  const given = Object.entries(headers ?? {});
  const replaced = new Set(given.map(([name]) => name.toLowerCase()));
  const all = [
    ...lines.filter(([name]) => !replaced.has(name.toLowerCase())),
    ...given.filter(([, value]) => value !== null),
  ];
  const head = [
    startLine,
    ...all.map((line) => line.join(": ")),
    ...(type ? [type] : []),
    `Content-Length: ${content.length}`,
  ];
  return `${head.join("\r\n")}${BLANK_LINE}${content}`;
}

export const tagOf = (address = ""): string | undefined => /;\s*tag=([^;>\s]+)[^>]*$/.exec(address)?.[1];
export const uriOf = (address = ""): string => /<([^>]*)>/.exec(address)?.[1] ?? address.replace(/;.*/, "");
const numberOf = (address = ""): string | undefined => /(?:sips?|tel):\+?([\dA-E]+)[@;>]/.exec(`${address}>`)?.[1];

/** A message as the fields that a scenario or a test checks. Those that it lacks are undefined. */
export function signalOf({ text, startLine, headers, sdp, isup }: SipText): Signal {
  const [first = "", second = ""] = startLine.split(" ");
  const isResponse = first === "SIP/2.0";
  const request = first === "INVITE" && tagOf(headers.to) ? "re-INVITE" : first;
  const cause = /Q\.850\s*;\s*cause=(\d+)/.exec(headers.reason ?? "")?.[1];
  const [, port, formats] = /^m=\w+ (\d+) \S+ (.*)$/m.exec(sdp ?? "") ?? [];
  const signal = {
    type: isResponse ? second : request,
    method: headers.cseq?.split(/\s+/)[1],
    call: headers["call-id"],
    ...(request === "INVITE" && {
      uri: second,
      called: numberOf(second),
      calling: numberOf(headers["p-asserted-identity"] ?? headers.from),
    }),
    ...(cause && { cause: Number(cause) }),
    ...(sdp && {
      address: /^c=IN IP\d (\S+)/m.exec(sdp)?.[1],
      port: Number(port),
      formats,
      direction: /^a=(sendrecv|sendonly|recvonly|inactive)$/m.exec(sdp)?.[1] ?? "sendrecv",
    }),
    ...(isup && { isup: readIsup(Buffer.concat([Buffer.alloc(2), isup])).type }),
  };
  // These are long, so they stay out of ladders and of the text of a mismatch.
  const hidden = Object.entries({ text, headers, sdp, isupBody: isup }).map(([key, value]) => [key, { value }]);
  return Object.defineProperties(signal, Object.fromEntries(hidden));
}

export interface Description {
  readonly address: string;
  readonly port: number;
  /** The payload types, such as "8 101". */
  readonly formats: string;
  readonly direction: string;
  readonly version: number;
}

const ENCODINGS: Readonly<Record<string, string>> = {
  0: "PCMU/8000",
  8: "PCMA/8000",
  9: "G722/8000",
  18: "G729/8000",
  97: "CLEARMODE/8000",
};

/** Any type that `ENCODINGS` lacks stands for telephone events. */
export function writeDescription({ address, port, formats, direction, version }: Description): string {
  const place = `IN ${address.includes(":") ? "IP6" : "IP4"} ${address}`;
  const maps = formats.split(" ").map((type) => `a=rtpmap:${type} ${ENCODINGS[type] ?? "telephone-event/8000"}`);
  const session = ["v=0", `o=lab 1 ${version} ${place}`, "s=-", `c=${place}`, "t=0 0"];
  return [...session, `m=audio ${port} RTP/AVP ${formats}`, ...maps, `a=${direction}`, ""].join("\r\n");
}
