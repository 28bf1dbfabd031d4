/** The contents of BSSMAP's handover messages between two MSCs (TS 48.008 §3.2.1). */
import type { CellIdentity, HandoverCause, HandoverRequest } from "../../contracts/msc.js";
import { type Bssmap, ElementId, elementOf, encodeBssmap, optional } from "./bssmap.js";
import type { Bssap } from "./codec.js";
import {
  ChannelType,
  causeElement,
  causes,
  cellElement,
  encryptionElement,
  imsiElement,
  Priority,
  priorityElement,
  readGlobalCell,
  readImsi,
} from "./elements.js";

const GLOBAL_CELL = 0;
const DATA_INDICATOR = 2;

/** Encodes HANDOVER REQUEST (§3.2.1.8). The serving cell comes before the target cell. */
export function writeRequest({ imsi, classmark, speech, emergency, cause, from, to }: HandoverRequest): Buffer {
  const level = emergency ? Priority.highest : Priority.lowest;
  return encodeBssmap(
    "handover-request",
    [ElementId.channelType, speech ? ChannelType.speech : ChannelType.data],
    encryptionElement(undefined),
    optional(ElementId.classmark2, classmark),
    cellElement(from),
    priorityElement(level, true),
    cellElement(to),
    causeElement(cause),
    imsi ? imsiElement(imsi) : undefined,
  );
}

/**
 * Decodes HANDOVER REQUEST. `target` is the cell named in the MAP argument, which overrides the one in the message.
 * Returns undefined if neither names a target cell.
 */
export function readRequest(message: Bssmap, target: CellIdentity | undefined): HandoverRequest | undefined {
  const [from, second] = message.elements
    .filter(([id]) => id === ElementId.cell)
    .map(([, value]) => (value[0] === GLOBAL_CELL ? readGlobalCell(value.subarray(1)) : undefined));
  const to = target ?? second;
  const classmark = elementOf(message, ElementId.classmark2);
  const level = ((elementOf(message, ElementId.priority)?.[0] ?? 0) >> Priority.shift) & 0x0f;
  return (
    to && {
      from,
      to,
      emergency: level === Priority.highest,
      imsi: readImsi(elementOf(message, ElementId.imsi)),
      classmark: classmark && classmark.length <= 3 ? Buffer.from(classmark) : undefined,
      speech: ((elementOf(message, ElementId.channelType)?.[0] ?? 0) & 0x0f) !== DATA_INDICATOR,
      cause: elementOf(message, ElementId.cause)?.[0] === causes.maintenance ? "maintenance" : "quality",
    }
  );
}

/** Encodes HANDOVER REQUEST ACKNOWLEDGE (§3.2.1.10). */
export const writeAcknowledge = (command: Buffer): Buffer =>
  encodeBssmap("handover-request-acknowledge", [ElementId.layer3, command]);

/** Encodes HANDOVER FAILURE (§3.2.1.16). */
export const writeFailure = (cause: keyof typeof causes): Buffer =>
  encodeBssmap("handover-failure", causeElement(cause));

/** Encodes HANDOVER PERFORMED (§3.2.1.25). */
export const writePerformed = (cell: CellIdentity, cause: HandoverCause): Buffer =>
  encodeBssmap("handover-performed", causeElement(cause), cellElement(cell));

/** Returns the handover command that a HANDOVER REQUEST ACKNOWLEDGE carries for the MS. */
export function commandIn(message: Bssap): Buffer | undefined {
  const command = message.type === "handover-request-acknowledge" ? elementOf(message, ElementId.layer3) : undefined;
  return command?.length ? Buffer.from(command) : undefined;
}
