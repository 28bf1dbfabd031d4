/**
 * ISUP without a circuit: the body of a SIP-I message, which starts at the message type (RFC 3204).
 * An event that is read carries its message. When the event is written, that message is the template, and the event's
 * fields overwrite it (RFC 3398 7.2.1.1).
 */
import type { CallEvent, Setup } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { DecodeError } from "../../common/codec/octets.js";
import { ContinuityCheck } from "../circuits/dialect.js";
import { readAnswer, readProgress, writeAnswer, writeProgress } from "./backward.js";
import { decodeIsup, encodeIsup, type IsupMessage, type IsupType, relayIsup } from "./codec.js";
import { type Draft, draftFrom } from "./draft.js";
import { readInformation, readPause, readRelease, writePause, writeRelease } from "./in-call.js";
import { isMultirate, readIam, writeIam } from "./initial-address.js";
import { carriedBy, type IsupMapping } from "./mapping.js";
import { leavingCountry, withoutRestricted } from "./numbers.js";
import { Code, signalsOf } from "./parameters.js";
import { indicatorOf, segmentableParameters } from "./segmentation.js";

export { type IsupMapping, isupSchema } from "./mapping.js";

const CIC_OCTETS = 2;
/** Q.703 2.3.8: the signalling information field has 272 octets, of which the routing label takes 4. */
const MAX_MESSAGE_OCTETS = 268;

/** The messages that pass from end to end and change no state. The others concern one circuit, or one link of a call. */
const endToEnd: ReadonlySet<IsupMessage["type"]> = new Set([
  ...(["USR", "FOT", "FAC", "FAR", "FAA", "FRJ", "PAM", "CRG"] as const),
  ...(["NRM", "IDR", "IRS", "LOP", "APM", "PRI", "unknown"] as const),
]);

/** The body of the response to a BYE that carried REL. */
export const RELEASE_COMPLETE_BODY: Buffer = encodeIsup(0, "RLC").subarray(CIC_OCTETS);

export interface ReadOptions {
  /** A call of the priority category is a distress call. */
  readonly distress?: boolean;
  /** On an outgoing leg, its setup's `calledCountry`. */
  readonly country?: string | undefined;
}

/**
 * Returns undefined for a message that means nothing without a circuit, such as RLC, COT or BLO.
 * Throws DecodeError if the body is malformed, or is one that no circuit could carry on.
 */
export function readBody(
  body: Uint8Array,
  mapping: IsupMapping,
  call: RowObserver | undefined,
  { distress = false, country }: ReadOptions = {},
): CallEvent | undefined {
  // The copy also keeps the event from holding on to the whole SIP message.
  const message = decodeIsup(Buffer.concat([Buffer.alloc(CIC_OCTETS), body]));
  checkLength(message, body.length + CIC_OCTETS);
  switch (message.type) {
    case "IAM": {
      if (isMultirate(message)) throw new DecodeError(5, "a multirate call cannot be carried");
      const setup = readIam(message, mapping, { distress }, call);
      if (!setup) throw new DecodeError(8, "the called number has no indicators");
      // No COT follows, since a continuity check ends before the INVITE leaves (RFC 3398 11.3).
      return { ...setup, continuity: "not-checked", loop: false };
    }
    case "ACM":
    case "CPG":
      return readProgress(leavingCountry(message, country), mapping, call);
    case "ANM":
    case "CON":
      return readAnswer(leavingCountry(message, country), mapping, call);
    case "SUS":
    case "RES":
      return readPause(message);
    case "REL":
      return readRelease(message, mapping, call);
    default:
      return endToEnd.has(message.type) ? readInformation(message) : undefined;
  }
}

/** A message that sets a call up may be as long as its two segments (Q.764 2.1.12). */
function checkLength(message: IsupMessage, length: number): void {
  if (length <= MAX_MESSAGE_OCTETS) return;
  const movable = indicatorOf(message.type)
    ? message.parameters.reduce(
        (sum, { code, value }) => sum + (segmentableParameters.has(code) ? value.length + 2 : 0),
        0,
      )
    : 0;
  if (length - movable > MAX_MESSAGE_OCTETS || movable > MAX_MESSAGE_OCTETS)
    throw new DecodeError(MAX_MESSAGE_OCTETS, "the message is longer than MTP can carry");
}

export interface BodyOptions {
  /** `forward` is away from the caller. */
  readonly direction: "forward" | "backward";
  /** No ACM or CON has been sent yet: progress is then ACM rather than CPG, and the answer CON rather than ANM. */
  readonly first?: boolean;
  /** The peer is not trusted with a restricted number. */
  readonly withhold?: boolean;
}

/** Returns undefined for an event that ISUP has no message for, or that is never carried in a body. */
export function writeBody(
  event: CallEvent,
  { direction, first = false, withhold = false }: BodyOptions,
  mapping: IsupMapping,
  call: RowObserver | undefined,
): Buffer | undefined {
  const encode = (type: IsupType, draft: Draft | undefined): Buffer | undefined =>
    draft && (withhold ? encodeIsup(0, type, withoutRestricted(draft)) : draft.encode(0, type)).subarray(CIC_OCTETS);
  switch (event.kind) {
    case "setup": {
      const settings = { sendSt: endsWithSt(event), propagationDelay: 0 };
      const setup = withhold && event.diversion?.restricted ? withoutEarlierNumbers(event) : event;
      return encode("IAM", writeIam(setup, ContinuityCheck.none, mapping, settings, call));
    }
    case "progress":
      return encode(first ? "ACM" : "CPG", writeProgress(event, first, mapping, call));
    case "answer":
      return encode(first ? "CON" : "ANM", writeAnswer(event, first, mapping, call));
    case "suspend":
    case "resume":
      return encode(event.kind === "suspend" ? "SUS" : "RES", writePause(event));
    case "release":
      return encode("REL", writeRelease(event, direction, false, mapping, call));
    case "information": {
      const message = carriedBy(event);
      if (!message)
        return direction === "forward" && event.meaning === "forward-transfer" ? encode("FOT", draftFrom()) : undefined;
      if (!endToEnd.has(message.type)) return undefined;
      if (message.type !== "unknown" && !message.body) return encode(message.type, draftFrom(message));
      // Contents that we do not decode could hold a restricted number.
      return withhold ? undefined : relayIsup(0, message).subarray(CIC_OCTETS);
    }
    default:
      return undefined;
  }
}

/** The called number keeps the form of the template: with end of pulsing (ST), or without. */
function endsWithSt(setup: Setup): boolean {
  const received = carriedBy(setup)?.find(Code.calledNumber);
  return !received || splitAtSt(signalsOf(received)).complete;
}

/** Redirection information can restrict numbers whose own indicators allow presentation. */
function withoutEarlierNumbers(setup: Setup): Setup {
  return { ...setup, original: undefined, redirecting: undefined };
}
