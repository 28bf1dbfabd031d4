/** Recognises a signalling protocol by its first octets, and finds where its messages end in a stream. */
import { MessageLimits } from "../../adapters/sip/message/limits.js";
import { headLength, readHead } from "../../adapters/sip/message/parser.js";
import type { Layer } from "../decode/decoder.js";
import { MessageClass } from "../decode/link-adaptation.js";
import { Port } from "./protocols.js";

const SIGTRAN_HEADER_OCTETS = 8;
const LONGEST_SIGTRAN = 65_536;
const M3UA_CLASSES = [0, 1, 2, 3, 4, 9];
const layerByPort: Readonly<Record<number, Layer>> = { 2904: "m2ua", [Port.sctp]: "m3ua", 3565: "m2pa" };

/** M3UA and M2UA share their management classes, and then only the port tells them apart. */
export function sigtranLayerOf(bytes: Buffer, ports: readonly number[]): Layer | undefined {
  if (bytes.length < SIGTRAN_HEADER_OCTETS || bytes[0] !== 1 || bytes[1] !== 0) return undefined;
  if (typeof sigtranLength(bytes) === "string") return undefined;
  const messageClass = bytes[2] as number;
  if (messageClass === MessageClass.m2pa) return "m2pa";
  if (messageClass === MessageClass.m2ua || messageClass === MessageClass.m2uaInterfaces) return "m2ua";
  if (!M3UA_CLASSES.includes(messageClass)) return undefined;
  return messageClass !== 1 && ports.some((port) => layerByPort[port] === "m2ua") ? "m2ua" : "m3ua";
}

const firstLine = (bytes: Buffer): string => bytes.toString("latin1", 0, 2048).split("\n", 1)[0] as string;

/** It is lenient, so that a malformed message is shown with its fault. */
export const startsSip = (bytes: Buffer): boolean =>
  /^(SIP\/\d\.\d |[\w.!%*+`'~-]+ +[^\s:]+:.* SIP\/\d\.\d\s*$)/i.test(firstLine(bytes));

/** The number of line ends at the start, which SIP sends between messages as keep-alives (RFC 5626 §3.5.1). */
export function lineEndsAt(bytes: Buffer): number {
  let count = 0;
  while (bytes[count] === 0x0d || bytes[count] === 0x0a) count++;
  return count;
}

/** Whether these octets are too few to tell, but could be the start of a message. */
export function mayStartMessage(bytes: Buffer): boolean {
  if (bytes[0] === 1) return bytes.length < SIGTRAN_HEADER_OCTETS && !bytes[1];
  return bytes.length < 2048 && /^[A-Z]+(\/[\d.]*| [!-~]*( [A-Z/.\d]*)?)?$/.test(bytes.toString("latin1"));
}

/** A message's length, undefined if more octets are needed to tell, or the reason why it cannot be found. */
export type MessageLength = number | undefined | string;

export function sigtranLength(bytes: Buffer): MessageLength {
  if (bytes.length < SIGTRAN_HEADER_OCTETS) return undefined;
  const length = bytes.readUInt32BE(4);
  return length < SIGTRAN_HEADER_OCTETS || length > LONGEST_SIGTRAN ? `no message is ${length} octets long` : length;
}

/** RFC 3261 §18.3. A message without Content-Length is taken to have no body. */
export function sipLength(bytes: Buffer): MessageLength {
  const head = headLength(bytes);
  const length = head < 0 ? bytes.length : head + (readHead(bytes, head).headers.contentLength() ?? 0);
  if (Number.isNaN(length)) return "Content-Length is not one number";
  if (length > MessageLimits.octets) return `the message is longer than ${MessageLimits.octets} octets`;
  return head < 0 ? undefined : length;
}
