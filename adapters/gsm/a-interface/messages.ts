/** The BSSMAP messages that the MSC sends to a BSC (TS 48.008 §3.2.1), with their elements in the standard's order. */
import { singleOctet } from "../../common/codec/octets.js";
import type { Assignment, PagedMobile } from "../../contracts/bss.js";
import type { CellIdentity } from "../../contracts/msc.js";
import { type Bssmap, type BssmapElement, ElementId, elementOf, encodeBssmap, optional } from "../bssap/bssmap.js";
import {
  areasElement,
  ChannelType,
  callIdElement,
  causeElement,
  causeIn,
  type causes,
  cellElement,
  type Encryption,
  encryptionElement,
  FULL_RATE_OVER_IP,
  imsiElement,
  priorityElement,
  rtpAddressElement,
} from "../bssap/elements.js";
import type { Speech } from "./speech.js";

/** The longest elements that are passed on, so that every message fits BSSAP's 255 octets. */
export const Longest = { classmark2: 3, classmark3: 32, container: 100, command: 240, quoted: 200 } as const;
const INCLUDE_IMEISV = singleOctet(1);

/** What a target BSC must be told of a mobile. */
export interface MobileContext {
  imsi: string | undefined;
  classmark2: Buffer | undefined;
  classmark3: Buffer | undefined;
  encryption: Encryption | undefined;
  /** The n of the A5/n in use. */
  algorithm: number | undefined;
  priority: number | undefined;
}

/** A copy of the element's value, unless it is longer than `most`. */
export function copyOf(message: Bssmap, id: number, most: number): Buffer | undefined {
  const value = elementOf(message, id);
  return value && value.length <= most ? Buffer.from(value) : undefined;
}

const speechElements = ({ address, callId }: Speech): BssmapElement[] => [
  rtpAddressElement(address),
  [ElementId.codecList, FULL_RATE_OVER_IP],
  callIdElement(callId),
];

/** §3.2.1.19. */
export const writePaging = ({ imsi, tmsi }: PagedMobile, lacs: readonly number[]): Buffer =>
  encodeBssmap(
    "paging",
    imsiElement(imsi),
    tmsi ? [ElementId.tmsi, Buffer.from(tmsi, "hex")] : undefined,
    areasElement(lacs),
  );

/** §3.2.1.1. */
export const writeAssignmentRequest = ({ priority, mayQueue }: Assignment, speech: Speech): Buffer =>
  encodeBssmap(
    "assignment-request",
    [ElementId.channelType, ChannelType.speech],
    priorityElement(priority, mayQueue),
    ...speechElements(speech),
  );

/** §3.2.1.30. */
export const writeCipherModeCommand = (encryption: Encryption, imeisv: boolean): Buffer =>
  encodeBssmap(
    "cipher-mode-command",
    encryptionElement(encryption),
    imeisv ? [ElementId.cipherResponseMode, INCLUDE_IMEISV] : undefined,
  );

/** §3.2.1.8. `required` is the serving BSC's Handover Required. A handover is never queued: the next cell is tried. */
export function writeHandoverRequest(
  { imsi, classmark2, classmark3, encryption, algorithm, priority }: MobileContext,
  speech: Speech | undefined,
  [from, to]: readonly [CellIdentity, CellIdentity],
  required: Bssmap,
): Buffer {
  const relayed = (id: number): BssmapElement | undefined => optional(id, copyOf(required, id, Longest.container));
  return encodeBssmap(
    "handover-request",
    [ElementId.channelType, speech ? ChannelType.speech : ChannelType.signalling],
    encryptionElement(encryption),
    optional(ElementId.classmark2, classmark2),
    cellElement(from),
    priority === undefined ? undefined : priorityElement(priority, false),
    cellElement(to),
    causeElement(causeIn(required) ?? "quality"),
    optional(ElementId.classmark3, classmark3),
    relayed(ElementId.currentChannelType),
    relayed(ElementId.speechVersion),
    algorithm === undefined ? undefined : [ElementId.chosenAlgorithm, singleOctet(algorithm + 1)],
    relayed(ElementId.oldToNewBss),
    imsi ? imsiElement(imsi) : undefined,
    ...(speech ? speechElements(speech) : []),
  );
}

/** §3.2.1.11. `command` is the target BSC's message for the mobile, and `container` the one for the serving BSC. */
export function writeHandoverCommand(command: Buffer, to: CellIdentity, container: Buffer | undefined): Buffer {
  const fits = container && command.length + container.length + 2 <= Longest.command;
  return encodeBssmap(
    "handover-command",
    [ElementId.layer3, command],
    cellElement(to),
    fits ? [ElementId.newToOldBss, container] : undefined,
  );
}

/** §3.2.1.85. The gateway's own RTP address stays as it is. */
export const writeInternalHandoverCommand = ({ address }: Speech): Buffer =>
  encodeBssmap("internal-handover-command", [ElementId.codec, FULL_RATE_OVER_IP], rtpAddressElement(address));

/** The diagnostics (§3.2.2.32) point at the message type, or at no octet, and then quote the message. */
export function writeConfusion(cause: keyof typeof causes, received: Buffer): Buffer {
  const pointer = Buffer.of(cause === "unknown-message" ? 1 : 0, 0);
  const diagnostics = Buffer.concat([pointer, received.subarray(2, 2 + Longest.quoted)]);
  return encodeBssmap("confusion", causeElement(cause), [ElementId.diagnostics, diagnostics]);
}
