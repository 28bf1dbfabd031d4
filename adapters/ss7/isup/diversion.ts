/** The parameters of an IAM that say which numbers were called before (Q.732.2 §2.5.2.5.1.2, Q.1031 3 b). */
import {
  type Address,
  type Diversion,
  type ForwardingReason,
  forwardingReasons,
  type PartyNumber,
  type Setup,
} from "../../../mappings/events.js";
import type { Parameter } from "../../common/codec/pointers.js";
import { find, put, remove } from "./codec.js";
import { readNumber, writeNumber } from "./numbers.js";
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

const isOfDiversion = ({ code }: Parameter): boolean =>
  code === Code.redirectionInformation ||
  code === Code.originalCalledNumber ||
  code === Code.redirectingNumber ||
  code === Code.calledDirectoryNumber;

export function readDiversion(parameters: readonly Parameter[]): EarlierNumbers {
  if (!parameters.some(isOfDiversion)) return NOT_DIVERTED;
  const value = find(parameters, Code.redirectionInformation);
  const fields = value && redirectionInformation.decode(value);
  const restricted =
    fields?.indicator === Indicator.reroutedRestricted || fields?.indicator === Indicator.divertedRestricted;
  const numberIn = (code: number): PartyNumber | undefined => {
    const number = readNumber(find(parameters, code));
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
    dialledBefore: readNumber(find(parameters, Code.calledDirectoryNumber)) ?? (fields ? undefined : original),
  };
}

const reasonOf = (code: number): ForwardingReason => forwardingReasons[code] ?? "unknown";

/** Rewrites only the parameters that no longer say what the setup says, so that the others keep their octets. */
export function putDiversion(parameters: Parameter[], setup: Setup): void {
  const before = readDiversion(parameters);
  replaceNumber(parameters, Code.originalCalledNumber, before.original, setup.original);
  replaceNumber(parameters, Code.redirectingNumber, before.redirecting, setup.redirecting);
  // A received called directory number is the number called before a forwarding, so the forwarding drops it.
  if (before.dialledBefore && !setup.dialledBefore) remove(parameters, Code.calledDirectoryNumber);
  // Without redirection information, the original called number would pass for the number dialled.
  if (setup.forwardings > 0) putRedirectionInformation(parameters, before, setup);
  else if (before.forwardings > 0) remove(parameters, Code.redirectionInformation);
  if (setup.dialled) addDialled(parameters, setup.dialled);
}

function replaceNumber(
  parameters: Parameter[],
  code: number,
  before: PartyNumber | undefined,
  number: PartyNumber | undefined,
): void {
  const same =
    before?.digits === number?.digits && before?.nature === number?.nature && before?.restricted === number?.restricted;
  if (same) return;
  if (number) put(parameters, code, writeNumber(number, find(parameters, code)));
  else remove(parameters, code);
}

function putRedirectionInformation(parameters: Parameter[], before: EarlierNumbers, setup: Setup): void {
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
  const received = find(parameters, Code.redirectionInformation);
  put(parameters, Code.redirectionInformation, redirectionInformation.encode(fields, received));
}

/**
 * Q.1031 3 b puts the number dialled in the original called number. If a forwarding has already filled that
 * parameter, the called directory number is used instead.
 */
function addDialled(parameters: Parameter[], dialled: Address): void {
  const value = writeAddress(dialled, dialled.digits);
  if (!find(parameters, Code.originalCalledNumber)) {
    put(parameters, Code.originalCalledNumber, value);
    return;
  }
  if (!find(parameters, Code.calledDirectoryNumber)) {
    const instructions = find(parameters, Code.parameterCompatibility) ?? [];
    put(
      parameters,
      Code.parameterCompatibility,
      Buffer.of(...instructions, Code.calledDirectoryNumber, DISCARD_PARAMETER),
    );
  }
  put(parameters, Code.calledDirectoryNumber, value);
}
