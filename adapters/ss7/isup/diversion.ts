/** The parameters of an IAM that say which numbers were called before (Q.732.2 §2.5.2.5.1.2, Q.1031 3 b). */
import {
  type Address,
  type Diversion,
  type ForwardingReason,
  forwardingReasons,
  type PartyNumber,
  type Setup,
} from "../../../mappings/events.js";
import type { Draft } from "./draft.js";
import type { ParameterReader, Parameters } from "./message.js";
import { putNumber, readNumber } from "./numbers.js";
import { Code, redirectionInformation, writeAddress } from "./parameters.js";

type EarlierNumbers = Pick<Setup, "forwardings" | "diversion" | "original" | "redirecting" | "dialledBefore">;

/** The redirecting indicator (Q.763 §3.45). Two of its codes restrict all redirection information. */
const Indicator = { reroutedRestricted: 2, diverted: 3, divertedRestricted: 4 } as const;
const MAX_COUNTER = 7;
/** Q.763 §3.41: an exchange that cannot use the parameter discards it and carries on. */
const DISCARD_PARAMETER = 0xd0;
const NOT_DIVERTED: EarlierNumbers = {
  forwardings: 0,
  diversion: undefined,
  original: undefined,
  redirecting: undefined,
  dialledBefore: undefined,
};
const NO_REASON: Diversion = { reason: "unknown", originalReason: "unknown", restricted: false };

const isOfDiversion: ParameterReader<boolean> = (_bytes, _start, _end, code) =>
  code === Code.redirectionInformation ||
  code === Code.originalCalledNumber ||
  code === Code.redirectingNumber ||
  code === Code.calledDirectoryNumber;

export const readDiversion = (parameters: Parameters): EarlierNumbers =>
  parameters.some(isOfDiversion) ? readEarlierNumbers(parameters) : NOT_DIVERTED;

function readEarlierNumbers(parameters: Parameters): EarlierNumbers {
  const value = parameters.find(Code.redirectionInformation);
  const fields = value && redirectionInformation.decode(value);
  const restricted =
    fields?.indicator === Indicator.reroutedRestricted || fields?.indicator === Indicator.divertedRestricted;
  const numberIn = (code: number): PartyNumber | undefined => {
    const number = readNumber(parameters, code);
    return number && restricted ? { ...number, restricted } : number;
  };
  const original = numberIn(Code.originalCalledNumber);
  return {
    forwardings: fields ? Math.max(1, fields.counter) : 0,
    diversion: fields && {
      reason: reasonOf(fields.reason),
      originalReason: reasonOf(fields.originalReason),
      restricted,
    },
    original,
    redirecting: numberIn(Code.redirectingNumber),
    dialledBefore: readNumber(parameters, Code.calledDirectoryNumber) ?? (fields ? undefined : original),
  };
}

const reasonOf = (code: number): ForwardingReason => forwardingReasons[code] ?? "unknown";

/** Rewrites only the parameters that no longer say what the setup says, so that the others keep their octets. */
export function putDiversion(draft: Draft, setup: Setup): void {
  const before = readDiversion(draft);
  replaceNumber(draft, Code.originalCalledNumber, before.original, setup.original);
  replaceNumber(draft, Code.redirectingNumber, before.redirecting, setup.redirecting);
  // A received called directory number is the number called before a forwarding, so the forwarding drops it.
  if (before.dialledBefore && !setup.dialledBefore) draft.remove(Code.calledDirectoryNumber);
  // Without redirection information, the original called number would pass for the number dialled.
  if (setup.forwardings > 0) putRedirectionInformation(draft, before, setup);
  else if (before.forwardings > 0) draft.remove(Code.redirectionInformation);
  if (setup.dialled) addDialled(draft, setup.dialled);
}

function replaceNumber(
  draft: Draft,
  code: number,
  before: PartyNumber | undefined,
  number: PartyNumber | undefined,
): void {
  const same =
    before?.digits === number?.digits && before?.nature === number?.nature && before?.restricted === number?.restricted;
  if (same) return;
  if (number) putNumber(draft, code, number);
  else draft.remove(code);
}

function putRedirectionInformation(draft: Draft, before: EarlierNumbers, setup: Setup): void {
  const { forwardings, diversion: { reason, originalReason, restricted } = NO_REASON } = setup;
  const sameOrigin = originalReason === before.diversion?.originalReason;
  const sameReason = reason === before.diversion?.reason && restricted === before.diversion.restricted;
  if (forwardings === before.forwardings && sameOrigin && sameReason) return;
  const originalCode = forwardingReasons.indexOf(originalReason);
  const fields = {
    indicator: restricted ? Indicator.divertedRestricted : Indicator.diverted,
    counter: Math.min(forwardings, MAX_COUNTER),
    reason: forwardingReasons.indexOf(reason),
    // The original reason has no codes for a deflection, or for a mobile that is not reachable.
    originalReason: sameOrigin
      ? undefined
      : originalCode > forwardingReasons.indexOf("unconditional")
        ? 0
        : originalCode,
  };
  const received = draft.find(Code.redirectionInformation);
  draft.put(Code.redirectionInformation, redirectionInformation.encode(fields, received));
}

/**
 * Q.1031 3 b puts the number dialled in the original called number. If a forwarding has already filled that
 * parameter, the called directory number is used instead.
 */
function addDialled(draft: Draft, dialled: Address): void {
  const value = writeAddress(dialled, dialled.digits);
  if (!draft.has(Code.originalCalledNumber)) {
    draft.put(Code.originalCalledNumber, value);
    return;
  }
  if (!draft.has(Code.calledDirectoryNumber)) {
    const instructions = draft.find(Code.parameterCompatibility) ?? [];
    draft.put(Code.parameterCompatibility, Buffer.of(...instructions, Code.calledDirectoryNumber, DISCARD_PARAMETER));
  }
  draft.put(Code.calledDirectoryNumber, value);
}
